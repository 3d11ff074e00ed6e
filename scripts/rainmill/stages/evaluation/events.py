"""Judge each product in the heaviest rain, as Schleiss et al. (2020) do."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rainmill.methods.evaluation import heavy_rain_scores as scores
from rainmill.methods.evaluation.rain_events import PEAK_WINDOWS_MIN, peak_mm_h
from rainmill.methods.evaluation.score_groups import distances_km
from rainmill.methods.evaluation.scores import ratio
from rainmill.model.time import HOUR_S, format_duration, format_time
from rainmill.stages.declaration import Stage
from rainmill.stages.evaluation.event_pairs import Catalogue, EventsJob, catalogue
from rainmill.stages.evaluation.pair_sources import PairSource, sources_by_network
from rainmill.store.job import Job
from rainmill.store.table_file import Row, write_facts, write_table

_WHAT = ("variant", "product", "network", "duration", "validation", "match")
_PEAKS = tuple(f"peak_bias_{minutes}min" for minutes in PEAK_WINDOWS_MIN)
_SLOPES = ("percent_per_mm_h", "percent_per_km")
_EVENT_COLUMNS = (
    *(*_WHAT, "rank", "station", "start", "end", "distance_km", "n", "gauge_mm", "radar_mm"),
    *("gauge_peak_mm_h", "radar_peak_mm_h", *scores.Agreement._fields, *_PEAKS),
)
_SUMMARY_COLUMNS = (
    *(*_WHAT, "period_n", "period_g_over_r", "period_g_over_r_checked"),
    *("events", "incomplete_events", "n"),
    *(*scores.Agreement._fields, "error_published_percent", "error_moments_percent"),
    *("areal_reduction", "g_over_r_reduced"),
    *(f"{slope}{bound}" for slope in _SLOPES for bound in ("", "_low", "_high")),
    *(*_PEAKS, "note"),
)
_MIN_RATE_MM_H = 0.1  # ratios of lower rates are noise


def run(job: Job) -> None:
    settings, products = EventsJob.from_job(job), []
    for _, sources in sources_by_network(job):
        variants = [source for source in sources if not source.reference]
        for panel in filter(None, [variants, *([s] for s in sources if s.reference)]):
            if found := catalogue(panel, settings):
                products += [
                    _Product(found, number, source, field, naming, settings)
                    for number, source in enumerate(panel)
                    for field, naming in source.products(*found.flags[number]).items()
                ]
    events = [list(product.event_rows()) for product in products]
    summaries = [p.summary(rows) for p, rows in zip(products, events, strict=True)]
    write_facts(
        job,
        summary=write_table(job, ".csv", _SUMMARY_COLUMNS, summaries),
        events=write_table(job, ".events.csv", _EVENT_COLUMNS, (r for p in events for r in p)),
    )
    write_facts(job, ".series.json", series=[product.series() for product in products])


class _Product:
    def __init__(
        self,
        found: Catalogue,
        number: int,
        source: PairSource,
        field: str,
        naming: tuple[str, str],
        settings: EventsJob,
    ) -> None:
        self._found, self._source, self._min_pairs = found, source, settings.min_pairs
        what = source.variant, naming[0], source.network, format_duration(found.duration_s)
        self._keys = dict(zip(_WHAT, (*what, naming[1], settings.match), strict=True))
        self._period_mm = {
            side: found.period_mm[side, field][:, number] for side in ("reported", "gauge")
        }
        self._distance_km = distances_km([e.station for e in found.events], source.radars)
        self._number, self._field = number, field
        self._depths_mm = [self._sides(event.pairs) for event in found.events]
        """For each event (2, record): the gauge and the radar."""
        self._per_hour = HOUR_S / found.duration_s

    def _sides(self, pairs: Any) -> Any:
        return np.array([pairs[self._number][side] for side in ("gauge", self._field)])

    def event_rows(self) -> Iterator[Row]:
        duration_s = self._found.duration_s
        for number, event in enumerate(self._found.events):
            known_mm = _known(self._depths_mm[number])
            row: Row = self._keys | {"rank": number + 1, "station": event.station.name}
            row |= {"start": format_time(event.start_s), "end": format_time(event.end_s)}
            row |= {"distance_km": self._distance_km[number], "n": known_mm.shape[1]}
            for side, depth_mm in zip(("gauge", "radar"), known_mm, strict=True):
                row[f"{side}_mm"] = depth_mm.sum()
                row[f"{side}_peak_mm_h"] = depth_mm.max() * self._per_hour
            row["g_over_r"] = ratio(row["gauge_mm"], row["radar_mm"])
            if row["n"] >= self._min_pairs:
                row |= scores.agreement(*known_mm * self._per_hour)._asdict()
            filled_mm = np.nan_to_num(self._sides(event.around))
            for name, minutes in zip(_PEAKS, PEAK_WINDOWS_MIN, strict=True):
                if 60 * minutes % duration_s == 0:
                    peaks = [
                        peak_mm_h(mm, duration_s, 60 * minutes, event.margin) for mm in filled_mm
                    ]
                    row[name] = peaks[0] / peaks[1] if peaks[1] else np.inf
            yield row

    def summary(self, events: list[Row]) -> Row:
        found, counts = self._found, [event["n"] for event in events]
        row: Row = self._keys | {"period_n": found.period_pairs, "n": sum(counts)}
        row |= {"events": len(events), "incomplete_events": found.incomplete}
        if found.period_pairs >= self._min_pairs:
            row["period_g_over_r"] = ratio(*self._period_mm["reported"])
            row["period_g_over_r_checked"] = ratio(*self._period_mm["gauge"])
        if sum(counts) < self._min_pairs:
            return row | {"note": f"too few pairs in events: scores need {self._min_pairs}"}
        gauge_mm_h, radar_mm_h = _known(np.hstack(self._depths_mm)) * self._per_hour
        row |= scores.agreement(gauge_mm_h, radar_mm_h)._asdict()
        for form in ("published", "moments"):
            row[f"error_{form}_percent"] = scores.median_relative_error_percent(row[f"beta_{form}"])
        reduction = scores.areal_reduction(self._source.cell_km2, found.duration_s / 60)
        row |= {"areal_reduction": reduction, "g_over_r_reduced": row["g_over_r"] * reduction}
        row |= {name: np.median([e[name] for e in events]) for name in _PEAKS if name in events[0]}
        wet = np.minimum(gauge_mm_h, radar_mm_h) >= _MIN_RATE_MM_H
        event = np.repeat(np.arange(len(events)), counts)[wet]
        log_ratio = np.log(gauge_mm_h[wet] / radar_mm_h[wet])
        for name, along in zip(_SLOPES, (gauge_mm_h[wet], self._distance_km[event]), strict=True):
            if len(event) >= self._min_pairs:
                slope = scores.conditional_bias_percent(log_ratio, along, event)
                row |= {name: slope.value, f"{name}_low": slope.low, f"{name}_high": slope.high}
        return row

    def series(self) -> Row:
        """The rates in each event, for the figures."""
        events = [
            {"station": event.station.name, "start_s": event.start_s, "distance_km": km}
            | {"gauge_mm_h": mm[0] * self._per_hour, "radar_mm_h": mm[1] * self._per_hour}
            for event, km, mm in zip(
                self._found.events, self._distance_km, self._depths_mm, strict=True
            )
        ]
        about = {"duration_s": self._found.duration_s, "min_rate_mm_h": _MIN_RATE_MM_H}
        return self._keys | about | {"events": events}


def _known(depths_mm: Any) -> Any:
    return depths_mm[:, ~np.isnan(depths_mm[0])]


STAGE = Stage(
    "events",
    run,
    "period",
    reads=("pairs", "adjustment"),
    files=(".json", ".csv", ".events.csv", ".series.json"),
)
