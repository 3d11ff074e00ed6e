"""Rain on a grid in CF netCDF, such as rainmill's own results."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from rainmill.formats.products.cf_projection import in_crs_units, mapping_crs, text_crs
from rainmill.formats.products.cf_rain import rain_variable
from rainmill.formats.products.cf_times import map_times, time_name
from rainmill.formats.products.rain_maps import RainMaps, check_shape
from rainmill.model.raster import Raster
from rainmill.model.units import Field

_LON_NAMES, _LAT_NAMES = ("lon", "longitude"), ("lat", "latitude")
_X_NAMES = ("x", "xc", "rlon", "projection_x_coordinate", "grid_longitude", *_LON_NAMES)
_Y_NAMES = ("y", "yc", "rlat", "projection_y_coordinate", "grid_latitude", *_LAT_NAMES)


@contextmanager
def open_cf_maps(path: Path, variable: str | None, crs: str | None) -> Iterator[RainMaps]:
    with xr.open_dataset(path, engine="netcdf4", cache=False, decode_timedelta=False) as dataset:
        rain, unit, factor = rain_variable(dataset, variable)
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
