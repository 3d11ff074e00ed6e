"""The map grid. Arrays on it are (y, x), with y rising northward."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pyproj

from rainmill.model.units import Field, Integers

WGS84 = pyproj.Geod(ellps="WGS84")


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
        return replace(
            self, west_m=west_m, south_m=south_m, columns=right - left, rows=top - bottom
        )

    def slices_of(self, part: "Grid") -> tuple[slice, slice]:
        """Where a cropped grid lies in our arrays."""
        row = round((part.south_m - self.south_m) / self.resolution_m)
        column = round((part.west_m - self.west_m) / self.resolution_m)
        return slice(row, row + part.rows), slice(column, column + part.columns)
