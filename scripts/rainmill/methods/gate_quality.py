"""The total quality of the gates of a sweep (Overeem et al. 2025, Eq. A9)."""

import numpy as np
import pydantic

from rainmill.methods.quality import (
    QualitySettings,
    corrections_quality,
    height_quality,
    range_quality,
)
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.by_geometry import by_geometry
from rainmill.model.maps import Placement
from rainmill.model.settings import Settings
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep

# Each lowers the quality as Eq. A4 does. Blockage and the radome are ours.
_CORRECTIONS = ("BLOCKAGE", "RADOME", "PIA", "VPR", "VPR_UNCERTAINTY")


class SurfaceSettings(Settings):
    """What all surface methods share."""

    mast_height_m: float = pydantic.Field(30.0, ge=1)
    max_height_m: float = pydantic.Field(10_000.0, ge=500)
    max_overshoot_m: float = pydantic.Field(2500.0, ge=100)
    quality: QualitySettings = QualitySettings()


def gate_quality(sweep: Sweep, place: Placement, settings: SurfaceSettings) -> Field:
    """(ray, gate), as far out as any gate lies below `max_height_m`."""
    by_height, of_ray = _quality_by_place(sweep, place, settings)
    gates = by_height.shape[1]
    if corrections_db := [sweep.moments[name] for name in _CORRECTIONS if name in sweep.moments]:
        quality = corrections_quality(corrections_db, gates, settings.quality.halving_correction_db)
        quality *= by_height if len(by_height) == 1 else by_height[of_ray]
    else:
        quality = by_height[of_ray]
    if "CLUTTER_QUALITY" in sweep.moments:
        quality *= sweep.moments["CLUTTER_QUALITY"][:, :gates]
    return quality


@by_geometry
def _quality_by_place(
    sweep: Sweep, place: Placement, settings: SurfaceSettings
) -> tuple[Field, Integers]:
    """Rows of it along a ray, and each ray's row."""
    height_m, of_ray = _heights_above_ground_m(sweep, place, settings.mast_height_m)
    low_enough = height_m <= settings.max_height_m
    gates = int(np.flatnonzero(low_enough.any(axis=0)).max(initial=-1)) + 1
    quality = height_quality(height_m[:, :gates], settings.quality) * low_enough[:, :gates]
    quality *= range_quality(sweep.range_m[:gates], sweep.max_range_m, settings.quality)
    return np.asarray(quality, np.float32), of_ray


def _heights_above_ground_m(
    sweep: Sweep, place: Placement, mast_m: float
) -> tuple[Field, Integers]:
    """Rows of heights along a ray, and each ray's row.

    Without terrain the ground lies a mast's height below the antenna. No beam counts as lower
    than the mast, so one that dips from a mountain site keeps a weight (ours).
    """
    elevations_deg, of_ray = np.unique(sweep.ray_elevation_deg, return_inverse=True)
    rise_m = np.array([height_above_antenna_m(sweep.range_m, e) for e in elevations_deg])
    if place.terrain is None:
        return mast_m + np.maximum(rise_m, 0), of_ray
    clearance_m = rise_m.astype(np.float32)[of_ray] - place.terrain.under(sweep)
    return np.maximum(clearance_m, mast_m), np.arange(len(of_ray))
