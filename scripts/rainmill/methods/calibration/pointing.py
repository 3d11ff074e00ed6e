"""Turns and tilts a sweep to where the antenna really points."""

from dataclasses import replace
from typing import Self

import numpy as np
import pydantic

from rainmill.model.settings import Method, Settings, setting
from rainmill.model.volume import Sweep


class Pointing(Settings):
    """The true azimuth is the measured less its offset; the true elevation, plus its offset."""

    elevation: float | None = setting(
        None, "The true elevation of a radar that has only one.", unit="deg", ge=-2, le=45
    )
    elevation_offset: float | None = setting(
        None,
        "This is added to every elevation. Give it or `elevation`, not both.",
        unit="deg",
        ge=-20,
        le=20,
    )
    azimuth_offset: float | None = setting(
        None, "This is subtracted from the measured azimuth.", unit="deg", ge=-360, le=360
    )

    @pydantic.model_validator(mode="after")
    def _has_one_elevation(self) -> Self:
        if self.elevation is not None and self.elevation_offset is not None:
            raise ValueError("give elevation or elevation_offset, not both")
        return self


def aligned(sweep: Sweep, pointing: dict[str, float]) -> Sweep:
    """Rays are rolled, so that they still come by rising azimuth."""
    tilt_deg = pointing.get("elevation_offset", 0)
    if "elevation" in pointing:
        tilt_deg = pointing["elevation"] - sweep.elevation_deg
    azimuth_deg = (sweep.azimuth_deg - pointing.get("azimuth_offset", 0)) % 360
    order, flagged = np.argsort(azimuth_deg, kind="stable"), sweep.flagged_as_clutter
    return replace(
        sweep,
        elevation_deg=sweep.elevation_deg + tilt_deg,
        azimuth_deg=azimuth_deg[order],
        ray_elevation_deg=sweep.ray_elevation_deg[order] + tilt_deg,
        ray_time_s=sweep.ray_time_s[order],
        moments={name: values[order] for name, values in sweep.moments.items()},
        flagged_as_clutter=None if flagged is None else flagged[order],
    )


FIXED = Method(Pointing, aligned, phrase="as configured")
"""Applies the angles that are given."""
