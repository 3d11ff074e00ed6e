"""ODIM_H5 composites and images."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import h5py
import numpy as np
import pyproj

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.products.rain_maps import (
    MapTime,
    RainMaps,
    Unit,
    check_corners,
    even_raster,
    proj_in_metres,
    projected,
)
from rainmill.formats.scaling import Scaling, decode
from rainmill.model.grid import Raster
from rainmill.model.units import Field, Mask

_UNITS: dict[str, Unit] = {"ACRR": "mm", "RATE": "mm/h", "DBZH": "dBZ"}  # the first found counts
_CORNERS = "UL", "LL", "UR", "LR"
_EXACT_CELLS, _ROUNDING = 0.1, 0.02


def is_odim(file: h5py.File) -> bool:
    return bool(Attributes(file, "what").text("object"))


def is_odim_map(file: h5py.File) -> bool:
    return Attributes(file, "what").text("object") in ("COMP", "IMAGE")


def read_odim_composite(file: h5py.File) -> RainMaps:
    root = Attributes(file, "what")
    if not is_odim_map(file):
        raise ValueError(f"an ODIM {root.text('object')} is no map; list it under radars")
    layers = {what.text("quantity"): (path, what) for path, what in reversed(list(_layers(file)))}
    if not (quantity := next((name for name in _UNITS if name in layers), None)):
        raise ValueError(f"it holds no {' or '.join(_UNITS)}, only {', '.join(sorted(layers))}")
    path, what = layers[quantity]
    gain, offset = what.optional_number("gain") or 1.0, what.optional_number("offset") or 0.0
    nodata, undetect = what.optional_number("nodata"), what.optional_number("undetect")

    def read(_: int) -> Field:
        counts = read_array(file, f"{path}/data")
        values = decode(counts, Scaling(gain, offset, nodata, undetect), quantity)
        if quantity != "DBZH" and undetect is not None:
            values[np.isclose(counts, undetect, rtol=1e-7, atol=0)] = 0
        return values

    where = Attributes(file, f"{path.split('/')[0]}/where", Attributes(file, "where"))
    raster = _raster(where, array_shape(file, f"{path}/data"))
    simulated = Attributes(file, "how").is_true("simulated")
    return RainMaps(raster, _UNITS[quantity], [_time(root, what)], read, simulated)


def _layers(file: h5py.File) -> Iterator[tuple[str, Attributes]]:
    def numbered(parent: str, word: str) -> list[str]:
        names = (name for name in members(file, parent) if re.fullmatch(rf"{word}\d+", name))
        return sorted(names, key=lambda name: int(name.removeprefix(word)))

    for dataset in numbered("/", "dataset"):
        inherited = Attributes(file, f"{dataset}/what")
        for data in numbered(dataset, "data"):
            yield f"{dataset}/{data}", Attributes(file, f"{dataset}/{data}/what", inherited)


def _time(root: Attributes, what: Attributes) -> MapTime:
    def seconds(group: Attributes, prefix: str) -> int:
        text = group.text(f"{prefix}date") + group.text(f"{prefix}time").ljust(6, "0")
        return int(datetime.strptime(text, "%Y%m%d%H%M%S").replace(tzinfo=UTC).timestamp())

    if what.text("startdate") and what.text("enddate"):
        start_s, end_s = seconds(what, "start"), seconds(what, "end")
        if start_s < end_s:
            return MapTime(seconds(root, ""), start_s, end_s)
    return MapTime(seconds(root, ""))


def _raster(where: Attributes, shape: tuple[int, ...]) -> Raster:
    """Row 0 is the northern one, and the corners are those of the outer edges."""
    crs = proj_in_metres(where.text("projdef"))
    if not pyproj.CRS(crs).is_projected:
        raise ValueError("its projdef is not a map projection")
    stated = where.optional_number("ysize"), where.optional_number("xsize")
    if stated == shape[::-1] != shape:
        raise ValueError("its rows and columns are swapped against xsize and ysize; mend it")
    names = [name for name in _CORNERS if where.optional_number(f"{name}_lon") is not None]
    names = names or [_CORNERS[0]]  # so that it is asked for
    lon, lat = ([where.number(f"{name}_{axis}") for name in names] for axis in ("lon", "lat"))
    x, y = projected(crs, lon, lat)
    unit_m = pyproj.CRS(crs).axis_info[0].unit_conversion_factor
    is_east, is_south = np.array([[name[1] == "R", name[0] == "L"] for name in names]).T
    west, x_size = _edge_and_cell(x, is_east, where.number("xscale") / unit_m, shape[-1])
    north, y_size = _edge_and_cell(y, is_south, -where.number("yscale") / unit_m, shape[0])
    raster = even_raster(crs, (west, north), (x_size, y_size), shape)
    check_corners(raster, lon, lat)
    return raster


def _edge_and_cell(corners: Field, is_last: Mask, cell: float, count: int) -> tuple[float, float]:
    """On one axis. The corners tell a scale in km or a rounded one, and may be cells' centres."""
    if is_last.all() or not is_last.any():
        return corners[0] - is_last[0] * count * cell, cell
    first, width = corners[~is_last][0], corners[is_last][0] - corners[~is_last][0]
    for size in (cell, 1000 * cell):
        if abs(width - (count - 1) * size) < _EXACT_CELLS * abs(size):
            return first - size / 2, size
        if abs(width - count * size) < abs(size) / 2:
            return first, size
        if abs(width - count * size) < _ROUNDING * abs(width):
            return first, width / count
    return first, cell
