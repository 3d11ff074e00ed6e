"""The total quality of the gates of a sweep (Overeem et al. 2025, Eq. A9)."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainmill.methods.ground_plane import GroundPlane, ray_over_sector
from rainmill.methods.quality import (
    QualitySettings,
    corrections_quality,
    height_quality,
    path_quality,
    range_quality,
)
from rainmill.methods.surface.holes import FILLED_QUALITY
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.maps import Placement
from rainmill.model.settings import Settings, setting
from rainmill.model.sweeps import by_geometry
from rainmill.model.units import Field, Integers
from rainmill.model.volume import FILLED, Sweep

# Each lowers the quality as Eq. A4 does. Blockage and the radome are ours.
_CORRECTIONS = ("BLOCKAGE", "RADOME", "PIA", "VPR", "VPR_UNCERTAINTY")
# Ours: the share of each loss that is uncertain. A phase states that of its attenuation.
_UNCERTAIN_SHARES = {"BLOCKAGE": 1.0, "RADOME": 0.3, "PIA": 0.35}


class SurfaceSettings(Settings):
    """What all surface methods share."""

    mast_height_m: float = setting(
        30.0,
        "The antenna's height above the ground. No beam counts as lower.",
        unit="m",
        source="ours",
        ge=1,
    )
    max_height_m: float = setting(
        10_000.0, "Gates higher above the ground are not used.", unit="m", source="ours", ge=500
    )
    max_overshoot_m: float = setting(
        2500.0,
        "A gate this far above the lowest beam counts only where a lower one has data.",
        unit="m",
        source="ours",
        ge=100,
    )
    use_sweep_times: bool = setting(
        True,
        "Whether a map has the time at which its sweeps were measured. Otherwise each volume is "
        "taken as seen at the start of its step.",
        source="ours",
    )
    quality: QualitySettings = setting(
        QualitySettings(), "The quality index, by which sweeps and radars are weighted."
    )


def gate_quality(sweep: Sweep, place: Placement, settings: SurfaceSettings) -> Field:
    """(ray, gate), as far out as any gate lies below `max_height_m`."""
    by_height, of_ray = _quality_by_place(sweep, place, settings)
    gates = by_height.shape[1]
    quality = by_height[of_ray]
    by_corrections = _by_size if settings.quality.weight_by == "correction" else _by_uncertainty
    for factor in by_corrections(sweep.moments, gates, settings.quality.halving_correction_db):
        quality *= factor
    if "CLUTTER_QUALITY" in sweep.moments:
        quality *= sweep.moments["CLUTTER_QUALITY"][:, :gates]
    if FILLED in sweep.moments:
        quality.flat[np.flatnonzero(sweep.moments[FILLED][:, :gates])] *= FILLED_QUALITY
    return quality


def with_own_rings(
    sweeps: Sequence[Sweep], plane: GroundPlane, place: Placement, settings: SurfaceSettings
) -> Iterator[tuple[Sweep, Integers]]:
    """Each sweep, and by sector the rings in which it may stand alone (ours).

    Far above the lowest beam that is not blocked, a sweep may look over the rain.
    """
    lowest_deg = np.full(plane.sectors, place.lowest_elevation_deg)
    for sweep in sweeps:
        lowest_deg = np.fmin(lowest_deg, sweep.elevation_deg)
        tilt = np.radians(np.maximum(sweep.elevation_deg - lowest_deg, 1e-3))
        yield sweep, (settings.max_overshoot_m / np.tan(tilt) / plane.ring_width_m).astype(np.int64)
        if "BLOCKAGE" in sweep.moments:
            is_blocked = np.isinf(sweep.moments["BLOCKAGE"][:, -1])
            lowest_deg[is_blocked[ray_over_sector(plane, sweep)]] = np.nan


def _by_size(moments: dict[str, Field], gates: int, halving_db: float) -> Iterator[Field]:
    if corrections_db := [moments[name] for name in _CORRECTIONS if name in moments]:
        yield corrections_quality(corrections_db, gates, halving_db)


def _by_uncertainty(moments: dict[str, Field], gates: int, halving_db: float) -> Iterator[Field]:
    shares = {name: share for name, share in _UNCERTAIN_SHARES.items() if name in moments}
    if "PIA_UNCERTAINTY" in moments:
        shares = {name: shares[name] for name in shares if name != "PIA"} | {"PIA_UNCERTAINTY": 1}
    if shares:
        losses_db = [moments[name] for name in shares]
        yield path_quality(losses_db, [*shares.values()], gates, halving_db)
    if "VPR_UNCERTAINTY" in moments:
        yield corrections_quality([moments["VPR_UNCERTAINTY"]], gates, halving_db)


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
