"""The cells of maps: our grid, and the raster of any producer.

Arrays on the grid are (y, x), with y rising northward.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyproj

from rainmill.model.units import Field, Integers

WGS84 = pyproj.Geod(ellps="WGS84")
OUTSIDE = -1


@cache
def from_lon_lat(crs: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)


def circle_bounds(crs: str, lon: float, lat: float, radius_m: float) -> tuple[float, ...]:
    """(xmin, ymin, xmax, ymax) of all that lies within `radius_m` of a point."""
    bearings = np.arange(360.0)
    ones = np.ones_like(bearings)
    lons, lats, _ = WGS84.fwd(lon * ones, lat * ones, bearings, radius_m * ones)
    x, y = from_lon_lat(crs).transform(lons, lats)
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


@dataclass(frozen=True)
class Grid:
    """Square cells, counted from the south-west corner."""

    crs: str
    resolution_m: float
    west_m: float
    south_m: float
    columns: int
    rows: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def x_m(self) -> Field:
        return self.west_m + self.resolution_m * (np.arange(self.columns) + 0.5)

    @property
    def y_m(self) -> Field:
        return self.south_m + self.resolution_m * (np.arange(self.rows) + 0.5)

    @property
    def centres_m(self) -> Field:
        """(cell, 2): the x and y of every cell, in the order of a flattened map."""
        return np.column_stack([axis.ravel() for axis in np.meshgrid(self.x_m, self.y_m)])

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        east_m = self.west_m + self.columns * self.resolution_m
        return self.west_m, self.south_m, east_m, self.south_m + self.rows * self.resolution_m

    def __str__(self) -> str:
        return f"{self.columns} x {self.rows} cells of {self.resolution_m:g} m in {self.crs}"

    def project(self, lon: Field, lat: Field) -> tuple[Field, Field]:
        x_m, y_m = from_lon_lat(self.crs).transform(list(lon), list(lat))
        return np.array(x_m, float), np.array(y_m, float)

    def cells_at(self, lon: Field, lat: Field) -> tuple[Integers, Integers]:
        """Row and column under each point; both are -1 for a point off the grid."""
        x_m, y_m = self.project(lon, lat)
        row = np.floor((y_m - self.south_m) / self.resolution_m)
        column = np.floor((x_m - self.west_m) / self.resolution_m)
        inside = (row >= 0) & (row < self.rows) & (column >= 0) & (column < self.columns)
        return np.where(inside, row, -1).astype(int), np.where(inside, column, -1).astype(int)

    def crop(self, bounds: tuple[float, ...]) -> "Grid | None":
        """The cells that touch `bounds`, if any do."""
        if not all(map(math.isfinite, bounds)):
            return None
        size = self.resolution_m
        left = max(math.floor((bounds[0] - self.west_m) / size), 0)
        bottom = max(math.floor((bounds[1] - self.south_m) / size), 0)
        right = min(math.ceil((bounds[2] - self.west_m) / size), self.columns)
        top = min(math.ceil((bounds[3] - self.south_m) / size), self.rows)
        if right <= left or top <= bottom:
            return None
        west_m, south_m = self.west_m + left * size, self.south_m + bottom * size
        return Grid(self.crs, size, west_m, south_m, right - left, top - bottom)

    def slices_of(self, part: "Grid") -> tuple[slice, slice]:
        """Where a cropped grid lies in our arrays."""
        row = round((part.south_m - self.south_m) / self.resolution_m)
        column = round((part.west_m - self.west_m) / self.resolution_m)
        return slice(row, row + part.rows), slice(column, column + part.columns)


@dataclass(frozen=True, eq=False)
class Raster:
    """Cell centres in the units of `crs`. An axis may rise or fall, and be uneven."""

    crs: str
    x: Field
    y: Field
    lone_cell: float = 1.0
    """The size of the cell on an axis that has only one."""

    def cell_at(self, lon: Field, lat: Field) -> Integers:
        """The flat index of the cell above each point."""
        row, column = self._places(lon, lat)
        return self._flat(np.floor(row + 0.5), np.floor(column + 0.5))

    def four_around(self, lon: Field, lat: Field) -> Integers:
        """(point, 4): the cells whose centres surround each point."""
        row, column = (np.floor(place)[:, None] for place in self._places(lon, lat))
        return self._flat(row + np.array([0, 0, 1, 1]), column + np.array([0, 1, 0, 1]))

    def same_as(self, other: "Raster") -> bool:
        axes = zip((self.x, self.y), (other.x, other.y), strict=True)
        return self.crs == other.crs and all(np.array_equal(*pair) for pair in axes)

    def _places(self, lon: Field, lat: Field) -> tuple[Field, Field]:
        transformer = from_lon_lat(self.crs)
        x, y = (np.array(axis, float) for axis in transformer.transform(list(lon), list(lat)))
        if transformer.target_crs and transformer.target_crs.is_geographic:
            middle_deg = (self.x[0] + self.x[-1]) / 2  # axes may run from 0 to 360
            x = (x - middle_deg + 180) % 360 - 180 + middle_deg
        return self._place_on(self.y, y), self._place_on(self.x, x)

    def _place_on(self, axis: Field, points: Field) -> Field:
        """The fractional index, out to one cell beyond each end."""
        sizes = np.diff(axis) if len(axis) > 1 else np.array([self.lone_cell])
        padded, sign = np.r_[axis[0] - sizes[0], axis, axis[-1] + sizes[-1]], np.sign(sizes[0])
        return np.asarray(np.interp(sign * points, sign * padded, np.arange(-1.0, len(axis) + 1)))

    def _flat(self, row: Field, column: Field) -> Integers:
        inside = (row >= 0) & (row < len(self.y)) & (column >= 0) & (column < len(self.x))
        return np.where(inside, row * len(self.x) + column, OUTSIDE).astype(int)


def pick(field: Field, cells: Integers) -> Field:
    return np.where(cells == OUTSIDE, np.nan, field.ravel()[cells])
