"""A range of azimuths."""

from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Mask


class Sector(Settings):
    from_deg: float = setting(
        ..., "The azimuth at which the sector begins.", unit="deg", ge=0, le=360
    )
    to_deg: float = setting(
        ..., "The azimuth at which it ends, clockwise from there.", unit="deg", ge=0, le=360
    )

    def holds(self, azimuth_deg: Field) -> Mask:
        width_deg = (self.to_deg - self.from_deg) % 360 or 360 * (self.to_deg > self.from_deg)
        return (azimuth_deg - self.from_deg) % 360 < width_deg
