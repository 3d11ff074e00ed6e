"""Maps with no more cells than a printed panel has dots."""

import math
from dataclasses import replace

import numpy as np

from rainmill.model.grid import Grid
from rainmill.model.units import Field

MAX_CELLS_ACROSS = 1000


def coarse_grid(grid: Grid) -> Grid:
    factor = _factor(grid.shape)
    rows, columns = (math.ceil(size / factor) for size in grid.shape)
    return replace(grid, resolution_m=grid.resolution_m * factor, rows=rows, columns=columns)


def block_means(field: Field) -> Field:
    """On the coarse grid, over the cells that are known."""
    if _factor(field.shape) == 1:
        return field
    blocks = _blocks(field)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(blocks, axis=0) / (~np.isnan(blocks)).sum(axis=0), np.float32)


def block_maxima(field: Field) -> Field:
    return np.asarray(np.fmax.reduce(_blocks(field)))


def _factor(shape: tuple[int, ...]) -> int:
    return math.ceil(max(shape) / MAX_CELLS_ACROSS)


def _blocks(field: Field) -> Field:
    """(cell of a block, row, column)."""
    n = _factor(field.shape)
    beyond = [(0, -size % n) for size in field.shape]
    whole = np.pad(np.asarray(field, np.float32), beyond, constant_values=np.nan)
    return np.array([whole[row::n, column::n] for row, column in np.ndindex(n, n)])
