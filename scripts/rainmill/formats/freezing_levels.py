"""Time series of one quantity in CSV, and a model's fields of freezing levels in netCDF."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from rainmill.formats.text_table import TextTable, read_tables
from rainmill.formats.time_stamps import DATE, TIME, time_texts, utc_seconds
from rainmill.model.errors import InputError
from rainmill.model.grid import WGS84
from rainmill.model.units import Field, Integers

_HEADINGS = {
    "freezing_level": ("freezing_level", "freezing_level_m", "height", "height_m", "level"),
    "temperature": ("temperature", "temperature_c", "temp"),
    "solar_flux": ("solar_flux", "flux", "sfu", "f107", "f10_7"),
}
_PLAUSIBLE = {"freezing_level": (-3000, 8000), "temperature": (-60, 55), "solar_flux": (30, 2000)}
_METRES_PER_UNIT = {"m": 1.0, "gpm": 1.0, "metre": 1.0, "meter": 1.0, "km": 1000.0}


def read_series(
    path: Path, quantity: str, timezone: str | None, day_first: bool | None
) -> tuple[Integers, Field]:
    """Times, and a freezing level in m, a temperature in degrees Celsius or a solar flux in sfu."""
    tables = read_tables(path, TIME | {quantity: _HEADINGS[quantity]}, DATE)
    if not (tables := [table for table in tables if table.lines]):
        raise InputError(f"{path}: there are no rows; add some")
    times_s, values = zip(*(_series(t, quantity, timezone, day_first) for t in tables), strict=True)
    return np.concatenate(times_s), np.concatenate(values)


def _series(
    table: TextTable, quantity: str, timezone: str | None, day_first: bool | None
) -> tuple[Integers, Field]:
    table.columns["station"] = [""] * len(table.lines)
    values, (lowest, highest) = table.numbers(quantity), _PLAUSIBLE[quantity]
    values[np.isin(values, (-999, -9999, 9999))] = np.nan
    is_grouped = [bool(re.fullmatch(r"[1-9][.,]\d{3}", cell)) for cell in table.columns[quantity]]
    in_km = (quantity == "freezing_level") & (
        np.array(is_grouped) | (0 < np.nanmax(values, initial=0) < 10)
    )
    if (wrong := (values < lowest) | (values > highest) | in_km).any():
        raise table.error(
            int(wrong.argmax()),
            "give a freezing level in m (like 2500), a temperature in Celsius, and a flux in sfu",
        )
    times = time_texts(table)
    noon = None if any(":" in time or "T" in time for time in times) else 12  # for daily values
    return utc_seconds(table, times, timezone, day_first, noon), values


def read_planes(
    path: Path, variable: str | None, lon: float, lat: float, range_m: float
) -> tuple[Integers, Field]:
    """Times, and for each the plane that fits the field around a radar.

    A plane is its height at the radar in m, and its slopes to the east and north.
    """
    import xarray as xr  # here, since most plans do without it

    try:
        with xr.open_dataset(path, engine="netcdf4", decode_coords="all") as dataset:
            field, time = _field(dataset, variable)
            lons, lats = (
                array.transpose(*field.dims[1:]).values
                for array in xr.broadcast(*_positions(field))
            )
            bearing_deg, _, distance_m = WGS84.inv(
                np.full(lons.shape, lon), np.full(lons.shape, lat), lons, lats
            )
            if distance_m.min() > max(range_m, 50e3):
                raise ValueError("the field does not reach the radar")
            near = distance_m <= max(range_m, distance_m.min())
            box = tuple(slice(index.min(), index.max() + 1) for index in np.nonzero(near))
            levels_m = np.array(
                [step.values[near[box]] for step in field[:, *box]]
            ) * _metres_per_unit(field)
            times_s = field[time].values.astype("M8[s]").astype(np.int64)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"{path}: no usable freezing-level field: {error}") from None
    bearing = np.radians(bearing_deg[near])
    offsets_m = distance_m[near] * np.array([np.sin(bearing), np.cos(bearing)])
    return times_s, np.array([_plane(level_m, offsets_m) for level_m in levels_m])


def _plane(level_m: Field, offsets_m: Field) -> Field:
    known = (level_m > _PLAUSIBLE["freezing_level"][0]) & (
        level_m < _PLAUSIBLE["freezing_level"][1]
    )
    if not known.any():
        return np.full(3, np.nan)
    centre_m = offsets_m[:, known].mean(axis=1)
    mean_m = level_m[known].mean()
    slopes = np.linalg.lstsq(offsets_m[:, known].T - centre_m, level_m[known] - mean_m, rcond=0.05)[
        0
    ]
    return np.array([mean_m - slopes @ centre_m, *slopes])


def _field(dataset: Any, variable: str | None) -> tuple[Any, str]:
    """With time as its first dimension."""
    names = [str(name) for name, array in dataset.data_vars.items() if array.ndim >= 2]
    if variable not in names and (variable or len(names) != 1):
        raise ValueError(f"set variable to one of {', '.join(names)}")
    field = dataset[variable or names[0]]
    times = [
        name for name, axis in field.coords.items() if axis.dtype.kind == "M" and axis.ndim <= 1
    ]
    if not times:
        raise ValueError("it has no time coordinate")
    time = "valid_time" if "valid_time" in times else max(times, key=lambda name: field[name].ndim)
    field = field if field[time].ndim else field.expand_dims(time)
    along = field[time].dims[0]
    return field.squeeze([d for d in field.dims if field.sizes[d] == 1 and d != along]).transpose(
        along, ...
    ), time


def _positions(field: Any) -> tuple[Any, Any]:
    """Longitudes and latitudes, as given or from a CF grid mapping."""
    named = {
        str(axis.attrs.get("standard_name", name)).lower(): axis
        for name, axis in field.coords.items()
    }
    for lon, lat in (("longitude", "latitude"), ("lon", "lat")):
        if lon in named and lat in named:
            return named[lon], named[lat]
    if "grid_mapping" not in field.encoding:
        raise ValueError("it has neither longitudes and latitudes nor a grid mapping")
    x, y = (named.get(f"projection_{name}_coordinate", field.coords.get(name)) for name in "xy")
    x, y = (axis * _METRES_PER_UNIT.get(axis.attrs.get("units"), 1.0) for axis in (x, y))
    crs, x, y = (
        pyproj.CRS.from_cf(field[field.encoding["grid_mapping"]].attrs),
        x + 0 * y,
        0 * x + y,
    )
    lons, lats = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(
        x.values, y.values
    )
    return x.copy(data=lons), y.copy(data=lats)


def _metres_per_unit(field: Any) -> float:
    unit = str(field.attrs.get("units", "")).lower().removesuffix("s")
    if unit not in _METRES_PER_UNIT:
        raise ValueError(f"its units are '{unit}'; give m or km above sea level")
    return _METRES_PER_UNIT[unit]
