"""The share of a catchment that lies in each cell of the grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csr_array

from rainmill.model.grid import Grid
from rainmill.model.units import Field, Integers

_LONGEST_EDGE_DEG = 0.02  # an edge that is straight in degrees bends on the map


def area_weights(shape: Any, grid: Grid) -> tuple[Integers, Field]:
    """Flat cell numbers and their shares, for a shapely point or polygon in degrees.

    What lies off the grid is lacking from the shares' sum.
    """
    if shape.geom_type == "Point":
        rows, columns = grid.cells_at(np.array([shape.x]), np.array([shape.y]))
        cells = (rows * grid.columns + columns)[rows >= 0]
        return cells, np.ones(len(cells))
    shape = shapely.transform(
        shapely.segmentize(shape, _LONGEST_EDGE_DEG), lambda xy: np.transpose(grid.project(*xy.T))
    )
    if not (part := grid.crop(shape.bounds)):
        return np.empty(0, int), np.empty(0)
    shapely.prepare(shape := shapely.make_valid(shape))
    half_m, (rows, columns) = grid.resolution_m / 2, np.mgrid[grid.slices_of(part)]
    areas_m2 = np.zeros(part.shape)
    for row, y_m in enumerate(part.y_m):  # by row, since a million boxes would take 500 MB
        boxes = shapely.box(part.x_m - half_m, y_m - half_m, part.x_m + half_m, y_m + half_m)
        inside = shapely.contains_properly(shape, boxes)
        on_edge = shapely.intersects(shape, boxes) & ~inside
        strip = shapely.intersection(shape, shapely.box(*shapely.total_bounds(boxes)))
        areas_m2[row, inside] = grid.resolution_m**2
        areas_m2[row, on_edge] = shapely.area(shapely.intersection(strip, boxes[on_edge]))
    used = areas_m2 > 0
    return (rows * grid.columns + columns)[used], areas_m2[used] / shape.area


def weight_matrix(areas: Sequence[tuple[Integers, Field]]) -> tuple[Integers, csr_array]:
    """From each place's cells and shares: all the cells, and the shares on (place, cell)."""
    cells, shares = zip(*areas, strict=True)
    all_cells, columns = np.unique(np.concatenate(cells), return_inverse=True)
    starts = np.cumsum([0, *map(len, cells)])
    return all_cells, csr_array((np.concatenate(shares), columns, starts))
