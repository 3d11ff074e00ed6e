"""How much of each map cell each bin of a ground plane covers."""

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from rainmill.methods.ground_plane import GroundPlane
from rainmill.model.compiled import kernel
from rainmill.model.grid import WGS84, Grid, from_lon_lat
from rainmill.model.units import Field, Integers

_MIN_SAMPLES_PER_SIDE, _MAX_SAMPLES_PER_SIDE = 4, 64


@lru_cache(maxsize=4)
def cell_weights(plane: GroundPlane, grid: Grid, lon: float, lat: float) -> csr_array:
    """A (cell, bin) matrix of shares of the cell's area. Cells out of range have none.

    Cell corners go through the CRS and geodesics, since north on the grid is not north.
    """
    x_m = grid.west_m + grid.resolution_m * np.arange(grid.columns + 1)
    y_m = grid.south_m + grid.resolution_m * np.arange(grid.rows + 1)
    lons, lats = from_lon_lat(grid.crs).transform(*np.meshgrid(x_m, y_m), direction="INVERSE")
    bearing_deg, _, distance_m = WGS84.inv(
        np.full_like(lons, lon), np.full_like(lats, lat), lons, lats
    )
    corners = distance_m * np.exp(1j * np.radians(bearing_deg - plane.first_edge_deg))
    shares, bins, starts = _sample_cells(corners, plane.sectors, plane.rings, plane.ring_width_m)
    shape = grid.rows * grid.columns, plane.sectors * plane.rings
    return csr_array(
        (np.array(shares, np.float32), bins.astype(np.int32), starts.astype(np.int32)), shape=shape
    )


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
