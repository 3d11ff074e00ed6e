"""Score every variant and reference against the gauges, on the same pairs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rainmill.methods.evaluation.score_groups import (
    SEASONS,
    above,
    distances_km,
    phase_of,
    rings_of,
    season_of,
)
from rainmill.methods.evaluation.score_intervals import score_intervals
from rainmill.methods.evaluation.scores import SKILLS, Scores, group_scores, score
from rainmill.model.maps import PHASES
from rainmill.model.records import Station
from rainmill.model.series import MAIN, OWN_PRODUCTS, Comparison, Estimate, product_label
from rainmill.model.time import format_duration
from rainmill.model.units import Field, Mask
from rainmill.stages.declaration import Stage
from rainmill.stages.evaluation.pair_sources import PairSource, sources_by_network
from rainmill.stages.light_settings import LightSettings
from rainmill.store.job import Job
from rainmill.store.records_file import write_comparisons
from rainmill.store.table_file import Row, write_facts, write_table

_WHAT = ("variant", "product", "network", "duration")
_SCORE_COLUMNS = (
    *(*_WHAT, "threshold", "validation"),
    *(*Scores._fields, "data", "format_version", "note"),
)
_INTERVAL_COLUMNS = (
    *(*_WHAT, "threshold", "n", "blocks", "score", "value", "low", "high"),
    *("baseline", "difference", "difference_low", "difference_high", "beyond_noise"),
)
_GROUP_COLUMNS = (
    *(*_WHAT, "validation", "by", "group", "lon", "lat", "distance_km"),
    *(*Scores._fields, "note"),
)


@dataclass(frozen=True)
class EvaluationJob(LightSettings):
    thresholds_mm: list[float]
    min_pairs: int


def run(job: Job) -> None:
    settings, comparisons, dropped = EvaluationJob.from_job(job), [], []
    rows: dict[str, list[Row]] = {"scores": [], "intervals": [], "groups": []}
    for network, sources in sources_by_network(job):
        radars = {(source.variant, source.reference): source.radars for source in sources}
        for table in dict.fromkeys(name for source in sources for name in source.scored):
            comparison, count, snow_share = _with_snow(sources, table)
            comparisons.append(comparison)
            dropped += [[network, format_duration(comparison.duration_s), count]] * (count > 0)
            for estimate in comparison.estimates:
                scored = _Scored(comparison, estimate, settings)
                rows["scores"] += scored.by_threshold()
                rows["intervals"] += scored.intervals()
                reference = None if estimate.product in OWN_PRODUCTS else estimate.product
                rows["groups"] += scored.by_group(radars[estimate.variant, reference])
                rows["groups"] += scored.by_phase(snow_share)
    write_comparisons(job, comparisons)
    scores = write_table(job, ".csv", _SCORE_COLUMNS, rows["scores"])
    intervals = write_table(job, ".intervals.csv", _INTERVAL_COLUMNS, rows["intervals"])
    groups = write_table(job, ".groups.csv", _GROUP_COLUMNS, rows["groups"])
    write_facts(job, ".groups.json", groups=groups)
    write_facts(job, scores=scores, intervals=intervals, dropped_pairs=dropped)


def common_pairs(sources: Sequence[PairSource], table: str) -> tuple[Comparison, int]:
    """The pairs that every variant has, and the number that only some have.

    A reference is scored on those of them that it has too, so it cannot shrink the others' sample.
    """
    return _with_snow(sources, table)[:2]


def _with_snow(sources: Sequence[PairSource], table: str) -> tuple[Comparison, int, Field]:
    """A pair's share of snow is that of the first variant that has one, so all share its groups."""
    sources = [source for source in sources if table in source.scored]
    is_variant = np.array([source.reference is None for source in sources])
    numbers: dict[Station, int] = {}
    columns: dict[Any, list[Any]] = defaultdict(list)
    flags, dropped = np.zeros((len(sources), 2), bool), 0
    for day_s in sorted({day_s for source in sources for day_s in source.paths}):
        if not (days := {n: day for n, s in enumerate(sources) if (day := s.day(day_s, table))}):
            continue
        frame = next(iter(days.values()))
        pairs = np.full((len(sources), *frame.values.shape), np.nan, frame.values.dtype)
        for number, day in days.items():
            pairs[number] = day.over(frame.start_s, frame.end_s, frame.stations).values
        has = ~np.isnan(pairs["gauge"] + pairs["unadjusted"])
        keep = has[is_variant].all(axis=0) & has.any(axis=0)
        dropped += int((has[is_variant].any(axis=0) & ~keep).sum())
        window, gauge = np.nonzero(keep)
        station = [numbers.setdefault(station, len(numbers)) for station in frame.stations]
        columns["station"].append(np.array(station, np.int32)[gauge])
        columns["start_s"].append(frame.start_s + window * frame.duration_s)
        columns["gauge"].append(np.fmax.reduce(pairs["gauge"][:, keep], axis=0))
        snow = pairs["snow"][:, keep]
        columns["snow"].append(np.float16(snow[np.isnan(snow).argmin(axis=0), range(len(gauge))]))
        for number, (kept, known) in enumerate(zip(pairs[:, keep], has[:, keep], strict=True)):
            flags[number] |= [(kept[flag] > 0).any() for flag in ("has_factor", "left_out")]
            for field in OWN_PRODUCTS if is_variant[number] else OWN_PRODUCTS[:1]:
                columns[number, field].append(np.where(known, kept[field], np.nan))

    def joined(key: Any, dtype: type = float) -> Any:
        return np.concatenate([np.empty(0, dtype), *columns.pop(key, [])])

    estimates = [
        Estimate(source.variant, *naming, joined((number, field)))
        for number, source in enumerate(sources)
        for field, naming in source.products(*flags[number]).items()
    ]
    duration_s = int(table.split("+")[0])
    times = joined("station", np.int32), joined("start_s", int)
    comparison = Comparison(
        sources[0].network, duration_s, list(numbers), *times, joined("gauge"), estimates
    )
    return comparison, dropped, joined("snow", np.float16)


class _Scored:
    """One product, on the pairs that it has."""

    def __init__(self, pairs: Comparison, estimate: Estimate, settings: EvaluationJob) -> None:
        self._settings, self._stations = settings, pairs.stations
        self._duration_s, has = pairs.duration_s, _index(~np.isnan(estimate.radar_mm))
        self._radar_mm, self._gauge_mm = estimate.radar_mm[has], pairs.gauge_mm[has]
        self._start_s, self._station = pairs.start_s[has], pairs.station[has]
        self._has, baseline = has, _baseline(pairs, estimate)
        self._baseline = baseline and baseline._replace(radar_mm=baseline.radar_mm[has])
        what = *estimate[:2], pairs.network, format_duration(pairs.duration_s)
        self._keys = dict(zip(_WHAT, what, strict=True)) | {"validation": estimate.validation}

    def by_threshold(self, *also_mm: Any) -> Iterator[Row]:
        for threshold_mm in self._settings.thresholds_mm:
            chosen = _index(above(threshold_mm, self._gauge_mm, *also_mm))
            scores = score(self._radar_mm[chosen], self._gauge_mm[chosen])
            yield self._row(scores, threshold=threshold_mm)

    def intervals(self) -> Iterator[Row]:
        for threshold_mm in self._settings.thresholds_mm:
            chosen = _index(above(threshold_mm, self._gauge_mm))
            if (n := len(self._station[chosen])) < self._settings.min_pairs:
                continue
            blocks, bounds = score_intervals(
                self._radar_mm[chosen],
                self._gauge_mm[chosen],
                self._start_s[chosen],
                self._station[chosen],
                self._baseline.radar_mm[chosen] if self._baseline else None,
            )
            for name, (interval, difference) in bounds.items():
                row = self._keys | {"threshold": threshold_mm, "n": n, "blocks": blocks}
                row |= {"score": name, **interval._asdict()}
                if self._baseline:
                    names = ("difference", "difference_low", "difference_high")
                    row |= dict(zip(names, difference, strict=True))
                    row["baseline"] = product_label(*self._baseline[:2])
                if not np.isnan(difference.low):
                    row["beyond_noise"] = "yes" if difference.excludes_zero else "no"
                yield row

    def by_group(self, radars: list[list[float]]) -> Iterator[Row]:
        for by, also_mm in (("gauge above", ()), ("radar or gauge above", (self._radar_mm,))):
            for row in self.by_threshold(*also_mm):
                yield row | {"by": by, "group": f"{row['threshold']:g} mm"}
        season = season_of(self._start_s + self._duration_s // 2)
        yield from self._groups("season", season, [{"group": name} for name in SEASONS])
        distance_km = distances_km(self._stations, radars)
        if radars and self._stations:
            most = len(self._station) // (2 * self._settings.min_pairs)
            ring, names = rings_of(distance_km, most)
            yield from self._groups("distance", ring[self._station], [{"group": n} for n in names])
        places = [
            {"group": name, "lon": lon, "lat": lat, "distance_km": km}
            for (name, lon, lat), km in zip(self._stations, distance_km, strict=True)
        ]
        yield from self._groups("station", self._station, places)

    def by_phase(self, snow_share: Field) -> Iterator[Row]:
        if (is_unknown := np.isnan(share := snow_share[self._has])).all():
            return iter(())
        phase = np.where(is_unknown, len(PHASES), phase_of(share))
        return self._groups("phase", phase, [{"group": name} for name in (*PHASES, "unknown")])

    def _groups(self, by: str, group: Any, labels: list[Any]) -> Iterator[Row]:
        scores = group_scores(self._radar_mm, self._gauge_mm, group, len(labels))
        for label, of_group in zip(labels, scores, strict=True):
            if of_group.n or by == "distance":
                yield self._row(of_group, by=by, **label)

    def _row(self, scores: Scores, **keys: Any) -> Row:
        row: Row = self._keys | keys | scores._asdict()
        if scores.n < (needed := self._settings.min_pairs):
            row |= dict.fromkeys(SKILLS) | {"note": f"too few pairs: scores need {needed}"}
        return row


def _index(mask: Mask) -> Mask | slice:
    """Years of pairs are not copied just to take them all."""
    return slice(None) if mask.all() else mask


def _baseline(pairs: Comparison, estimate: Estimate) -> Estimate | None:
    """Main's product of the same kind, or else its last. Main itself is set against unadjusted."""
    main = {
        e.product: e for e in pairs.estimates if e.variant == MAIN and e.product in OWN_PRODUCTS
    }
    if not main or estimate is main["unadjusted"]:
        return None
    if estimate is main.get("adjusted"):
        return main["unadjusted"]
    return main.get(estimate.product) or list(main.values())[-1]


STAGE = Stage(
    "evaluation",
    run,
    "period",
    reads=("pairs", "adjustment"),
    files=(".json", ".csv", ".intervals.csv", ".groups.csv", ".groups.json", ".npz"),
    holds_all_pairs=lambda job: True,
)
