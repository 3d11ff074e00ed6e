"""MeteoSwiss's station files. Their times are UTC, and a column's code tells its interval."""

import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.rain_cells import rain_values, unplaced_records
from rainmill.formats.gauges.stations import station_names
from rainmill.formats.tables.text_table import has_header, parse_table
from rainmill.formats.tables.time_stamps import utc_seconds
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, HOUR_S

_COLUMNS = {"station": ("station_abbr", "stn"), "time": ("reference_timestamp", "time")}
_LENGTH_AND_END_S = {
    "rre150z0": (600, 0),
    "rre150h0": (HOUR_S, 0),
    "rre150d0": (DAY_S, DAY_S + 6 * HOUR_S),
    "rka150d0": (DAY_S, DAY_S),
}
"""By column: the length of a record, and how long after its stamp it ends."""


def is_meteoswiss(text: str) -> bool:
    is_open_data = has_header(text, {key: headings[:1] for key, headings in _COLUMNS.items()})
    return is_open_data or has_header(text, _COLUMNS | {"rain": tuple(_LENGTH_AND_END_S)})


def read_meteoswiss(text: str, source: str, settings: CsvSettings) -> tuple[pd.DataFrame, int]:
    """Columns station, stamp_s (the end), mm, lon and lat; and the length of a record."""
    table = parse_table(text, source, _COLUMNS, {code: (code,) for code in _LENGTH_AND_END_S})
    named = (settings.columns.precipitation or "").lower()
    codes = [code for code in _LENGTH_AND_END_S if code in table.columns and named in ("", code)]
    if not codes:
        wanted = named or ", ".join(_LENGTH_AND_END_S)
        problem = f"a MeteoSwiss file without 10-minute, hourly or daily rain ({wanted})"
        raise InputError(f"{source}: {problem}; leave it out")
    names = station_names(table)
    duration_s, end_after_s = _LENGTH_AND_END_S[codes[0]]
    day_first = True if settings.day_first is None else settings.day_first
    stamps_s = utc_seconds(table, table.columns["time"], "UTC", day_first, 0)
    return unplaced_records(names, stamps_s + end_after_s, rain_values(table, codes[0])), duration_s
