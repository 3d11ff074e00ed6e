"""The ways in which a table gives its times: in one column, or in parts."""

import re
from collections.abc import Callable
from datetime import date, timedelta

from rainmill.formats.tables.text_table import ColumnNames, Layout, TextTable
from rainmill.formats.tables.time_stamps import DATE, MIDNIGHT, TIME, time_texts

_CLOCK = {"hour": ("hour", "hh", "hr"), "minute": ("minute", "mi")}
_YEAR = {"year": ("year", "yyyy", "yr")}
_DATE_PARTS = _YEAR | {"month": ("month", "mo", "mon", "mm"), "day": ("day", "dd", "dy")}
_DAY_OF_YEAR = _YEAR | {"day_of_year": ("day_of_year", "doy")}
INTERVAL = {
    "start": ("start", "start_time", "time_start", "start_date", "begin", "from"),
    "end": ("end", "end_time", "time_end", "end_date", "to", "until"),
}
TIME_HEADINGS = TIME | DATE | _CLOCK | _DATE_PARTS | _DAY_OF_YEAR | INTERVAL
_CLOCK_ALONE = re.compile(r"\d{1,4}|\d\d?:\d\d\b.*")


def time_layouts(named: Callable[[ColumnNames], ColumnNames] = dict) -> list[Layout]:
    """In the order in which to try them. `named` puts the user's headings in."""
    # Beside a whole date, "min" is more often a minimum, and "mm" the rain.
    clock = _CLOCK | {"minute": (*_CLOCK["minute"], "min")}
    layouts: list[tuple[ColumnNames, ColumnNames]] = [
        (_DATE_PARTS, TIME | clock),
        (TIME, DATE | _CLOCK),
        (_DAY_OF_YEAR, clock),
    ]
    return [Layout(named(required), named(optional)) for required, optional in layouts]


def stamp_texts(table: TextTable) -> list[str]:
    """Each row's time as one text."""
    columns = table.columns
    has_date = not all(map(_CLOCK_ALONE.fullmatch, columns.get("time", [])[:1]))
    if "year" in columns and not has_date:
        dates = _dates_from_parts(table)
        if "time" in columns:
            parts = {"date": dates, "time": columns["time"]}
            return time_texts(TextTable(table.source, table.lines, parts))
    else:
        dates = time_texts(table)
    if "hour" not in columns:
        return dates
    bare = {text: MIDNIGHT.sub("", text) for text in set(dates)}
    if not all(re.fullmatch(r"[^:]{6,10}|[^:]*[A-Za-z]{3}[^:]*", text) for text in bare.values()):
        return dates  # they have their times, of which the hour is a copy
    if any(text.isdigit() and len(text) > 8 for text in bare.values()):
        return dates
    clocks = list(map(whole_number, columns["hour"]))
    if "minute" in columns:
        minutes = map(whole_number, columns["minute"])
        clocks = [f"{hour}:{minute:0>2}" for hour, minute in zip(clocks, minutes, strict=True)]
    parts = {"date": [bare[text] for text in dates], "time": clocks}
    return time_texts(TextTable(table.source, table.lines, parts))


def _dates_from_parts(table: TextTable) -> list[str]:
    if "day_of_year" not in table.columns:
        parts = zip(*(map(whole_number, table.columns[name]) for name in _DATE_PARTS), strict=True)
        return [f"{year:0>4}-{month}-{day}" if year[2:] else "" for year, month, day in parts]
    dates = []
    for row, cells in enumerate(zip(*(table.columns[name] for name in _DAY_OF_YEAR), strict=True)):
        try:
            year, number = (int(whole_number(cell)) for cell in cells)
            day = date(year, 1, 1) + timedelta(number - 1)
        except (ValueError, OverflowError):
            day = None
        if not day or day.year != year or year < 1000:
            raise table.error(row, f"day {cells[1]} of the year {cells[0]} is no date; mend it")
        dates.append(day.isoformat())
    return dates


def whole_number(cell: str) -> str:
    """Programs write 6 as 6.0."""
    return re.sub(r"[.,]0+$", "", cell) if cell[-1:] == "0" and not cell.isdigit() else cell
