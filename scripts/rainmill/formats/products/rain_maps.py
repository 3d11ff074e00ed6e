"""What every reader of a finished rain product gives."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from rainmill.model.raster import Raster
from rainmill.model.units import Field

MAX_CELLS = 50_000_000
Unit = Literal["mm", "mm/h", "dBZ"]


class MapTime(NamedTuple):
    stamp_s: int
    start_s: int | None = None
    end_s: int | None = None
    """The interval, if the file states it."""


class RainMaps(NamedTuple):
    raster: Raster
    unit: Unit
    times: list[MapTime]
    read: Callable[[int], Field]
    """The map with that number, as (y, x) on the raster. Missing is NaN, and dry is not."""
    simulated: bool = False


class SumsOfKnownLength(RainMaps):
    """The file says how long a sum lasts, but perhaps not which end its time marks."""

    duration_s: int

    def lasting(self, duration_s: int) -> "SumsOfKnownLength":
        self.duration_s = duration_s
        return self


def even_raster(
    crs: str, corner: tuple[float, float], cell: tuple[float, float], shape: tuple[int, ...]
) -> Raster:
    """From the outer corner of the first cell, and the signed size of a cell, both as (x, y)."""
    check_shape(shape)
    if not np.isfinite([*corner, *cell]).all() or 0 in cell:
        raise ValueError("the corner or the cell size of the map is not usable")
    x, y = (corner[i] + cell[i] * (np.arange(shape[1 - i]) + 0.5) for i in (0, 1))
    return Raster(crs, x, y)


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or min(shape) < 2 or shape[0] * shape[1] > MAX_CELLS:
        size = " x ".join(map(str, shape))
        raise ValueError(f"a map of {size} cells; it must have 2 x 2 to {MAX_CELLS:,}")
