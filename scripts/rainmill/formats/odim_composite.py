"""ODIM_H5 composites and images."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime

import h5py
import numpy as np
import pyproj

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.rain_maps import MapTime, RainMaps, Unit, even_raster
from rainmill.formats.scaling import Scaling, decode
from rainmill.model.grid import from_lon_lat
from rainmill.model.raster import Raster
from rainmill.model.units import Field

_UNITS: dict[str, Unit] = {
    "ACRR": "mm",
    "RATE": "mm/h",
    "DBZH": "dBZ",
}  # the first one found counts


def is_odim(file: h5py.File) -> bool:
    return bool(Attributes(file, "what").text("object"))


def read_odim_composite(file: h5py.File) -> RainMaps:
    root = Attributes(file, "what")
    if root.text("object") not in ("COMP", "IMAGE"):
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
    crs, x_size, y_size = where.text("projdef"), where.number("xscale"), where.number("yscale")
    if not pyproj.CRS(crs).is_projected:
        raise ValueError("its projdef is not a map projection")
    corner = "UL" if where.optional_number("UL_lon") is not None else "LL"
    lon, lat = where.number(f"{corner}_lon"), where.number(f"{corner}_lat")
    x, y = from_lon_lat(crs).transform(lon, lat)
    metres = pyproj.CRS(crs).axis_info[0].unit_conversion_factor
    x_size, y_size = x_size / metres, y_size / metres
    return even_raster(crs, (x, y + (corner == "LL") * shape[0] * y_size), (x_size, -y_size), shape)
