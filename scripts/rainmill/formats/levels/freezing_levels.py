"""Time series of one quantity in CSV, and a model's fields of freezing levels."""

import re
from pathlib import Path

import numpy as np

from rainmill.formats import opening
from rainmill.formats.levels.grib_levels import read_grib_levels
from rainmill.formats.levels.level_fields import (
    PLAUSIBLE_M,
    Chooser,
    LevelFields,
    around,
    planes_of,
)
from rainmill.formats.tables.text_table import TextTable, table_texts, tables_in
from rainmill.formats.tables.time_columns import stamp_texts, time_layouts
from rainmill.formats.tables.time_stamps import utc_seconds
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.units import Field, Integers

_HEADINGS = {
    "freezing_level": (
        *("freezing_level", "freezing_level_m", "freezing_level_height", "freezing_level_height_m"),
        *("deg0l", "height", "height_m", "level"),
    ),
    "temperature": ("temperature", "temperature_c", "temp"),
    "solar_flux": ("solar_flux", "flux", "sfu", "f107", "f10_7"),
    "wind": ("wind", "wind_speed", "wind_m_s"),
}
_PLAUSIBLE = {
    "freezing_level": PLAUSIBLE_M,
    "temperature": (-60, 55),
    "solar_flux": (30, 2000),
    "wind": (0, 60),
}


def read_series(
    path: Path, quantity: str, timezone: str | None, day_first: bool | None
) -> tuple[Integers, Field]:
    """Times, and a freezing level in m, degrees Celsius, a solar flux in sfu or a wind in m/s."""
    tables = _tables(path, quantity)
    times_s, values = zip(*(_series(t, quantity, timezone, day_first) for t in tables), strict=True)
    return np.concatenate(times_s), np.concatenate(values)


def _tables(path: Path, quantity: str) -> list[TextTable]:
    with opening.unpacked(path) as (start, _):
        if start.startswith(opening.NETCDF_SIGNATURES) or is_grib(start):
            raise ValueError("it is no table; give a model's freezing levels as `field`")
    values = {quantity: _HEADINGS[quantity]}
    layouts = [one._replace(required={**one.required, **values}) for one in time_layouts()]
    if not (tables := [table for table in tables_in(table_texts(path), layouts) if table.lines]):
        raise InputError(f"{path}: there are no rows; add some")
    return tables


def _series(
    table: TextTable, quantity: str, timezone: str | None, day_first: bool | None
) -> tuple[Integers, Field]:
    table.columns["station"] = [""] * len(table.lines)
    values, (lowest, highest) = table.numbers(quantity), _PLAUSIBLE[quantity]
    values[np.isin(values, (-999, -9999, 9999))] = np.nan
    is_grouped = [bool(re.fullmatch(r"[1-9][.,]\d{3}", cell)) for cell in table.columns[quantity]]
    is_small = 0 < np.nanmax(values, initial=0) < 10
    in_km = (quantity == "freezing_level") & (np.array(is_grouped) | is_small)
    if (wrong := (values < lowest) | (values > highest) | in_km).any():
        units = "a freezing level in m (like 2500), a temperature in Celsius, and a flux in sfu"
        units = "the wind in m/s" if quantity == "wind" else units
        raise table.error(int(wrong.argmax()), f"give {units}")
    times = stamp_texts(table)
    has_hours = "hour" in table.columns or any(":" in time or "T" in time for time in times)
    noon = None if has_hours else 12  # for daily values
    times_s = utc_seconds(table, times, timezone, day_first, noon)
    known = np.column_stack([times_s, values])[~np.isnan(values)]
    if len(known) and len(np.unique(known, axis=0)) >= 1.5 * len(np.unique(known[:, 0])):
        raise table.error(0, "most times have several values; keep the rows of one place or run")
    return times_s, values


def series_is_above_ground(path: Path) -> bool:
    """By its heading, which is ERA5's."""
    return _tables(path, "freezing_level")[0].headings["freezing_level"].lower() == "deg0l"


def read_fields(path: Path, variable: str | None, choose: Chooser) -> LevelFields:
    """From netCDF or GRIB, which may be compressed."""
    try:
        with opening.unpacked(path) as (start, source), opening.on_disk(source) as plain:
            if start.startswith(opening.NETCDF_SIGNATURES):
                # Here, since xarray is slow to load.
                from rainmill.formats.levels.netcdf_levels import read_netcdf_levels

                return read_netcdf_levels(plain, variable, choose)
            if is_grib(start):
                return read_grib_levels(plain, variable, choose)
            raise ValueError("it is neither netCDF nor GRIB; give a table as `series`")
    except UnreadableFileError as error:
        raise UnreadableFileError(path, f"no usable freezing-level field: {error.reason}") from None


def is_grib(start: bytes) -> bool:
    """A bulletin has a line before it."""
    return bool(re.search(rb"GRIB...[\x01\x02]", start[:100], re.S))


def read_planes(
    path: Path, variable: str | None, lon: float, lat: float, range_m: float
) -> tuple[Integers, Field]:
    """Times, and for each the plane that fits the field around a radar.

    A plane is its height at the radar in m above sea level, and its slopes to the east and north.
    Kept for programs written against release 0.1.
    """
    fields = read_fields(path, variable, around((lon, lat, range_m)))
    if fields.is_above_ground and fields.ground_m is None:
        raise InputError(f"{path}: its heights count from the ground; add the model's geopotential")
    return fields.times_s, planes_of(fields, fields.ground_m if fields.is_above_ground else None)
