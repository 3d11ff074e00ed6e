"""KNMI's gauges: hourly and daily text files, and 10-minute netCDF.

Also the daily series of the European Climate Assessment & Dataset, which KNMI keeps.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.rain_cells import unplaced_records
from rainmill.formats.netcdf_values import floats, utc_seconds
from rainmill.formats.tables.text_table import TextTable, parse_table
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, HOUR_S
from rainmill.model.units import Integers

_HEADER = re.compile(r"^#? *STN, *YYYYMMDD,", re.M)
_POSITION = re.compile(r"^# *(\d+):? +(-?\d+\.\d+) +(-?\d+\.\d+) +-?\d", re.M)
_COLUMNS = {"station": ("stn",), "day": ("yyyymmdd",)}
_OPTIONAL = {"hour": ("hh", "h"), "RH": ("rh",), "RD": ("rd",)}
_TRACE = -1
_TEN_MINUTES_S = 600
_ECAD_HEADER = re.compile(r"^ *(STAID, *)?SOUID, *DATE, *RR, *Q_RR", re.M)
_ECAD_COLUMNS = {
    "station": ("staid", "souid"),
    "day": ("date",),
    "RR": ("rr",),
    "quality": ("q_rr",),
}


def is_knmi_text(text: str) -> bool:
    return bool(_HEADER.search(text, 0, 100_000))


def read_knmi_text(text: str, source: str) -> tuple[pd.DataFrame, int]:
    """Columns station, stamp_s (the end), mm, lon and lat; and the length of a record."""
    header = next(_HEADER.finditer(text))
    table = parse_table(text[header.start() :], source, _COLUMNS, _OPTIONAL)
    table.lines[:] = [line + text.count("\n", 0, header.start()) for line in table.lines]
    if "RD" in table.columns:  # read by hand at 08 UTC
        column, duration_s, end_s = "RD", DAY_S, np.full(len(table.lines), 8.0 * HOUR_S)
    elif "RH" not in table.columns:
        raise InputError(f"{source}: a KNMI file without precipitation (RH or RD); leave it out")
    elif "hour" in table.columns:
        column, duration_s, end_s = "RH", HOUR_S, table.numbers("hour") * HOUR_S
    else:
        column, duration_s, end_s = "RH", DAY_S, np.full(len(table.lines), float(DAY_S))
    if (wrong := ~((end_s > 0) & (end_s <= DAY_S))).any():
        raise table.error(int(wrong.argmax()), "the hour must be 1 to 24")
    tenths = table.numbers(column)
    mm = np.where(tenths == _TRACE, 0, tenths) / 10
    stamps_s = midnights_s(table, "day") + end_s.astype(int)
    records = unplaced_records(table.columns["station"], stamps_s, mm)
    listed = {n: (float(x), float(y)) for n, x, y in _POSITION.findall(text, 0, header.start())}
    for axis, name in enumerate(("lon", "lat")):
        degrees = {station: position[axis] for station, position in listed.items()}
        records[name] = records["station"].map(degrees).astype(float)
    return records, duration_s


def midnights_s(table: TextTable, name: str) -> Integers:
    """Of a column of YYYYMMDD."""
    cells = pd.Series(table.columns[name], dtype=object)
    days = pd.to_datetime(cells, format="%Y%m%d", errors="coerce")
    if (wrong := days.isna().to_numpy()).any():
        raise table.error(int(wrong.argmax()), "the date is not YYYYMMDD")
    return np.asarray(days.to_numpy("M8[s]").astype(np.int64))


def is_knmi_netcdf(dataset: Any) -> bool:
    return {"rg", "station", "time"} <= set(dataset.variables)


def read_knmi_netcdf(dataset: Any) -> tuple[pd.DataFrame, int]:
    """`rg` is the gauge's mean rate in the ten minutes up to the time."""
    rate_mm_h, ends_s = floats(dataset["rg"]), utc_seconds(dataset["time"]).round().astype(np.int64)
    rate_mm_h = rate_mm_h.T if dataset["rg"].dimensions[0] == "time" else rate_mm_h
    records = {
        "station": pd.Series([str(n) for n in dataset["station"][:] for _ in ends_s], dtype=object),
        "stamp_s": np.tile(ends_s, len(rate_mm_h)),
        "mm": (rate_mm_h.ravel() * _TEN_MINUTES_S / HOUR_S).round(6),
        **{axis: np.repeat(floats(dataset[axis]), len(ends_s)) for axis in ("lon", "lat")},
    }
    return pd.DataFrame(records), _TEN_MINUTES_S


def is_ecad(text: str) -> bool:
    return bool(_ECAD_HEADER.search(text, 0, 10_000))


def read_ecad(text: str, source: str, settings: CsvSettings) -> tuple[pd.DataFrame, int]:
    """Columns station, stamp_s (the end), mm, lon and lat. A suspect value is missing."""
    if settings.end_hour is None or settings.label is None:
        remedy = "set end_hour in UTC, and label: start or end for the day that the date names"
        raise InputError(f"{source}: the day of ECA&D differs by country; {remedy}")
    table = parse_table(text, source, _ECAD_COLUMNS, {})
    tenths = table.numbers("RR")
    end_s = settings.end_hour * HOUR_S + DAY_S * (settings.label == "start")
    stamps_s = midnights_s(table, "day") + end_s
    mm = np.where((table.numbers("quality") == 0) & (tenths >= 0), tenths / 10, np.nan)
    return unplaced_records(table.columns["station"], stamps_s, mm), DAY_S
