"""Rain on a grid in CF netCDF, such as rainmill's own results."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from rainmill.formats.products.cf_rain import rain_variable
from rainmill.formats.products.cf_units import in_crs_units, mapping_crs, text_crs
from rainmill.formats.products.rain_maps import MapTime, RainMaps, check_shape
from rainmill.model.grid import Raster
from rainmill.model.time import parse_time
from rainmill.model.units import Field

_LON_NAMES, _LAT_NAMES = ("lon", "longitude"), ("lat", "latitude")
_X_NAMES = ("x", "xc", "rlon", "projection_x_coordinate", "grid_longitude", *_LON_NAMES)
_Y_NAMES = ("y", "yc", "rlat", "projection_y_coordinate", "grid_latitude", *_LAT_NAMES)
_STARTS, _ENDS = ("start_time", "time_start"), ("end_time", "time_end", "valid_time")
_VALIDITY = "validity_start", "validity_stop"  # of KNMI's ADAGUC standard


@contextmanager
def open_cf_maps(
    path: Path, variable: str | None, crs: str | None, given_unit: str | None = None
) -> Iterator[RainMaps]:
    with xr.open_dataset(path, engine="netcdf4", cache=False, decode_timedelta=False) as dataset:
        rain, unit, factor = rain_variable(dataset, variable, given_unit)
        x, y = _axis(rain, _X_NAMES, "X"), _axis(rain, _Y_NAMES, "Y")
        check_shape((y.size, x.size))
        time = time_name(dataset, rain)
        along = dataset[time].dims[0] if dataset[time].ndim else time
        maps: Any = rain if along in rain.dims else rain.expand_dims(along)
        order = (along, y.dims[0], x.dims[0])
        if any(size > 1 for name, size in maps.sizes.items() if name not in order):
            raise ValueError(f"{rain.name} has more dimensions than time, y and x")
        values = maps.variable.squeeze([name for name in maps.dims if name not in order])

        lowest, highest = _valid_range(rain)

        def read(number: int) -> Field:
            stored = values[{order[0]: number}].load().transpose(*order[1:]).values
            return np.where((stored < lowest) | (stored > highest), np.nan, stored * factor)

        projection = text_crs(crs) if crs else _crs(dataset, rain, x)
        xs, ys = (in_crs_units(axis, projection) for axis in (x, y))
        raster = Raster(projection.to_wkt(), xs, ys)
        _check_against_lon_lat(raster, dataset, order[1:])
        simulated = str(dataset.attrs.get("title", "")).startswith("SIMULATED")
        yield RainMaps(raster, unit, map_times(dataset, time), read, simulated)


def _valid_range(rain: Any) -> tuple[float, float]:
    """Unpacked. A limit of packed data is in counts if it is an integer."""
    stated = rain.attrs.get("valid_range", (-np.inf, np.inf))
    scale, offset = rain.encoding.get("scale_factor", 1), rain.encoding.get("add_offset", 0)
    limits = []
    for name, end, margin in (("valid_min", 0, -0.5), ("valid_max", -1, 0.5)):
        limit = np.ravel(rain.attrs.get(name, stated))[end]
        if limit.dtype.kind in "iu" and scale != 1:
            limit = (limit + margin) * scale + offset
        limits.append(float(limit) if limit.dtype.kind in "iuf" else margin * np.inf)
    return min(limits), max(limits)


def _axis(rain: Any, names: tuple[str, ...], letter: str) -> Any:
    for name, axis in rain.coords.items():
        labels = {str(name).lower(), axis.attrs.get("standard_name")}
        if axis.ndim == 1 and (labels & set(names) or axis.attrs.get("axis") == letter):
            steps = np.diff(axis.values.astype(float))
            if (steps > 0).all() or (steps < 0).all():
                return axis
    raise ValueError(f"{rain.name} has no {letter.lower()} axis that rises or falls")


def _crs(dataset: Any, rain: Any, x: Any) -> pyproj.CRS:
    if {str(x.name).lower(), x.attrs.get("standard_name")} & set(_LON_NAMES):
        return pyproj.CRS(4326)
    mappings = {
        name: array.attrs
        for name, array in dataset.variables.items()
        if array.attrs.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    }
    if (name := rain.attrs.get("grid_mapping")) in mappings or len(mappings) == 1:
        return mapping_crs(mappings.get(name) or next(iter(mappings.values())), x)
    if "proj_string" in dataset.attrs:
        return text_crs(dataset.attrs["proj_string"])
    raise ValueError("it has no grid mapping; set crs")


def _check_against_lon_lat(raster: Raster, dataset: Any, dimensions: tuple[str, ...]) -> None:
    """A file with both has two chances to be wrong, such as an axis that was turned over."""
    lon, lat = (
        next((dataset[n] for n in names if n in dataset.variables and dataset[n].ndim == 2), None)
        for names in (_LON_NAMES, _LAT_NAMES)
    )
    if lon is None or lat is None or set(lon.dims) != set(dimensions):
        return
    for quarters in (1, 3):  # at one place, a wrong scale could go unseen
        place = quarters * len(raster.y) // 4, quarters * len(raster.x) // 4
        point = [np.ravel(a.isel(dict(zip(dimensions, place, strict=True)))) for a in (lon, lat)]
        found = divmod(int(raster.cell_at(*point)[0]), len(raster.x))
        is_off = found[0] < 0 or np.abs(np.subtract(found, place)).max() > 1
        if is_off and np.isfinite(point).all():
            problem = "its x, y and projection disagree with its lon and lat"
            raise ValueError(f"{problem}; set crs, or mend it")


def time_name(dataset: Any, rain: Any) -> str:
    """A lone map's time need not be listed among its coordinates."""
    for variables in (rain.coords, dataset.variables):
        names = [
            str(name)
            for name, array in variables.items()
            if array.dtype.kind == "M"
            and array.ndim < 2
            and (array.size == 1 or set(array.dims) <= set(rain.dims))
        ]
        if names:
            return max(
                names,
                key=lambda n: (n == "valid_time", variables[n].ndim, n == "time", n in _ENDS),
            )
    raise ValueError(f"{rain.name} has no time in the standard calendar")


def map_times(dataset: Any, name: str) -> list[MapTime]:
    """With their intervals, wherever the file states them."""
    stamps_s = _seconds(dataset[name]).ravel().tolist()
    edges_s = _bounds_s(dataset, name) or _edge_variables_s(dataset, name)
    if not edges_s and len(stamps_s) == 1:
        edges_s = _validity_s(dataset)
    if not edges_s:
        return [MapTime(stamp_s) for stamp_s in stamps_s]
    return [
        MapTime(stamp_s, *sorted(edges)) if edges[0] != edges[1] else MapTime(stamp_s)
        for stamp_s, edges in zip(stamps_s, edges_s, strict=True)
    ]


def _seconds(array: Any) -> Any:
    if array.dtype.kind != "M":
        raise ValueError(f"{array.name} has no unit of time; give it that of the times")
    if np.isnat(array.values).any():
        raise ValueError("a time is missing")
    return (array.values + np.timedelta64(500, "ms")).astype("M8[s]").astype(np.int64)


def _bounds_s(dataset: Any, name: str) -> list[list[int]]:
    bounds = dataset[name].attrs.get("bounds") or dataset[name].encoding.get("bounds")
    if bounds not in dataset.variables:
        return []
    edges = dataset[bounds].transpose(*dataset[name].dims, ...)
    return list(_seconds(edges).reshape(-1, 2).tolist())


def _edge_variables_s(dataset: Any, name: str) -> list[list[int]]:
    times = {
        key
        for key, array in dataset.variables.items()
        if array.dtype.kind == "M" and array.size == dataset[name].size
    }
    edges = [next((key for key in keys if key in times), None) for keys in (_STARTS, _ENDS)]
    if None in edges:
        return []
    return list(np.column_stack([_seconds(dataset[key]).ravel() for key in edges]).tolist())


def _validity_s(dataset: Any) -> list[list[int]]:
    for holder in (dataset, *dataset.variables.values()):
        if all(key in holder.attrs for key in _VALIDITY):
            return [[parse_time(holder.attrs[key]) for key in _VALIDITY]]
    return []
