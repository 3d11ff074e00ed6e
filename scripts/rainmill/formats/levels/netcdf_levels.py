"""A model's fields of the freezing level in netCDF."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import xarray as xr

from rainmill.formats.levels.level_fields import GRAVITY_M_S2, Chooser, LevelFields
from rainmill.formats.products.cf_units import (
    in_crs_units,
    mapping_crs,
    metres_per_unit,
    plain_words,
)
from rainmill.model.units import Field

_LEVEL = re.compile(
    r"freezing|isotherm|melting|\biso ?0|zero deg|\b0 ?(deg|c\b)|deg0l|\bhzero|\bhzt\b|nullgrad"
)
_ECMWF_DEG0L = re.compile(r"deg0l|228024")
_ABOVE_GROUND = re.compile(r"above (the )?(ground|surface|earth)|\bagl\b")
_ABOVE_SEA = re.compile(r"sea level|\ba?msl\b|\basl\b|altitude")
_GROUND = re.compile(r"^(z|orog|hsurf)$|surface (altitude|geopotential)|orography")
_DESCRIPTIONS = "standard_name", "long_name", "GRIB_name", "GRIB_shortName", "GRIB_paramId"
_NAMES_FROM_A_LIST = {"standard_name", "GRIB_shortName"}


def read_netcdf_levels(path: Path, variable: str | None, choose: Chooser) -> LevelFields:
    with xr.open_dataset(path, engine="netcdf4", decode_coords="all") as dataset:
        maps = {str(name): array for name, array in dataset.data_vars.items() if array.ndim >= 2}
        ground = next((array for array in maps.values() if _is_ground(array)), None)
        name = _level_name({n: a for n, a in maps.items() if not _is_ground(a)}, variable, ground)
        field: Any = maps[name] if name else ground
        lon, lat = xr.broadcast(*_positions(field))
        near, offsets_m = choose(lon.values, lat.values)
        box = {
            dimension: slice(index.min(), index.max() + 1)
            for dimension, index in zip(lon.dims, np.nonzero(near), strict=True)
        }
        near = near[tuple(box.values())]

        def chosen(array: Any) -> Field:
            return np.asarray(array.isel(box).transpose(..., *lon.dims).values[..., near], float)

        ground_m = None
        if ground is not None:
            per_unit = metres_per_unit(ground.attrs.get("units")) or 1 / GRAVITY_M_S2
            ground_m = np.fmax.reduce(chosen(ground).reshape(-1, near.sum())) * per_unit
        if not name:
            no_times_s = np.empty(0, int)
            return LevelFields("netCDF", no_times_s, offsets_m[:0], offsets_m, False, ground_m)
        if not (unit_m := metres_per_unit(field.attrs.get("units"))):
            raise ValueError(f"its units are '{field.attrs.get('units', '')}'; give m or km")
        times, field = _with_times(field, lon.dims)
        levels_m = np.fmax.reduce(chosen(field).reshape(times.size, -1, near.sum()), axis=1)
        times_s = times.values.ravel().astype("M8[s]").astype(np.int64)
        words = _words(field)
        is_as_downloaded = _ECMWF_DEG0L.search(words) and not _ABOVE_SEA.search(words)
        is_above_ground = bool(_ABOVE_GROUND.search(words) or is_as_downloaded)
        about = is_above_ground, ground_m, not _LEVEL.search(words)
        return LevelFields("netCDF", times_s, levels_m * unit_m, offsets_m, *about)


def _words(array: Any) -> str:
    return plain_words(array.name, *(array.attrs.get(key, "") for key in _DESCRIPTIONS))


def _is_ground(array: Any) -> bool:
    """ERA5's z is also the geopotential of pressure levels."""
    has_levels = any("level" in str(name) or "isobaric" in str(name) for name in array.coords)
    unit = str(array.attrs.get("units", ""))
    is_height = metres_per_unit(unit) or re.sub(r"[ *^]", "", unit) in ("m2s-2", "m2/s2")
    is_named = _GROUND.search(str(array.name).lower()) or _GROUND.search(_words(array))
    is_bare_z = array.name == "z" and metres_per_unit(unit) and not _GROUND.search(_words(array))
    return bool(is_named and is_height) and not (has_levels or is_bare_z)


def _level_name(maps: dict[str, Any], variable: str | None, ground: Any) -> str | None:
    """None for a file with the ground alone."""
    if variable in maps or (not maps and ground is not None):
        return variable if maps else None
    known = [name for name, array in maps.items() if _LEVEL.search(_words(array))]
    nameless = [name for name, array in maps.items() if not _NAMES_FROM_A_LIST & array.attrs.keys()]
    if not variable and len({*known, *nameless}) == 1 and (known or len(maps) == 1):
        return (known or nameless)[0]
    if variable or known or nameless:
        raise ValueError(f"set variable to one of {', '.join(maps)}")
    found = (f"{name} ({a.attrs.get('long_name', 'no long name')})" for name, a in maps.items())
    remedy = "ERA5's is deg0l, and `variable` names any other"
    raise ValueError(f"it holds only {', '.join(found) or 'series'}; {remedy}")


def _with_times(field: Any, map_dimensions: tuple[Any, ...]) -> tuple[Any, Any]:
    """The field gets the times' dimensions first. Forecasts have two: the run and the step."""
    names = [name for name, axis in field.coords.items() if axis.dtype.kind == "M"]
    if not names:
        raise ValueError("it has no time coordinate")
    times = field[max(names, key=lambda name: (name == "valid_time", field[name].ndim))]
    # ERA5's final and early data lie along expver, each missing where the other is not.
    usual = {*times.dims, *map_dimensions, "expver"}
    if others := [name for name, size in field.sizes.items() if size > 1 and name not in usual]:
        raise ValueError(f"it has several fields for a time, along {others[0]}; keep one")
    return times, field.transpose(*times.dims, ...)


def _positions(field: Any) -> tuple[Any, Any]:
    """Longitudes and latitudes, as given or from a CF grid mapping."""
    named = {
        str(axis.attrs.get("standard_name", name)).lower(): axis
        for name, axis in field.coords.items()
    }
    for lon, lat in (("longitude", "latitude"), ("lon", "lat")):
        if lon in named and lat in named:
            return named[lon], named[lat]
    x, y = (
        named.get(f"projection_{letter}_coordinate", named.get(rotated, field.coords.get(letter)))
        for letter, rotated in (("x", "grid_longitude"), ("y", "grid_latitude"))
    )
    if "grid_mapping" not in field.encoding or x is None or y is None:
        raise ValueError("it has neither longitudes and latitudes nor axes with a grid mapping")
    crs = mapping_crs(field[field.encoding["grid_mapping"]].attrs, x)
    xs, ys = np.meshgrid(in_crs_units(x, crs), in_crs_units(y, crs))
    lons, lats = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(xs, ys)
    return xr.DataArray(lons, dims=y.dims + x.dims), xr.DataArray(lats, dims=y.dims + x.dims)
