"""The cells of any map, ours or another producer's."""

from dataclasses import dataclass

import numpy as np

from rainmill.model.grid import from_lon_lat
from rainmill.model.units import Field, Integers

OUTSIDE = -1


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
