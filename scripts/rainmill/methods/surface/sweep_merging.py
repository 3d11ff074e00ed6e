"""Surface reflectivity from all sweeps, weighted by quality (Overeem et al. 2025, 3.5)."""

from collections.abc import Iterator, Sequence

import numpy as np

from rainmill.methods.ground_plane import GroundPlane, plane_under, ray_over_sector
from rainmill.methods.surface.gate_quality import SurfaceSettings, gate_quality
from rainmill.methods.surface.plane_sums import add_sweep, empty_sums, on_grid
from rainmill.model.maps import Placement, SurfaceMap
from rainmill.model.settings import Method
from rainmill.model.units import Integers
from rainmill.model.volume import Sweep


def merge_sweeps(
    sweeps: Sequence[Sweep], place: Placement, settings: SurfaceSettings
) -> SurfaceMap:
    """Eqs. 1 and 2 above each spot on the ground, then averaged over each cell's area.

    Weighted by uncertainty, a spot is only as good as its best sweep (ours). Eq. 2 would let
    several sweeps that all look over the rain add up to a good one.
    """
    plane = plane_under(sweeps)
    sums, is_independent = empty_sums(plane), settings.quality.weight_by == "correction"
    for sweep, rings in with_own_rings(sweeps, plane, place, settings):
        add_sweep(sums, plane, sweep, gate_quality(sweep, place, settings), rings, is_independent)
    return on_grid(sums, plane, place)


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


QUALITY_WEIGHTED = Method(
    SurfaceSettings, merge_sweeps, phrase="a quality-weighted map (Overeem et al. 2025)"
)
