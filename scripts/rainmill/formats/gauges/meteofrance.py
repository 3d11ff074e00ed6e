"""Météo-France's climatological data: daily, hourly and 6-minute, by department or by station."""

import re

import numpy as np
import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.rain_cells import rain_values, unplaced_records
from rainmill.formats.gauges.stations import POSITION, positions_in
from rainmill.formats.tables.text_table import TextTable, has_header, parse_table
from rainmill.formats.tables.time_columns import whole_number
from rainmill.formats.tables.time_stamps import utc_seconds
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, HOUR_S

_COLUMNS = {
    "station": ("num_poste", "poste"),
    "time": ("aaaammjjhhmn", "aaaammjjhh", "aaaammjj", "aaaamm", "aaaa", "date"),
}
_RAIN = "rr", "rr1", "rr6"
_BY_DIGITS = {8: (DAY_S, ("rr",)), 10: (HOUR_S, ("rr1",)), 12: (360, ("rr", "rr6"))}
"""By the digits of a time: the length of a record, and the headings of its rain."""
_READ_AT_HOUR = 6
_DOUBTFUL = 2
_OVERSEAS = "97", "98"


def is_meteofrance(text: str) -> bool:
    is_by_department = has_header(text, {"station": ("num_poste",), "time": _COLUMNS["time"][:-1]})
    return is_by_department or has_header(text, _COLUMNS | {"rain": _RAIN})


def read_meteofrance(text: str, source: str, settings: CsvSettings) -> tuple[pd.DataFrame, int]:
    """Columns station, stamp_s (the end), mm, lon and lat; and the length of a record.

    The daily value dated D runs from 06 h on D to 06 h on D + 1. A doubtful value is missing.
    """
    optional = {key: (key,) for name in _RAIN for key in (name, f"q{name}")}
    table = parse_table(text, source, _COLUMNS, optional | POSITION)
    if not table.lines:
        raise InputError(f"{source}: there are no records; leave it out")
    times = list(map(whole_number, table.columns["time"]))
    digits = len(re.sub(r"\D", "", next(filter(None, times), "")))
    duration_s, headings = _BY_DIGITS.get(digits, (0, ()))
    if not (rain := next((name for name in headings if name in table.columns), None)):
        problem = "a Météo-France file without 6-minute, hourly or daily rain (RR, RR1)"
        raise InputError(f"{source}: {problem}; leave it out")
    # Spreadsheets drop the zero of the first nine departments.
    table.columns["station"] = [whole_number(cell).zfill(8) for cell in table.columns["station"]]
    is_daily = duration_s == DAY_S
    hour = _READ_AT_HOUR if is_daily else None
    stamps_s = utc_seconds(table, times, _zone(table, settings), True, hour)
    mm = rain_values(table, rain)
    if f"q{rain}" in table.columns:
        mm[table.numbers(f"q{rain}") == _DOUBTFUL] = np.nan
    records = unplaced_records(table.columns["station"], stamps_s + DAY_S * is_daily, mm)
    return records.assign(**positions_in(table)), duration_s


def _zone(table: TextTable, settings: CsvSettings) -> str:
    if not any(number.startswith(_OVERSEAS) for number in set(table.columns["station"])):
        return "UTC"
    if settings.timezone is None:
        problem = "overseas stations keep local standard time; set timezone, such as +04:00"
        raise InputError(f"{table.source}: {problem}")
    return settings.timezone
