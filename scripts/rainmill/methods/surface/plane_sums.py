"""Quality-weighted sums of sweeps on the ground plane, and their means over the map's cells."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from rainmill.methods.ground_plane import GroundPlane, gates_over_ring, ray_over_sector
from rainmill.model.compiled import kernel
from rainmill.model.grid import WGS84, Grid, from_lon_lat
from rainmill.model.maps import Placement, SurfaceMap
from rainmill.model.sweeps import by_geometry, layouts
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field, Integers, z_to_dbz
from rainmill.model.volume import FILLED, Sweep

_MIN_SAMPLES_PER_SIDE, _MAX_SAMPLES_PER_SIDE = 4, 64
CARRIED = "CARRIED"
"""The moment on (field, ray, gate) that becomes a map's `carried`. It is 0 at missing gates."""


def empty_sums(plane: GroundPlane, sweeps: Sequence[Sweep] = ()) -> Field:
    """(sum, sector, ring): quality times Z, quality, combined quality, and that of filled gates.

    Then comes the quality times each field that the `sweeps` carry.
    """
    carried = max((len(sweep.moments.get(CARRIED, ())) for sweep in layouts(sweeps)), default=0)
    return np.zeros((4 + carried, *plane.shape), np.float32)


def add_sweep(
    sums: Field,
    plane: GroundPlane,
    sweep: Sweep,
    quality: Field,
    own_rings: Integers,
    is_independent: bool = True,
) -> None:
    """Add the gates that `quality` covers. Past a sector's `own_rings` they only join others.

    The combined quality is that of Eq. 2 for independent sweeps, and else the best sweep's.
    """
    if gates := quality.shape[1]:
        z, rays = sweep.dbz[:, :gates] * np.float32(NEPER_PER_DB), ray_over_sector(plane, sweep)
        gate_values = sweep.dbz, np.exp(z, out=z), np.ascontiguousarray(quality, np.float32)
        places = rays, _runs(plane, sweep, gates), own_rings
        _accumulate(sums, *gate_values, NO_ECHO_DBZ, *places, is_independent)
        if FILLED in sweep.moments:
            _add_weighted(sums[3], sweep.moments[FILLED], gate_values[2], *places[:2])
        for total, field in zip(sums[4:], sweep.moments.get(CARRIED, ()), strict=False):
            _add_weighted(total, field, gate_values[2], *places[:2])
            total *= sums[1] != 0  # where this sweep may not stand alone


@by_geometry
def _runs(plane: GroundPlane, sweep: Sweep, gates: int) -> Integers:
    """Rows of first ring, rings, first gate, and gates per ring. Most rings have the next gate."""
    first, stop = gates_over_ring(plane, sweep, gates)
    is_single = stop - first == 1
    goes_on = is_single[1:] & is_single[:-1] & (np.diff(first) == 1)
    starts = np.flatnonzero(np.append(True, ~goes_on)[: len(first)])
    columns = starts, np.diff(starts, append=len(first)), first[starts], (stop - first)[starts]
    return np.column_stack(columns).astype(np.uintp)


def on_grid(sums: Field, plane: GroundPlane, place: Placement) -> SurfaceMap:
    shares = cell_weights(plane, place.grid, place.lon, place.lat)
    cell_sums = _over_cells(sums[:4].reshape(4, -1), shares.data, shares.indices, shares.indptr)
    weighted_z, weight, quality, filled = cell_sums.reshape(4, *place.grid.shape)
    with np.errstate(invalid="ignore"):
        surface = SurfaceMap(z_to_dbz(weighted_z / weight), quality)
        if len(sums) > 4:
            carried = [shares @ total.ravel() for total in sums[4:]]
            surface.carrying(np.reshape(carried, (-1, *place.grid.shape)) / weight)
        return surface.with_filled(np.minimum(filled, weight) / weight)


@lru_cache(maxsize=4)
def cell_weights(plane: GroundPlane, grid: Grid, lon: float, lat: float) -> csr_array:
    """A (cell, bin) matrix of shares of the cell's area. Cells out of range have none.

    Cell corners go through the CRS and geodesics, since north on the grid is not north.
    """
    x_m = grid.west_m + grid.resolution_m * np.arange(grid.columns + 1)
    y_m = grid.south_m + grid.resolution_m * np.arange(grid.rows + 1)
    lons, lats = from_lon_lat(grid.crs).transform(*np.meshgrid(x_m, y_m), direction="INVERSE")
    site = np.full_like(lons, lon), np.full_like(lats, lat)
    bearing_deg, _, distance_m = WGS84.inv(*site, lons, lats)
    corners = distance_m * np.exp(1j * np.radians(bearing_deg - plane.first_edge_deg))
    shares, bins, starts = _sample_cells(corners, plane.sectors, plane.rings, plane.ring_width_m)
    shape = grid.rows * grid.columns, plane.sectors * plane.rings
    parts = np.array(shares, np.float32), bins.astype(np.int32), starts.astype(np.int32)
    return csr_array(parts, shape=shape)


@kernel
def _sample_cells(
    corners: Field, sectors: int, rings: int, ring_width_m: float
) -> tuple[Field, Integers, Integers]:
    """Count points spread over each cell, closer together than the bins there are wide.

    `corners` are complex: the modulus is the distance, and the argument is the azimuth.
    """
    rows, columns = corners.shape[0] - 1, corners.shape[1] - 1
    shares, bins = [0.0][:0], [0][:0]
    starts = np.zeros(rows * columns + 1, np.int64)
    hits = np.zeros(sectors * rings, np.int32)
    for cell in range(rows * columns):
        row, column = divmod(cell, columns)
        origin = corners[row, column]
        across, up = corners[row, column + 1] - origin, corners[row + 1, column] - origin
        centre_m = abs(origin + (across + up) / 2)
        if centre_m < rings * ring_width_m:
            bin_size_m = min(ring_width_m, max(centre_m, 1.0) * 2 * math.pi / sectors)
            side = min(1.5 * abs(across) / bin_size_m, _MAX_SAMPLES_PER_SIDE)
            samples = max(math.ceil(side), _MIN_SAMPLES_PER_SIDE)
            for i in range(samples):
                for j in range(samples):
                    point = origin + across * ((i + 0.5) / samples) + up * ((j + 0.5) / samples)
                    ring = int(math.sqrt(point.real**2 + point.imag**2) / ring_width_m)
                    if ring < rings:
                        turns = math.atan2(point.imag, point.real) / (2 * math.pi) + 1
                        index = int(turns * sectors) % sectors * rings + ring
                        if hits[index] == 0:
                            bins.append(index)
                        hits[index] += 1
            for entry in range(starts[cell], len(bins)):
                shares.append(hits[bins[entry]] / samples**2)
                hits[bins[entry]] = 0
        starts[cell + 1] = len(bins)
    return np.array(shares), np.array(bins), starts


@kernel
def _accumulate(
    sums: Field,
    dbz: Field,
    z: Field,
    quality: Field,
    no_echo_dbz: float,
    rays: Integers,
    runs: Integers,
    rings_alone: Integers,
    is_independent: bool,
) -> None:
    """In passes along each ray, which the compiler can vectorise."""
    zero, gates, rings = np.float32(0), z.shape[1], runs[:, 1].sum()
    gate_z, gate_weight = np.empty(gates, np.float32), np.empty(gates, np.float32)
    ring_z, ring_weight = np.empty(rings, np.float32), np.empty(rings, np.float32)
    for sector in np.flatnonzero(rays >= 0):
        ray_dbz, ray_z, ray_quality = dbz[rays[sector]], z[rays[sector]], quality[rays[sector]]
        for gate in range(gates):
            value, weight = ray_dbz[gate], ray_quality[gate]
            weighted_z = weight * ray_z[gate]
            gate_weight[gate] = weight if value == value else zero
            gate_z[gate] = weighted_z if value > np.float32(no_echo_dbz) else zero
        for run in range(len(runs)):
            start, length, first, count = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
            if count == 1:
                for n in range(length):
                    ring_z[start + n] = gate_z[first + n]
                    ring_weight[start + n] = gate_weight[first + n]
                continue
            weighted_z, weight, share = zero, zero, np.float32(max(count, 1))
            for n in range(count):
                weighted_z, weight = weighted_z + gate_z[first + n], weight + gate_weight[first + n]
            ring_z[start], ring_weight[start] = weighted_z / share, weight / share
        sum_z, sum_weight, combined = sums[0, sector], sums[1, sector], sums[2, sector]
        alone = rings_alone[sector]
        for ring in range(len(ring_z)):
            joins = np.float32((ring < alone) | (sum_weight[ring] != 0))
            weight = joins * ring_weight[ring]
            sum_z[ring] += joins * ring_z[ring]
            sum_weight[ring] += weight
            # Eq. 2 one term at a time, in a form that keeps tiny qualities.
            together = combined[ring] + (weight - weight * combined[ring])
            combined[ring] = together if is_independent else max(combined[ring], weight)


@kernel
def _add_weighted(
    total: Field, values: Field, quality: Field, rays: Integers, runs: Integers
) -> None:
    for sector in np.flatnonzero(rays >= 0):
        ray_values = values[rays[sector]]
        ray_quality = quality[rays[sector]]
        along = total[sector]
        for run in range(len(runs)):
            start, length, first, count = runs[run, 0], runs[run, 1], runs[run, 2], runs[run, 3]
            if count == 1:
                for n in range(length):
                    along[start + n] += ray_values[first + n] * ray_quality[first + n]
                continue
            for n in range(count):
                along[start] += ray_values[first + n] * ray_quality[first + n] / count


@kernel
def _over_cells(sums: Field, shares: Field, bins: Integers, starts: Integers) -> Field:
    """The sparse matrix times each of the four sums."""
    cell_sums = np.empty((4, len(starts) - 1), np.float32)
    for cell in range(len(starts) - 1):
        first = second = third = fourth = np.float32(0)
        for entry in range(np.uintp(starts[cell]), np.uintp(starts[cell + 1])):
            share, index = shares[entry], np.uint32(bins[entry])
            first, second = first + share * sums[0, index], second + share * sums[1, index]
            third, fourth = third + share * sums[2, index], fourth + share * sums[3, index]
        cell_sums[0, cell], cell_sums[1, cell] = first, second
        cell_sums[2, cell], cell_sums[3, cell] = third, fourth
    return cell_sums
