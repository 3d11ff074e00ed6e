"""Surface reflectivity from all sweeps, weighted by quality (Overeem et al. 2025, 3.5)."""

from collections.abc import Sequence

from rainmill.methods.ground_plane import plane_under
from rainmill.methods.surface.gate_quality import SurfaceSettings, gate_quality, with_own_rings
from rainmill.methods.surface.plane_sums import add_sweep, empty_sums, on_grid
from rainmill.model.maps import Placement, SurfaceMap
from rainmill.model.settings import Method
from rainmill.model.volume import Sweep


def merge_sweeps(
    sweeps: Sequence[Sweep], place: Placement, settings: SurfaceSettings
) -> SurfaceMap:
    """Eqs. 1 and 2 above each spot on the ground, then averaged over each cell's area.

    Weighted by uncertainty, a spot is only as good as its best sweep (ours). Eq. 2 would let
    several sweeps that all look over the rain add up to a good one.
    """
    plane = plane_under(sweeps)
    sums, is_independent = empty_sums(plane, sweeps), settings.quality.weight_by == "correction"
    for sweep, rings in with_own_rings(sweeps, plane, place, settings):
        add_sweep(sums, plane, sweep, gate_quality(sweep, place, settings), rings, is_independent)
    return on_grid(sums, plane, place)


QUALITY_WEIGHTED = Method(
    SurfaceSettings, merge_sweeps, phrase="a quality-weighted map (Overeem et al. 2025)"
)
"""Takes the mean of all sweeps, weighted by their quality (Overeem et al. 2025)."""
