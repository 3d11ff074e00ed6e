"""The files of data loggers: Campbell Scientific's TOA5 tables, and the exports of Onset's HOBO.

A HOBO has a running count of tips, or the rain of each interval.
"""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.rain_cells import (
    MM_PER_UNIT,
    counted_mm,
    rain_values,
    unit_in,
    unplaced_records,
)
from rainmill.formats.gauges.stations import station_identity
from rainmill.formats.gauges.tip_logs import is_evenly_spaced, rises
from rainmill.formats.tables.text_table import TextTable, cells_of, parse_table, plain_heading
from rainmill.formats.tables.time_stamps import UNCLEAR_DAY_ORDER, time_texts, utc_seconds
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S
from rainmill.model.units import Field, Integers

_BLANK = r'(?:[ \t,;|"]*\n)*'
_ROW_OF_WORDS = rf'(?:\n{_BLANK}(?![ "]*\d)(.+))?'
_TOA5_HEAD = re.compile(
    rf'^ *("?TOA5\b.*)\n(?:.*\n){{0,10}}?(.*\b(?:TIMESTAMP|TMSTAMP)\b.*){_ROW_OF_WORDS * 2}',
    re.M | re.I,
)
"""The lines of the logger, the headings, the units and the processing."""
_TOA5_RAIN = re.compile(r"rain|pre?ci?p|ppt|tbrg|regen|nieders|pluie|lluvia", re.I)
_OVER_RANGE = 6999  # and 7999, in the loggers' two-byte numbers
_ZONE = re.compile(r"(?:Time|Date)[\W_]+GMT ?([-+]\d\d:?\d\d)", re.I)
_HOBO_HEADER = re.compile(rf"^.*?{_ZONE.pattern}.*$", re.M | re.I)
_IS_HOBO = re.compile(r"Plot Title|S/N|\bEvents?\b|\(#\d+\)", re.I)
_TITLE = re.compile(r'Plot Title: *([^"\n]*)', re.I)
_SERIAL_NUMBER = re.compile(r"(?:LGR S/N: *|\(#)(\d+)")
_HOBO_RAIN = re.compile(r"event|rain|precip|prcp", re.I)
_SHORT_DATE = re.compile(r"^(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})\b")
_YEAR_MONTH_DAY = {"MDY": (3, 1, 2), "DMY": (3, 2, 1), "YMD": (1, 2, 3)}
_MAX_GAP_S = 366 * DAY_S


def is_toa5(text: str) -> bool:
    return bool(_TOA5_HEAD.search(text, 0, 100_000))


def read_toa5(
    text: str, source: str, settings: CsvSettings, listed: Iterable[str] = ()
) -> pd.DataFrame:
    """A logger stamps a record at its end. `listed` has the identities of the known stations."""
    heads = list(_TOA5_HEAD.finditer(text))
    about, headings, units, processing = map(cells_of, heads[0].groups(""))
    if any(cells_of(head[1])[1:4] != about[1:4] or head[2] != heads[0][2] for head in heads):
        raise InputError(f"{source} joins different loggers or tables; keep each in its own file")
    unit_of, made_by = (dict(zip(headings, cells, strict=False)) for cells in (units, processing))
    rainy = [heading for heading in headings if _TOA5_RAIN.search(heading)]
    sums = [heading for heading in rainy if made_by.get(heading, "").lower() == "tot"]
    depths = [heading for heading in sums if unit_in(unit_of.get(heading, "")) == "mm"]
    rain = _rain_heading(headings, depths or sums or rainy, source, settings)
    columns = {"time": ("timestamp", "tmstamp"), "precipitation": (plain_heading(rain),)}
    table = parse_table(_TOA5_HEAD.sub(_headings_alone, text), source, columns, {})
    _, name, _, serial_number = (about + [""] * 4)[:4]
    table.columns["station"] = [""] * len(table.lines)
    ends_s = utc_seconds(table, table.columns["time"], settings.timezone, settings.day_first, None)
    values = rain_values(table, "precipitation")
    if made_by.get(rain, "").lower() == "tot":
        values[abs(values) >= _OVER_RANGE] = float("nan")
    mm = _logged_mm(values, unit_in(unit_of.get(rain, "")) or unit_in(rain), source, settings)
    return _logger_records(_logger_name(source, [name, serial_number], listed), ends_s, mm)


def _headings_alone(head: re.Match[str]) -> str:
    """With as many lines, so that messages name the right one."""
    return "\n" + head[2] + "\n" * (head[0].count("\n") - 1)


def is_hobo(text: str) -> bool:
    header = _HOBO_HEADER.search(text, 0, 10_000)
    return bool(header and _IS_HOBO.search(text, 0, header.end()))


def read_hobo(
    text: str, source: str, settings: CsvSettings, listed: Iterable[str] = ()
) -> pd.DataFrame:
    """A count becomes the rain of each tip. `listed` has the identities of the known stations."""
    header = next(_HOBO_HEADER.finditer(text))
    if len({match[0] for match in _HOBO_HEADER.finditer(text)}) > 1:
        raise InputError(f"{source} joins different exports; keep each in its own file")
    headings = cells_of(header[0])
    time = next(heading for heading in headings if _ZONE.search(heading))
    rainy = [heading for heading in headings if _HOBO_RAIN.search(heading.partition("(")[0])]
    rain = _rain_heading(headings, rainy, source, settings)
    columns = {"time": (plain_heading(time),), "precipitation": (plain_heading(rain),)}
    body = re.sub(r'(?im)^"?Plot Title:.*', "", text)
    table = parse_table(body, source, columns, {"date": ("date",)}, has_margin=True)
    values = table.numbers("precipitation")
    unit = unit_in(re.sub(r"\((LGR|#).*", "", rain))
    mm, stamps_s = (
        _logged_mm(values, unit, source, settings),
        _hobo_stamps_s(table, header[1], settings),
    )
    # The other rows hold temperatures, or say that the logger was read.
    order = np.lexsort((mm, stamps_s))
    order = order[~np.isnan(mm[order])]
    mm, stamps_s = mm[order], stamps_s[order]
    title, serial_number = _TITLE.search(text, 0, header.start()), _SERIAL_NUMBER.search(rain)
    stated = [match[1].strip(" ,;\t") for match in (title, serial_number) if match]
    name = _logger_name(source, stated, listed)
    if unit and "event" not in rain.lower() and is_evenly_spaced(np.diff(stamps_s)):
        return _logger_records(name, stamps_s, mm)
    if (np.diff(mm) < 0).sum() > max(1, (np.diff(mm) > 0).sum() / 4):  # no running count
        return _logger_records(name, stamps_s, mm)
    return _logger_records(name, stamps_s, rises(stamps_s, mm)).assign(is_tip=True)


def _hobo_stamps_s(table: TextTable, zone: str, settings: CsvSettings) -> Integers:
    """The order of day and month is the user's choice, and years have two digits.

    The right order is the one that gives dates, running forward.
    """
    texts, readings, fault = time_texts(table), list[Integers](), None
    zone = f"{zone[:3]}:{zone[-2:]}"
    table.columns["station"] = [""] * len(texts)
    orders = {None: ["MDY", "DMY"], True: ["DMY"], False: ["MDY"]}[settings.day_first]
    for order in (*orders, "YMD"):
        if order == "YMD" and readings:
            break
        try:
            dated = [_with_iso_date(text, order) for text in texts]
            stamps_s = utc_seconds(table, dated, zone, None, None)
        except InputError as error:
            fault = fault or error
            continue
        if (np.abs(np.diff(np.sort(stamps_s))) <= _MAX_GAP_S).all() and _runs_one_way(stamps_s):
            readings.append(stamps_s)
    if not readings:
        problem = "its times jump back and forth; sort or split it"
        raise fault or InputError(f"{table.source}: {problem}")
    if not np.array_equal(readings[0], readings[-1]):
        raise InputError(f"{table.source}: {UNCLEAR_DAY_ORDER}")
    return readings[0]


def _runs_one_way(stamps_s: Integers) -> bool:
    steps_s = np.diff(stamps_s)
    return bool((steps_s > -DAY_S).all() or (steps_s < DAY_S).all())


def _with_iso_date(text: str, order: str) -> str:
    if not (match := _SHORT_DATE.match(text)):
        return text
    year, month, day = map(int, match.group(*_YEAR_MONTH_DAY[order]))
    century = 0 if year > 99 else 1900 if year >= 90 else 2000
    return f"{century + year}-{month}-{day}{text[match.end() :]}"


def _rain_heading(
    headings: list[str], likely: list[str], source: str, settings: CsvSettings
) -> str:
    if named := settings.columns.precipitation:
        likely = [h for h in headings if plain_heading(h) == plain_heading(named)]
    if len(likely) != 1:
        found = "several columns may be the rain" if likely else "no column is known as the rain"
        choices = "; ".join(likely or headings)[:300]
        remedy = f"name one in columns: {{precipitation: ...}}: {choices}"
        raise InputError(f"{source}: {found}; {remedy}")
    return likely[0]


def _logged_mm(values: Field, unit: str | None, source: str, settings: CsvSettings) -> Field:
    """The file's unit goes before the settings'."""
    if unit is None and settings.tip_mm:
        return counted_mm(values, settings.tip_mm)
    if unit is None and "unit" in settings.model_fields_set:
        unit = settings.unit
    if unit not in MM_PER_UNIT:
        remedy = "set tip_mm to the rain of one tip, such as 0.2 or 0.254; or give its unit"
        raise InputError(f"{source}: the file does not give its rain as a depth; {remedy}")
    return (values * MM_PER_UNIT[unit]).round(6)


def _logger_name(source: str, stated: list[str], listed: Iterable[str]) -> str:
    """The file's name or a stated one, whichever the station list has. Else the first stated."""
    identities, stem = set(listed), Path(source).stem
    names = [name for name in (stem, *reversed(stated)) if name]
    first = next(filter(None, stated), stem)
    return next((name for name in names if station_identity(name) in identities), first)


def _logger_records(name: str, ends_s: Integers, mm: Field) -> pd.DataFrame:
    return unplaced_records([name] * len(mm), ends_s, mm).assign(is_end=True)
