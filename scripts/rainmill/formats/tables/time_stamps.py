"""Time stamps in users' tables. What a stamp leaves open must be a setting, never a guess."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
import pydantic

from rainmill.formats.tables.text_table import TextTable
from rainmill.model.time import MONTHS
from rainmill.model.units import Field, Integers, Mask

TIME = {
    "time": (
        *("time", "datetime", "date_time", "date_/_time", "timestamp", "time_stamp"),
        *("valid_time", "date"),
    )
}
DATE = {"date": ("date",)}
"""Headings. A table may have both a date and a time."""
UNCLEAR_DAY_ORDER = "day and month could be either way round; set day_first to true or false"
MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")
"""As spreadsheets write it after a date."""
_LOG_WITNESSES = 3  # so that a corrupt line does not decide the order of day and month
_MONTH = rf"(?P<month>{'|'.join(MONTHS)})[A-Z]*\.?"
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*\.?,? )?"
_NAMED_DATES = [
    re.compile(_WEEKDAY + form)
    for form in (
        rf"(?P<day>\d\d?)(?:ST|ND|RD|TH|\.)?[-/ ]?{_MONTH}[-/ ,]*(?P<year>\d{{4}})",
        rf"{_MONTH} ?(?P<day>\d\d?)(?:ST|ND|RD|TH)?,? (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ](?P<day>\d\d?)",
    )
]
_DATE = r"(?:(?P<compact>\d{8})|(?P<a>\d{1,4})(?P<mark>[-/.])(?P<b>\d\d?)[-/.](?P<c>\d{1,4}))"
_CLOCK = (
    r"(?P<hour>\d\d?)(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d)(?:[.,](?P<tenths>\d)\d*)?)?)?"
    r" ?(?P<half>[AP]M)?"
)
_ZONE = r"(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)"
_STAMP = re.compile(rf"{_DATE}(?:(?(compact)[T ]*|[T ,_;]+){_CLOCK} ?{_ZONE}?)?")


def _known_zone(name: str | None) -> str | None:
    try:
        pd.Timestamp(0).tz_localize(name)
    except (LookupError, ValueError, OSError):
        raise ValueError("write it like UTC, Europe/Berlin or +01:00") from None
    return name


Timezone = Annotated[str | None, pydantic.AfterValidator(_known_zone)]


class DayOrderError(ValueError):
    pass


class Stamp(NamedTuple):
    clock: datetime
    utc_offset_s: float
    has_hour: bool


def time_texts(table: TextTable) -> list[str]:
    """With the date before each, if that has a column of its own."""
    times = table.columns["time"]
    if (days := table.columns.get("date", times)) == times:
        return times
    if any(time.isdigit() and len(time) > 2 for time in times):  # HHMM, perhaps without zeros
        times = [time.zfill(4) for time in times]
    days = [MIDNIGHT.sub("", day) for day in days]
    return [f"{day} {time}" for day, time in zip(days, times, strict=True)]


def utc_seconds(
    table: TextTable,
    texts: list[str],
    timezone: str | None,
    day_first: bool | None,
    end_hour: int | None,
) -> Integers:
    """A date without a time of day stands for `end_hour` on that date."""
    if not texts:
        return np.empty(0, np.int64)
    codes, distinct = pd.factorize(np.array(texts, object))
    first_rows = np.unique(codes, return_index=True)[1]
    matches = list(map(_match, distinct))
    if day_first is None:
        day_first = _day_first(filter(None, matches))
    stamps = []
    for row, match in zip(first_rows, matches, strict=True):
        try:
            stamps.append(_parse(match, day_first))
        except ValueError as error:
            other_row = "; remove rows of units or totals" * (not re.search(r"\d", texts[row]))
            raise table.error(row, f"time '{texts[row]}': {error}{other_row}") from None
    clocks = np.array([stamp.clock for stamp in stamps], "datetime64[s]")[codes]
    has_hour = np.array([stamp.has_hour for stamp in stamps])[codes]
    if end_hour is not None and not has_hour.all() and (clocks != clocks.astype("M8[D]")).any():
        problem = "only some dates have a time; give all or none one"
        raise table.error(int(has_hour.argmax()), problem)
    # Spreadsheets write a date as its midnight.
    if not has_hour.any() or (end_hour is not None and (clocks == clocks.astype("M8[D]")).all()):
        if end_hour is None:
            problem = "dates have no time of day; set end_hour to when the gauge is read"
            raise table.error(0, problem)
        clocks += np.timedelta64(end_hour, "h")
    offsets_s = np.array([stamp.utc_offset_s for stamp in stamps])[codes]
    if (local := np.isnan(offsets_s)).any():
        if timezone is None:
            problem = "the time has no zone; set timezone, such as UTC or Europe/Berlin"
            raise table.error(int(local.argmax()), problem)
        offsets_s[local] = _offsets_s(table, clocks, local, timezone)[local]
    seconds: Integers = clocks.astype(np.int64) - offsets_s.astype(np.int64)
    return seconds


def parse_stamps(texts: list[str], day_first: bool | None) -> Iterator[Stamp | None]:
    """None for a text that is no time."""
    if day_first is None:
        day_first = _day_first(filter(None, map(_match, texts)), min(len(texts), _LOG_WITNESSES))
    for text in texts:
        try:
            yield _parse(_match(text), day_first)
        except DayOrderError:
            raise
        except (ValueError, OverflowError):
            yield None


def _match(text: str) -> re.Match[str] | None:
    if match := _STAMP.fullmatch(text := text.upper()):
        return match
    text = " ".join(text.split())
    for named in filter(None, (form.match(text) for form in _NAMED_DATES)):
        month = MONTHS.index(named["month"]) + 1
        return _STAMP.fullmatch(f"{named['year']}-{month}-{named['day']}{text[named.end() :]}")
    return _STAMP.fullmatch(text)


def _day_first(matches: Iterable[re.Match[str]], witnesses: int = 1) -> bool | None:
    """Known when a number is too large for a month. Dotted dates always start with the day."""
    dates = [match for match in matches if match["a"] and len(match["a"]) < 4]
    if sum(int(date["a"]) > 12 or date["mark"] == "." for date in dates) >= witnesses:
        return True
    return False if sum(int(date["b"]) > 12 for date in dates) >= witnesses else None


def _parse(match: re.Match[str] | None, day_first: bool | None) -> Stamp:
    if match is None:
        raise ValueError("write it like 2018-07-11T06:00Z")
    if match["compact"]:
        year, month, day = match["compact"][:4], match["compact"][4:6], match["compact"][6:]
    elif len(match["a"]) == 4:
        year, month, day = match["a"], match["b"], match["c"]
    elif len(match["c"]) != 4:
        raise ValueError("write the year with four digits")
    elif day_first is None:
        raise DayOrderError(UNCLEAR_DAY_ORDER)
    else:
        day, month, year = match.group(*("abc" if day_first else "bac"))
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "PM")
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("there is no such time of day")
    second += int(match["tenths"] or 0) >= 5
    midnight = datetime(int(year), int(month), int(day))  # noqa: DTZ001
    clock = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    return Stamp(clock, _zone_offset_s(match["zone"]), match["hour"] is not None)


def _zone_offset_s(zone: str | None) -> float:
    if zone is None or zone.isalpha():
        return np.nan if zone is None else 0.0
    digits = zone[1:].replace(":", "")
    return int(zone[0] + "1") * (3600 * int(digits[:2]) + 60 * int(digits[2:] or 0))


def _offsets_s(table: TextTable, clocks: np.ndarray, local: Mask, timezone: str) -> Field:
    index = pd.DatetimeIndex(clocks)
    summer, winter = (
        index.tz_localize(timezone, ambiguous=np.full(len(index), is_summer), nonexistent="NaT")
        for is_summer in (True, False)
    )
    if (skipped := summer.isna() & local).any():
        problem = f"{timezone} skips this time; if the logger ignores summer time, set timezone"
        raise table.error(int(skipped.argmax()), f"{problem} to an offset like +01:00")
    utc = summer.where(_is_before_the_change(table, index, (summer != winter) & local), winter)
    offsets: Field = (clocks - utc.tz_convert(None).to_numpy()) / np.timedelta64(1, "s")
    return offsets


def _is_before_the_change(table: TextTable, clocks: pd.DatetimeIndex, twice: Mask) -> Mask:
    """The hour that the end of summer time repeats is told apart by the order of the rows."""
    before = np.ones(len(clocks), bool)
    if not twice.any():
        return before
    rows = pd.DataFrame({"station": table.columns["station"], "clock": clocks})
    by_station = rows.groupby("station")["clock"]
    rows["order"] = np.where(by_station.transform("first") > by_station.transform("last"), -1, 1)
    for _, night in rows[twice].groupby(["station", clocks[twice].date]):
        hour = night["clock"].iloc[:: night["order"].iloc[0]]
        steps_back = hour.diff() <= pd.Timedelta(0)
        if (hour.value_counts() == 2).all():
            before[hour.index] = ~hour.duplicated()
        elif steps_back.sum() == 1:
            before[hour.index] = steps_back.cumsum() == 0
        else:
            problem = "this time occurs twice as summer time ends"
            raise table.error(hour.index[0], f"{problem}; add its offset, or remove the row")
    return before
