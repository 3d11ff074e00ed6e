"""Quality-weighted sums of sweeps on the ground plane, and their means over the map's cells."""

import numpy as np

from rainmill.methods.cell_weights import cell_weights
from rainmill.methods.ground_plane import GroundPlane, gates_over_ring, ray_over_sector
from rainmill.model.compiled import kernel
from rainmill.model.maps import Placement, ReflectivityMap
from rainmill.model.units import Field, Integers, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep


def empty_sums(plane: GroundPlane) -> Field:
    """(sector, ring, 3): quality times Z, quality, and the combined quality of Eq. 2."""
    return np.zeros((*plane.shape, 3), np.float32)


def add_sweep(
    sums: Field, plane: GroundPlane, sweep: Sweep, quality: Field, own_rings: Integers
) -> None:
    """Add the gates that `quality` covers. Past a sector's `own_rings` they only join others."""
    if gates := quality.shape[1]:
        first, stop = gates_over_ring(plane, sweep, gates)
        z, rays = dbz_to_z(sweep.dbz[:, :gates]), ray_over_sector(plane, sweep)
        _accumulate(
            sums, z, np.ascontiguousarray(quality, np.float32), rays, first, stop, own_rings
        )


def on_grid(sums: Field, plane: GroundPlane, place: Placement) -> ReflectivityMap:
    cell_sums = cell_weights(plane, place.grid, place.lon, place.lat) @ sums.reshape(-1, 3)
    weighted_z, weight, quality = (cell_sums[:, i].reshape(place.grid.shape) for i in range(3))
    with np.errstate(invalid="ignore"):
        return ReflectivityMap(z_to_dbz(weighted_z / weight), quality.copy())


@kernel
def _accumulate(
    sums: Field,
    z: Field,
    quality: Field,
    rays: Integers,
    first: Integers,
    stop: Integers,
    own_rings: Integers,
) -> None:
    for sector, ray in enumerate(rays):
        if ray < 0:
            continue
        for ring in range(len(first)):
            if ring >= own_rings[sector] and sums[sector, ring, 1] == 0:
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
