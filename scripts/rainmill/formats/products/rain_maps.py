"""What every reader of a finished rain product gives, and the checks of its map's extent."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import pyproj

from rainmill.model.grid import Raster, from_lon_lat
from rainmill.model.units import Field

MAX_CELLS = 50_000_000
Unit = Literal["mm", "mm/h", "dBZ"]
MIN_CELL_M, MAX_CELL_M = 5.5, 600_000
_DEGREE_M = 111_195
_MAX_SHIFT_CELLS = 1.5
_LENGTH_PARAMETER = re.compile(r"\b(a|b|R|x_0|y_0)=([-+.\deE]+)")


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


def proj_in_metres(projection: str) -> str:
    """A PROJ string may give the earth in km, and then means all its lengths so."""
    if not (axis := re.search(r"\b[aR]=([.\d]+(?:[eE]\+?\d+)?)", projection)):
        return projection
    if float(axis[1]) >= 10_000:
        return projection
    projection = _LENGTH_PARAMETER.sub(lambda m: f"{m[1]}={1000 * float(m[2]):.3f}", projection)
    return proj_without_units(projection)


def proj_without_units(projection: str) -> str:
    return " ".join(f"+{term.lstrip('+')}" for term in projection.split() if "units=" not in term)


def size_km(raster: Raster) -> tuple[float, float]:
    """Along x and y. A degree counts as at the equator."""
    crs = pyproj.CRS(raster.crs)
    unit_m = _DEGREE_M if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    x_km, y_km = (np.ptp(a) * len(a) / (len(a) - 1) * unit_m / 1000 for a in (raster.x, raster.y))
    return float(x_km), float(y_km)


def check_extent(raster: Raster) -> None:
    """A wrong unit of the axes gives cells that no rain product has."""
    is_beyond_degrees = np.abs(raster.y).max() > 90.01 or np.abs(raster.x).max() > 720
    if is_beyond_degrees and pyproj.CRS(raster.crs).is_geographic:
        raise ValueError("its axes are not in degrees, as its CRS has them; set crs, or mend it")
    for axis, length_km in zip((raster.x, raster.y), size_km(raster), strict=True):
        if not MIN_CELL_M <= (cell_m := 1000 * length_km / len(axis)) <= MAX_CELL_M:
            size = f"{cell_m:.3g} m wide, and the map {length_km:.3g} km"
            raise ValueError(f"its cells would be {size}; mend the unit of its axes")


def projected(crs: str, lon: list[float], lat: list[float]) -> tuple[Field, Field]:
    x, y = from_lon_lat(crs).transform(lon, lat)
    return np.array(x), np.array(y)


def check_corners(raster: Raster, lon: list[float], lat: list[float]) -> None:
    """Each stated corner must lie at one of the map's own."""
    for axis, stated in zip((raster.x, raster.y), projected(raster.crs, lon, lat), strict=True):
        cell = axis[1] - axis[0]
        edges = np.array([axis[0] - cell / 2, axis[-1] + cell / 2])
        shift_cells = np.abs(stated[:, None] - edges).min(axis=1).max() / abs(cell)
        if not shift_cells <= _MAX_SHIFT_CELLS:
            problem = f"its corners lie {shift_cells:,.0f} cells from where its projection"
            raise ValueError(f"{problem} and cell size put them; mend its metadata")
