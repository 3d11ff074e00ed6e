"""Rain on a grid in CF netCDF, such as rainmill's own results."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from rainmill.formats.cf_units import rain_unit
from rainmill.formats.rain_maps import MapTime, RainMaps, check_shape
from rainmill.model.raster import Raster
from rainmill.model.units import Field

_LON_NAMES, _LAT_NAMES = ("lon", "longitude"), ("lat", "latitude")
_X_NAMES = ("x", "xc", "rlon", "projection_x_coordinate", "grid_longitude", *_LON_NAMES)
_Y_NAMES = ("y", "yc", "rlat", "projection_y_coordinate", "grid_latitude", *_LAT_NAMES)
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "km": 1000.0, "kilometer": 1000.0}


@contextmanager
def open_cf_maps(path: Path, variable: str | None, crs: str | None) -> Iterator[RainMaps]:
    with xr.open_dataset(path, engine="netcdf4", cache=False, decode_timedelta=False) as dataset:
        rain = dataset[_rain_name(dataset, variable)]
        if not (unit := rain_unit(rain.attrs.get("units"))):
            raise ValueError(f"the units of {rain.name} are not like mm, mm/h or dBZ")
        x, y, time = _axis(rain, _X_NAMES, "X"), _axis(rain, _Y_NAMES, "Y"), _time_name(rain)
        check_shape((y.size, x.size))
        maps: Any = rain if rain[time].ndim else rain.expand_dims(time)
        order = (maps[time].dims[0], y.dims[0], x.dims[0])
        if any(size > 1 for name, size in maps.sizes.items() if name not in order):
            raise ValueError(f"{rain.name} has more dimensions than time, y and x")
        values, factor = maps.variable.squeeze([n for n in maps.dims if n not in order]), unit[1]

        def read(number: int) -> Field:
            return np.asarray(
                values[{order[0]: number}].load().transpose(*order[1:]).values * factor
            )

        raster = _raster(x, y, pyproj.CRS(crs) if crs else _crs(dataset, rain, x))
        _check_against_lon_lat(raster, dataset, order[1:])
        simulated = str(dataset.attrs.get("title", "")).startswith("SIMULATED")
        yield RainMaps(raster, unit[0], _times(dataset, time), read, simulated)


def _rain_name(dataset: Any, variable: str | None) -> str:
    maps = {str(name): array for name, array in dataset.data_vars.items() if array.ndim >= 2}
    rainy = [name for name, array in maps.items() if rain_unit(array.attrs.get("units"))]
    for candidates in ([variable],) if variable else (["precipitation"], rainy):
        if len(candidates) == 1 and candidates[0] in maps:
            return candidates[0]
    raise ValueError(f"set variable to the one with the rain, out of {', '.join(maps) or 'none'}")


def _axis(rain: Any, names: tuple[str, ...], letter: str) -> Any:
    for name, axis in rain.coords.items():
        labels = {str(name).lower(), axis.attrs.get("standard_name")}
        if axis.ndim == 1 and (labels & set(names) or axis.attrs.get("axis") == letter):
            steps = np.diff(axis.values.astype(float))
            if (steps > 0).all() or (steps < 0).all():
                return axis
    raise ValueError(f"{rain.name} has no {letter.lower()} axis that rises or falls")


def _time_name(rain: Any) -> str:
    names = [str(n) for n, axis in rain.coords.items() if axis.dtype.kind == "M" and axis.ndim < 2]
    if not names:
        raise ValueError(f"{rain.name} has no time in the standard calendar")
    return "valid_time" if "valid_time" in names else max(names, key=lambda n: rain[n].ndim)


def _times(dataset: Any, name: str) -> list[MapTime]:
    def seconds(array: Any) -> Any:
        if np.isnat(array.values).any():
            raise ValueError("a time is missing")
        return (array.values + np.timedelta64(500, "ms")).astype("M8[s]").astype(np.int64)

    stamps_s = seconds(dataset[name]).ravel().tolist()
    bounds = dataset[name].attrs.get("bounds") or dataset[name].encoding.get("bounds")
    if bounds not in dataset.variables:
        return [MapTime(stamp_s) for stamp_s in stamps_s]
    edges_s = seconds(dataset[bounds].transpose(*dataset[name].dims, ...)).reshape(-1, 2).tolist()
    return [
        MapTime(stamp_s, *sorted(edges)) if edges[0] != edges[1] else MapTime(stamp_s)
        for stamp_s, edges in zip(stamps_s, edges_s, strict=True)
    ]


def _crs(dataset: Any, rain: Any, x: Any) -> pyproj.CRS:
    if {str(x.name).lower(), x.attrs.get("standard_name")} & set(_LON_NAMES):
        return pyproj.CRS(4326)
    mappings = {
        name: array.attrs
        for name, array in dataset.variables.items()
        if array.attrs.keys() & {"grid_mapping_name", "crs_wkt", "spatial_ref"}
    }
    if (name := rain.attrs.get("grid_mapping")) in mappings or len(mappings) == 1:
        return pyproj.CRS.from_cf(mappings.get(name) or next(iter(mappings.values())))
    if "proj_string" in dataset.attrs:
        return pyproj.CRS(dataset.attrs["proj_string"])
    raise ValueError("it has no grid mapping; set crs")


def _raster(x: Any, y: Any, crs: pyproj.CRS) -> Raster:
    def in_crs_units(axis: Any) -> Field:
        metres = _METRES.get(str(axis.attrs.get("units")).lower().removesuffix("s"))
        scale = metres / crs.axis_info[0].unit_conversion_factor if metres else 1
        return np.asarray(axis.values.astype(float) * scale)

    return Raster(crs.to_wkt(), in_crs_units(x), in_crs_units(y))


def _check_against_lon_lat(raster: Raster, dataset: Any, dimensions: tuple[str, ...]) -> None:
    """A file with both has two chances to be wrong, such as an axis that was turned over."""
    lon, lat = (
        next((dataset[n] for n in names if n in dataset.variables and dataset[n].ndim == 2), None)
        for names in (_LON_NAMES, _LAT_NAMES)
    )
    if lon is None or lat is None or set(lon.dims) != set(dimensions):
        return
    place = len(raster.y) // 4, len(raster.x) // 4
    point = [np.ravel(a.isel(dict(zip(dimensions, place, strict=True)))) for a in (lon, lat)]
    found = divmod(int(raster.cell_at(*point)[0]), len(raster.x))
    if np.isfinite(point).all() and (found[0] < 0 or np.abs(np.subtract(found, place)).max() > 1):
        raise ValueError(
            "its x, y and projection disagree with its lon and lat; set crs, or mend it"
        )
