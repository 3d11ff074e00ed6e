"""A composite of radars, weighted by quality (Overeem et al. 2025, 3.7)."""

from collections.abc import Iterable

import numpy as np

from rainmill.model.grid import Grid
from rainmill.model.maps import ReflectivityMap
from rainmill.model.settings import Settings
from rainmill.model.units import dbz_to_z, z_to_dbz


def quality_weighted(
    surfaces: Iterable[tuple[Grid, ReflectivityMap]], grid: Grid, settings: Settings
) -> ReflectivityMap:
    """Eqs. 1 and 2 over maps that each cover a part of `grid`."""
    weighted_z, weight, quality = np.zeros((3, *grid.shape), np.float32)
    for part, surface in surfaces:
        cells = grid.slices_of(part)
        own_weight = surface.quality * ~np.isnan(surface.dbz)
        weighted_z[cells] += own_weight * np.fmax(dbz_to_z(surface.dbz), 0)
        weight[cells] += own_weight
        quality[cells] += own_weight * (1 - quality[cells])
    with np.errstate(invalid="ignore"):
        return ReflectivityMap(z_to_dbz(weighted_z / weight), quality)
