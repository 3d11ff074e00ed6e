"""Time series at gauges."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rainmill.model.time import Windows


class Station(NamedTuple):
    """A gauge that moves is another station, of the same name."""

    name: str
    lon: float
    lat: float


@dataclass(frozen=True)
class Records:
    """Back-to-back intervals of one length. NaN is missing."""

    start_s: int
    duration_s: int
    stations: Sequence[Station]
    values: NDArray[Any]
    """(interval, station, ...): floats, or named fields of floats."""

    @property
    def end_s(self) -> int:
        return self.start_s + len(self.values) * self.duration_s

    @property
    def starts_s(self) -> range:
        return range(self.start_s, self.end_s, self.duration_s)

    @property
    def windows(self) -> Windows:
        return Windows(self.duration_s, self.start_s % self.duration_s)

    def holding(self, values: NDArray[Any]) -> "Records":
        return replace(self, values=values)

    def over(
        self, start_s: int, end_s: int, stations: Sequence[Station] | None = None
    ) -> "Records":
        return join([self], start_s, end_s, self.stations if stations is None else stations)


def join(
    parts: Iterable[Records], start_s: int, end_s: int, stations: Sequence[Station] | None = None
) -> Records:
    """The intervals that overlap [start, end), from one or more parts of the same rhythm."""
    parts = list(parts)
    if stations is None:
        stations = sorted({station for part in parts for station in part.stations})
    duration_s, column_of = parts[0].duration_s, {s: n for n, s in enumerate(stations)}
    ends_s = parts[0].windows.ends_overlapping(start_s, end_s)
    shape = len(ends_s), len(stations), *parts[0].values.shape[2:]
    values = np.full(shape, np.nan, parts[0].values.dtype)
    for part in parts:
        shift = (part.start_s + duration_s - ends_s.start) // duration_s
        first, stop = max(shift, 0), min(shift + len(part.values), len(values))
        if first < stop:
            taken = [n for n, station in enumerate(part.stations) if station in column_of]
            columns = [column_of[part.stations[n]] for n in taken]
            values[first:stop, columns] = part.values[first - shift : stop - shift, taken]
    return Records(ends_s.start - duration_s, duration_s, stations, values)
