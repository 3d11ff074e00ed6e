"""Puts a map on another grid by the areas in which cells overlap, so that no rain is lost."""

from itertools import product
from typing import Any

import numpy as np
import pyproj
from scipy.sparse import csr_array

from rainmill.model.grid import OUTSIDE, Grid, Raster, from_lon_lat, pick
from rainmill.model.units import Field, Integers

MIN_COVERAGE = 0.5
_SLIVER = 1e-6


class Regridder:
    def __init__(self, raster: Raster, grid: Grid) -> None:
        self._shape = grid.shape
        self._cells = _same_cells(raster, grid)
        self._shares = overlap_shares(raster, grid) if self._cells is None else None

    def __call__(self, depth_mm: Field) -> tuple[Field, Field]:
        """The mean over the part of each cell that has data, and that part.

        A cell is missing if the part is under `MIN_COVERAGE`.
        """
        if self._cells is not None:
            on_grid_mm = pick(depth_mm, self._cells)
            return on_grid_mm, 1.0 - np.isnan(on_grid_mm)
        is_known = ~np.isnan(depth_mm).ravel()
        total_mm = self._shares @ np.where(is_known, depth_mm.ravel(), 0)
        coverage = self._shares @ is_known.astype(float)
        coverage = np.where(coverage >= MIN_COVERAGE - _SLIVER, coverage, np.nan)
        shown = np.nan_to_num(np.minimum(coverage, 1))
        return (total_mm / coverage).reshape(self._shape), shown.reshape(self._shape)


def overlap_shares(raster: Raster, grid: Grid) -> csr_array:
    """(grid's cell, raster's cell): the share of the first that the second covers."""
    x, y = _corners_in_cells(raster, grid)
    cells = np.flatnonzero(
        (x.max(axis=0) > 0)
        & (x.min(axis=0) < grid.columns)
        & (y.max(axis=0) > 0)
        & (y.min(axis=0) < grid.rows)
        & (np.ptp(x, axis=0) + np.ptp(y, axis=0) < 10 * np.nanmedian(np.ptp(x + y, axis=0)) + 10)
    )  # a cell across a projection's cut would span the map
    x, y = x[:, cells], y[:, cells]
    first_column, first_row = (np.maximum(np.floor(a.min(axis=0)), 0).astype(int) for a in (x, y))
    columns = np.minimum(np.ceil(x.max(axis=0)), grid.columns).astype(int) - first_column
    rows = np.minimum(np.ceil(y.max(axis=0)), grid.rows).astype(int) - first_row
    parts: list[Any] = [(np.empty(0), np.empty(0, int), np.empty(0, int))]
    for right, up in product(range(columns.max(initial=0)), range(rows.max(initial=0))):
        near = np.flatnonzero((right < columns) & (up < rows))
        column, row = first_column[near] + right, first_row[near] + up
        share = _area_in_unit_square(x[:, near] - column, y[:, near] - row)
        used = share > _SLIVER
        parts.append((share[used], (row * grid.columns + column)[used], cells[near][used]))
    shares, targets, sources = map(np.concatenate, zip(*parts, strict=True))
    shape = grid.rows * grid.columns, len(raster.x) * len(raster.y)
    return csr_array((shares, (targets, sources)), shape)


def _area_in_unit_square(x: Field, y: Field) -> Field:
    """Of polygons on (corner, polygon): the integral of y, held within 0 and 1, around each."""
    area = np.zeros(x.shape[1])
    for x0, y0, x1, y1 in zip(x, y, np.roll(x, -1, axis=0), np.roll(y, -1, axis=0), strict=True):
        left, right = x0.clip(0, 1), x1.clip(0, 1)
        slope = (y1 - y0) / np.where(x1 == x0, 1, x1 - x0)
        area += (right - left) * _mean_held(y0 + slope * (left - x0), y0 + slope * (right - x0))
    return np.abs(area)


def _mean_held(start: Field, end: Field) -> Field:
    """Of a straight line from `start` to `end` that is held within 0 and 1."""

    def integral(y: Field) -> Field:
        return np.asarray(y.clip(0, 1) ** 2 / 2 + np.maximum(y - 1, 0))

    is_level = np.abs(end - start) < _SLIVER
    sloping = (integral(end) - integral(start)) / np.where(is_level, 1, end - start)
    return np.where(is_level, start.clip(0, 1), sloping)


def _corners_in_cells(raster: Raster, grid: Grid) -> tuple[Field, Field]:
    """(corner, raster's cell), counted in the grid's cells from its south-west corner."""
    edges = (
        np.r_[
            1.5 * axis[0] - axis[1] / 2, (axis[1:] + axis[:-1]) / 2, 1.5 * axis[-1] - axis[-2] / 2
        ]
        for axis in (raster.x, raster.y)
    )
    x, y = np.meshgrid(*edges)
    x_m, y_m = _projected(x, y, raster.crs, grid.crs)
    x, y = (
        np.reshape([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], (4, -1))
        / grid.resolution_m
        for at in (x_m - grid.west_m, y_m - grid.south_m)
    )
    return x, y


def _projected(x: Field, y: Field, crs: str, to_crs: str) -> tuple[Field, Field]:
    """By way of degrees, as the gauges are placed. What cannot be mapped is NaN."""
    degrees = from_lon_lat(crs).transform(x, y, direction="INVERSE")
    x, y = (np.where(np.isfinite(a), a, np.nan) for a in from_lon_lat(to_crs).transform(*degrees))
    return x, y


def _same_cells(raster: Raster, grid: Grid) -> Integers | None:
    """Which of the raster's cells each of the grid's is, if the two have the same ones."""
    if pyproj.CRS(raster.crs).is_geographic:
        return None
    x, y = (axis[[0, len(axis) // 2, -1]] for axis in (raster.x, raster.y))
    tolerance_m = grid.resolution_m / 1000
    if not np.allclose(_projected(x, y, raster.crs, grid.crs), (x, y), 0, tolerance_m):
        return None
    numbers = []
    for theirs, ours in ((raster.y, grid.y_m), (raster.x, grid.x_m)):
        step = np.copysign(grid.resolution_m, theirs[1] - theirs[0])
        number, even = np.rint((ours - theirs[0]) / step), np.arange(len(theirs))
        if not np.allclose(
            np.r_[theirs, ours], theirs[0] + step * np.r_[even, number], 0, tolerance_m
        ):
            return None
        numbers.append(np.where((number >= 0) & (number < len(theirs)), number, np.nan))
    flat = numbers[0][:, None] * len(raster.x) + numbers[1]
    return np.where(np.isnan(flat), OUTSIDE, flat).astype(int)
