"""Times and durations, both in whole seconds. Times count from 1970 in UTC."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import groupby
from typing import TypeVar

HOUR_S = 3600
DAY_S = 86400
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_UNIT_S = {"s": 1, "min": 60, "h": HOUR_S, "d": DAY_S}
Value = TypeVar("Value")


def parse_time(value: object) -> int:
    """An ISO 8601 text, date or datetime. Without an offset it is UTC."""
    try:
        text = value.isoformat() if isinstance(value, date) else str(value).strip()
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"'{value}' is not a time; write it like 2018-07-11T06:00") from None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def format_time(time_s: int, pattern: str = "%Y-%m-%dT%H:%M:%SZ") -> str:
    return datetime.fromtimestamp(time_s, UTC).strftime(pattern)


def format_day(time_s: int) -> str:
    return format_time(time_s, "%Y-%m-%d")


def parse_duration(text: object) -> int:
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) *(s|min|h|d)", str(text).strip().lower())
    seconds = float(match[1]) * _UNIT_S[match[2]] if match else 0
    if seconds < 1 or seconds != int(seconds):
        raise ValueError(f"'{text}' is not a duration; write it like 30s, 5min, 1h or 2d")
    return int(seconds)


def format_duration(seconds: int) -> str:
    unit = next(unit for unit in ("h", "min", "s") if seconds % _UNIT_S[unit] == 0)
    return f"{seconds // _UNIT_S[unit]}{unit}"


def floor_to(time_s: int, step_s: int) -> int:
    return time_s - time_s % step_s


def days_touching(start_s: int, end_s: int) -> range:
    """The midnights that begin the days which overlap [start, end)."""
    return range(floor_to(start_s, DAY_S), end_s, DAY_S)


def month_span_s(month: str) -> tuple[int, int]:
    """Of a month like 2020-06."""
    year, number = map(int, month.split("-"))
    start = datetime(year, number, 1, tzinfo=UTC)
    end = datetime(year + number // 12, number % 12 + 1, 1, tzinfo=UTC)
    return int(start.timestamp()), int(end.timestamp())


@dataclass(frozen=True)
class Windows:
    """Back-to-back intervals of one length. One of them ends `offset_s` after 1970 began."""

    duration_s: int
    offset_s: int = 0

    def end_of(self, time_s: int) -> int:
        """The end of the window that holds the instant or step starting at `time_s`."""
        return time_s - (time_s - self.offset_s) % self.duration_s + self.duration_s

    def ends_overlapping(self, start_s: int, end_s: int) -> range:
        return range(self.end_of(start_s), end_s + self.duration_s, self.duration_s)

    def nest_in(self, longer: "Windows") -> bool:
        """Whether each of `longer`'s windows is made of whole windows of ours."""
        shift_s = longer.offset_s - self.offset_s
        return longer.duration_s % self.duration_s == 0 and shift_s % self.duration_s == 0

    def __str__(self) -> str:
        shift_s = self.offset_s % self.duration_s
        ending = f" ending at {format_time(shift_s, '%H:%M')} UTC" if shift_s else ""
        return format_duration(self.duration_s) + ending


def common_windows(one: Windows, other: Windows) -> Windows | None:
    """The shortest windows that are made of whole windows of both."""
    duration_s = math.lcm(one.duration_s, other.duration_s)
    offsets_s = range(one.offset_s, one.offset_s + duration_s, one.duration_s)
    candidates = (Windows(duration_s, offset_s) for offset_s in offsets_s)
    return next((windows for windows in candidates if other.nest_in(windows)), None)


def overlaps_s(start_s: int, end_s: int, bin_s: int) -> Iterator[tuple[int, int]]:
    """The start of each bin that the interval touches, and its seconds in that bin."""
    for edge_s in range(start_s - start_s % bin_s, end_s, bin_s):
        yield edge_s, min(end_s, edge_s + bin_s) - max(start_s, edge_s)


def changes_of(values: Iterable[tuple[int, Value]]) -> tuple[tuple[int, Value], ...]:
    """A value that seldom changes, as the times from which each of its values holds.

    `values` are in the order of time.
    """
    return tuple(next(run) for _, run in groupby(values, lambda pair: pair[1]))


def in_force(changes: Sequence[tuple[int, Value]], time_s: int) -> Value:
    """The first value also holds before its time."""
    return changes[max(bisect_right(changes, time_s, key=lambda pair: pair[0]) - 1, 0)][1]
