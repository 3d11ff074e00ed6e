"""Surface reflectivity from all sweeps, weighted by quality (Overeem et al. 2025, 3.5)."""

import numpy as np
import pydantic

from rainmill.methods.cell_weights import cell_weights
from rainmill.methods.compiled import kernel
from rainmill.methods.ground_plane import GroundPlane, gates_over_ring, plane_under, ray_over_sector
from rainmill.methods.quality import (
    QualitySettings,
    correction_quality,
    height_quality,
    range_quality,
)
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.maps import Placement, ReflectivityMap
from rainmill.model.settings import Settings
from rainmill.model.units import Field, Integers, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep


class SweepMergingSettings(Settings):
    mast_height_m: float = pydantic.Field(30.0, ge=1)
    max_height_m: float = pydantic.Field(10_000.0, ge=500)
    max_overshoot_m: float = pydantic.Field(2500.0, ge=100)
    quality: QualitySettings = QualitySettings()


def merge_sweeps(
    sweeps: list[Sweep], place: Placement, settings: SweepMergingSettings
) -> ReflectivityMap:
    """Eqs. 1 and 2 above each spot on the ground, then averaged over each cell's area."""
    plane, grid = plane_under(sweeps), place.grid
    sums = np.zeros((*plane.shape, 3), np.float32)  # quality times Z, quality, and Eq. 2
    for sweep in sweeps:
        _add_sweep(sums, plane, sweep, place, settings)
    cell_sums = cell_weights(plane, grid, place.lon, place.lat) @ sums.reshape(-1, 3)
    weighted_z, weight, quality = (cell_sums[:, i].reshape(grid.shape) for i in range(3))
    with np.errstate(invalid="ignore"):
        return ReflectivityMap(z_to_dbz(weighted_z / weight), quality.copy())


def geometric_quality(sweep: Sweep, elevation_deg: float, settings: SweepMergingSettings) -> Field:
    """Q_H Q_R along a ray. Gates above `max_height_m` get none.

    The ground lies a mast's height below the antenna. A beam that dips from a mountain site
    counts as staying that high (ours).
    """
    rise_m = np.maximum(height_above_antenna_m(sweep.range_m, elevation_deg), 0)
    height_m = settings.mast_height_m + rise_m
    quality = height_quality(height_m, settings.quality)
    quality *= range_quality(sweep.range_m, sweep.max_range_m, settings.quality)
    return np.where(height_m <= settings.max_height_m, quality, 0).astype(np.float32)


def _add_sweep(
    sums: Field, plane: GroundPlane, sweep: Sweep, place: Placement, settings: SweepMergingSettings
) -> None:
    elevations_deg, of_ray = np.unique(sweep.ray_elevation_deg, return_inverse=True)
    by_elevation = np.array([geometric_quality(sweep, e, settings) for e in elevations_deg])
    gates = int(np.flatnonzero(by_elevation.any(axis=0)).max(initial=-1)) + 1
    if not gates:
        return
    quality = by_elevation[of_ray, :gates]
    if "PIA" in sweep.moments:
        halving_db = settings.quality.halving_correction_db
        quality *= correction_quality(sweep.moments["PIA"][:, :gates], halving_db)
    z = dbz_to_z(sweep.dbz[:, :gates])
    # Far above the lowest beam a sweep may look over the rain, so there it only adds to others.
    tilt = np.radians(max(sweep.elevation_deg - place.lowest_elevation_deg, 1e-3))
    own_rings = int(settings.max_overshoot_m / np.tan(tilt) / plane.ring_width_m)
    rays, (first, stop) = ray_over_sector(plane, sweep), gates_over_ring(plane, sweep, gates)
    _accumulate(sums, z, quality, rays, first, stop, own_rings)


@kernel
def _accumulate(
    sums: Field,
    z: Field,
    quality: Field,
    rays: Integers,
    first: Integers,
    stop: Integers,
    own_rings: int,
) -> None:
    for sector, ray in enumerate(rays):
        if ray < 0:
            continue
        for ring in range(len(first)):
            if ring >= own_rings and sums[sector, ring, 1] == 0:
                continue
            weighted_z, weight = np.float32(0), np.float32(0)
            for gate in range(np.uintp(first[ring]), np.uintp(stop[ring])):
                if not np.isnan(z[ray, gate]):
                    weighted_z += quality[ray, gate] * z[ray, gate]
                    weight += quality[ray, gate]
            if stop[ring] - first[ring] > 1:
                gates = np.float32(stop[ring] - first[ring])
                weighted_z, weight = weighted_z / gates, weight / gates
            sums[sector, ring, 0] += weighted_z
            sums[sector, ring, 1] += weight
            # Eq. 2 one term at a time, in a form that keeps tiny qualities.
            sums[sector, ring, 2] += weight - weight * sums[sector, ring, 2]
