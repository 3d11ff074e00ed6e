"""The heaviest events at one network, with each product's rain in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from rainmill.methods.evaluation.rain_events import PEAK_WINDOWS_MIN, Event, ranked_events
from rainmill.model.records import Records, Station
from rainmill.model.series import OWN_PRODUCTS
from rainmill.model.units import Field
from rainmill.stages.evaluation.pair_sources import PairSource
from rainmill.stages.light_settings import LightSettings
from rainmill.store.records_file import FINEST


@dataclass(frozen=True)
class EventsJob(LightSettings):
    top_events: int
    dry_gap_s: int
    min_event_mm: float
    match: str
    min_pairs: int
    min_availability: float


class EventPairs(NamedTuple):
    station: Station
    start_s: int
    end_s: int
    around: Any
    """(source, record), with the fields of the finest pairs. All lack the same records."""
    margin: int
    """The records that it has before and after the event, for the peaks in long windows."""

    @property
    def pairs(self) -> Any:
        return self.around[:, self.margin : self.around.shape[1] - self.margin]


@dataclass
class Catalogue:
    """Of sources with the same records: all variants together, or one reference."""

    duration_s: int
    events: list[EventPairs]
    incomplete: int
    period_pairs: int
    period_mm: dict[tuple[str, str], Field]
    """By the gauge's field and the radar's: both sums over the period, as (2, source)."""
    flags: Any
    """(source, 2): whether it is ever adjusted, and whether gauges are left out for that."""


def catalogue(sources: Sequence[PairSource], settings: EventsJob) -> Catalogue | None:
    """One pass over the days finds the events. Only the days of the heaviest are read again."""
    numbers: dict[Station, int] = {}
    found = Catalogue(0, [], 0, 0, {}, np.zeros((len(sources), 2), bool))
    wet: list[Any] = []
    for frame, pairs in _days(sources):
        found.duration_s, has = frame.duration_s, _has_all(pairs)
        found.period_pairs += int(has.sum())
        for sides in product(("gauge", "reported"), OWN_PRODUCTS):
            known = ~np.isnan(pairs[sides[0]] + pairs[sides[1]]).any(axis=0)
            sums_mm = np.array([pairs[side][:, known].sum(axis=1) for side in sides])
            found.period_mm[sides] = found.period_mm.get(sides, 0) + sums_mm
        for number, flag in enumerate(("has_factor", "left_out")):
            found.flags[:, number] |= (pairs[flag][:, has] > 0).any(axis=1)
        station = np.array([numbers.setdefault(s, len(numbers)) for s in frame.stations], np.int32)
        record, gauge = np.nonzero(frame.values["gauge"] > 0)
        start_s = frame.start_s + record * frame.duration_s
        wet.append((station[gauge], start_s, frame.values["gauge"][record, gauge]))
    if not wet:
        return None
    gauge, start_s, depth_mm = map(np.concatenate, zip(*wet, strict=True))
    events = ranked_events(gauge, start_s, depth_mm, found.duration_s, settings.dry_gap_s)
    stations = list(numbers)
    margin = min(60 * PEAK_WINDOWS_MIN[-1], settings.dry_gap_s) // found.duration_s
    for event in (event for event in events if event.total_mm >= settings.min_event_mm):
        if len(found.events) == settings.top_events:
            break
        paired = _paired(sources, event, stations[event.gauge], found.duration_s, margin)
        has = _has_all(paired.pairs)
        has_peak = (paired.pairs["gauge"][0, has] == event.peak_mm).any()
        if has_peak and has.mean() >= settings.min_availability:
            found.events.append(paired)
        else:
            found.incomplete += 1
    return found


def _days(sources: Sequence[PairSource]) -> Iterator[tuple[Records, Any]]:
    for day_s in sources[0].paths:
        if days := [day for source in sources if (day := source.day(day_s, FINEST))]:
            frame = days[0]
            spans = frame.start_s, frame.end_s, frame.stations
            yield frame, np.array([day.over(*spans).values for day in days])


def _has_all(pairs: Any) -> Any:
    return ~np.isnan(pairs["gauge"] + pairs["unadjusted"]).any(axis=0)


def _paired(
    sources: Sequence[PairSource], event: Event, station: Station, duration_s: int, margin: int
) -> EventPairs:
    span_s = event.start_s - margin * duration_s, event.end_s + margin * duration_s
    series = (source.between(*span_s, FINEST).over(*span_s, [station]) for source in sources)
    pairs = np.array([records.values[:, 0] for records in series])
    pairs[:, ~_has_all(pairs)] = np.nan
    return EventPairs(station, event.start_s, event.end_s, pairs, margin)
