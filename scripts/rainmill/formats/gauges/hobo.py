"""Exports of Onset's HOBO loggers: a running count of tips, or the rain of each interval."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.loggers import logged_mm, logger_name, logger_records, rain_heading
from rainmill.formats.gauges.rain_cells import unit_in
from rainmill.formats.gauges.tip_logs import is_evenly_spaced, rises
from rainmill.formats.tables.text_table import TextTable, cells_of, parse_table, plain_heading
from rainmill.formats.tables.time_stamps import time_texts, utc_seconds
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S
from rainmill.model.units import Integers

_ZONE = re.compile(r"(?:Time|Date)[\W_]+GMT ?([-+]\d\d:?\d\d)", re.I)
_HEADER = re.compile(rf"^.*?{_ZONE.pattern}.*$", re.M | re.I)
_IS_HOBO = re.compile(r"Plot Title|S/N|\bEvents?\b|\(#\d+\)", re.I)
_TITLE = re.compile(r'Plot Title: *([^"\n]*)', re.I)
_SERIAL_NUMBER = re.compile(r"(?:LGR S/N: *|\(#)(\d+)")
_RAIN = re.compile(r"event|rain|precip|prcp", re.I)
_SHORT_DATE = re.compile(r"^(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})\b")
_YEAR_MONTH_DAY = {"MDY": (3, 1, 2), "DMY": (3, 2, 1), "YMD": (1, 2, 3)}
_MAX_GAP_S = 366 * DAY_S


def is_hobo(text: str) -> bool:
    header = _HEADER.search(text, 0, 10_000)
    return bool(header and _IS_HOBO.search(text, 0, header.end()))


def read_hobo(
    text: str, source: str, settings: CsvSettings, listed: Iterable[str] = ()
) -> pd.DataFrame:
    """A count becomes the rain of each tip. `listed` has the identities of the known stations."""
    header = next(_HEADER.finditer(text))
    if len({match[0] for match in _HEADER.finditer(text)}) > 1:
        raise InputError(f"{source} joins different exports; keep each in its own file")
    headings = cells_of(header[0])
    time = next(heading for heading in headings if _ZONE.search(heading))
    rainy = [heading for heading in headings if _RAIN.search(heading.partition("(")[0])]
    rain = rain_heading(headings, rainy, source, settings)
    columns = {"time": (plain_heading(time),), "precipitation": (plain_heading(rain),)}
    body = re.sub(r'(?im)^"?Plot Title:.*', "", text)
    table = parse_table(body, source, columns, {"date": ("date",)}, has_margin=True)
    values = table.numbers("precipitation")
    unit = unit_in(re.sub(r"\((LGR|#).*", "", rain))
    mm, stamps_s = logged_mm(values, unit, source, settings), _stamps_s(table, header[1], settings)
    # The other rows hold temperatures, or say that the logger was read.
    order = np.lexsort((mm, stamps_s))
    order = order[~np.isnan(mm[order])]
    mm, stamps_s = mm[order], stamps_s[order]
    title, serial_number = _TITLE.search(text, 0, header.start()), _SERIAL_NUMBER.search(rain)
    stated = [match[1].strip(" ,;\t") for match in (title, serial_number) if match]
    name = logger_name(source, stated, listed)
    if unit and "event" not in rain.lower() and is_evenly_spaced(np.diff(stamps_s)):
        return logger_records(name, stamps_s, mm)
    if (np.diff(mm) < 0).sum() > max(1, (np.diff(mm) > 0).sum() / 4):  # no running count
        return logger_records(name, stamps_s, mm)
    return logger_records(name, stamps_s, rises(stamps_s, mm)).assign(is_tip=True)


def _stamps_s(table: TextTable, zone: str, settings: CsvSettings) -> Integers:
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
        raise fault or InputError(
            f"{table.source}: its times jump back and forth; sort or split it"
        )
    if not np.array_equal(readings[0], readings[-1]):
        problem = "day and month could be either way round; set day_first to true or false"
        raise InputError(f"{table.source}: {problem}")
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
