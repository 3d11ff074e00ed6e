"""A range of azimuths."""

import pydantic

from rainmill.model.settings import Settings
from rainmill.model.units import Field, Mask


class Sector(Settings):
    """Clockwise from `from_deg` to `to_deg`."""

    from_deg: float = pydantic.Field(ge=0, le=360)
    to_deg: float = pydantic.Field(ge=0, le=360)

    def holds(self, azimuth_deg: Field) -> Mask:
        width_deg = (self.to_deg - self.from_deg) % 360 or 360 * (self.to_deg > self.from_deg)
        return (azimuth_deg - self.from_deg) % 360 < width_deg
