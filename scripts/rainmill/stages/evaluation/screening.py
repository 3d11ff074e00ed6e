"""List every gauge value that was rejected, and look for clocks that are off."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from rainmill.methods.adjustment.gauge_checks import FAULTS
from rainmill.methods.evaluation.time_shift import correlations, find_shift, lag_sums, lags_to_try_s
from rainmill.model.records import Records, Station, join
from rainmill.model.time import format_time, overlaps_s
from rainmill.model.units import Field
from rainmill.stages.declaration import Stage
from rainmill.stages.evaluation.pair_sources import PairSource, sources_by_network
from rainmill.stages.light_settings import LightSettings
from rainmill.store.gauge_file import read_handover
from rainmill.store.job import Job
from rainmill.store.records_file import FINEST
from rainmill.store.table_file import Row, write_facts, write_table

_REJECTION_COLUMNS = (
    *("network", "station", "check", "start", "end"),
    *("records", "gauge_mm", "radar_mm", "against"),
)
_SHIFT_COLUMNS = (
    *("network", "station", "against", "shift_min"),
    *("rho_unshifted", "rho_shifted", "wet_records", "note"),
)


@dataclass(frozen=True)
class ScreeningJob(LightSettings):
    bin_s: int


def rejections(source: PairSource) -> Iterator[Row]:
    """Back-to-back records with the same fault make one row."""
    runs: dict[tuple[Station, float], Row] = {}
    for day in source.days(FINEST):
        rejected = (day.values["fault"] > 0) & ~np.isnan(day.values["reported"])
        for record, gauge in np.argwhere(rejected).tolist():
            pair, start_s = day.values[record, gauge], day.starts_s[record]
            key = day.stations[gauge], pair["fault"]
            if key in runs and runs[key]["end_s"] != start_s:
                yield runs.pop(key)
            about = {"station": key[0].name, "check": FAULTS[int(key[1])], "start_s": start_s}
            run = runs.setdefault(key, about | {"records": 0, "gauge_mm": 0.0, "radar_mm": 0.0})
            run["end_s"] = start_s + day.duration_s
            run["records"] += 1
            run["gauge_mm"] += pair["reported"]
            run["radar_mm"] += np.nan_to_num(pair["nearest"])
    yield from runs.values()


class GaugeReview:
    def __init__(self, source: PairSource, bin_s: int) -> None:
        self.lags_s: list[int] = []
        self.lag_sums: dict[Station, Field] = {}
        """(10, lag)"""
        self.total_mm: dict[Station, float] = defaultdict(float)
        self.known_s: Counter[Station] = Counter()
        self.paired: set[str] = set()
        self.known_by_bin_s: Counter[int] = Counter()
        """The time that sound records cover, summed over the gauges."""
        before, day = None, None
        for after in chain(source.days(FINEST), [None]):
            if day:
                self._add_lags(day, [near for near in (before, day, after) if near])
                self._add_totals(day, bin_s)
            before, day = day, after

    def _add_lags(self, day: Records, around: list[Records]) -> None:
        self.lags_s = lags_s = lags_to_try_s(day.duration_s)
        radar = join(
            (near.holding(near.values["nearest"]) for near in around),
            day.start_s - lags_s[-1],
            day.end_s + lags_s[-1],
            day.stations,
        )
        firsts = [(lags_s[-1] - lag_s) // day.duration_s for lag_s in lags_s]
        lagged_mm = (radar.values[first : first + len(day.values)] for first in firsts)
        sums = [lag_sums(day.values["reported"], day.values["nearest"], mm) for mm in lagged_mm]
        for station, by_lag in zip(day.stations, np.transpose(sums), strict=True):
            self.lag_sums[station] = self.lag_sums.get(station, 0) + by_lag

    def _add_totals(self, day: Records, bin_s: int) -> None:
        known = ~np.isnan(day.values["gauge"])
        paired = ~np.isnan(day.values["reported"] + day.values["nearest"])
        for gauge in np.flatnonzero(~np.isnan(day.values["reported"]).all(axis=0)).tolist():
            station = day.stations[gauge]
            self.total_mm[station] += np.nansum(day.values["gauge"][:, gauge])
            self.known_s[station] += int(known[:, gauge].sum()) * day.duration_s
            self.paired.update([station.name] * bool(paired[:, gauge].any()))
        for start_s, count in zip(day.starts_s, known.sum(axis=1).tolist(), strict=True):
            for edge_s, overlap_s in overlaps_s(start_s, start_s + day.duration_s, bin_s):
                self.known_by_bin_s[edge_s] += count * overlap_s


def run(job: Job) -> None:
    rejected: list[Row] = read_handover(job.paths("rejected")[0])["rows"]
    shifts, networks = [], {}
    for network, sources in sources_by_network(job):
        rejected += ({"network": network} | row for row in _merged_rejections(sources))
        review = GaugeReview(sources[0], ScreeningJob.from_job(job).bin_s)
        keys = {"network": network, "against": sources[0].name}
        shifts += [keys | row for row in _shifts(review)]
        networks[network] = _summary(review) | {"against": sources[0].name}
    rejected.sort(key=lambda row: (row["network"], row["station"], row.get("start_s", 0)))
    for row, edge in ((row, edge) for row in rejected for edge in ("start", "end")):
        row[edge] = format_time(row[f"{edge}_s"]) if f"{edge}_s" in row else None
    write_table(job, ".csv", _REJECTION_COLUMNS, rejected)
    shifts = write_table(job, ".shifts.csv", _SHIFT_COLUMNS, shifts)
    write_facts(job, networks=networks, shifts=shifts, rejected=list(_faulty_stations(rejected)))


def _merged_rejections(sources: Sequence[PairSource]) -> Iterator[Row]:
    """Most variants reject the same, so they share a row."""
    rows: dict[tuple[object, ...], Row] = {}
    for source in sources:
        for row in rejections(source):
            key = tuple(row[name] for name in ("station", "check", "start_s", "end_s"))
            rows.setdefault(key, row | {"names": []})["names"].append(source.name)
    return (row | {"against": "; ".join(row["names"])} for row in rows.values())


def _faulty_stations(rejected: list[Row]) -> Iterator[Row]:
    """Those that the radar helped to find. The planner has already named the rest."""
    stations = defaultdict(set)
    for row in rejected:
        if "against" in row:
            stations[row["network"], row["check"]].add(row["station"])
    for (network, check), names in stations.items():
        yield {"network": network, "check": check, "stations": sorted(names)}


def _shifts(review: GaugeReview) -> Iterator[Row]:
    """The whole network first. It has no station name."""
    sums = {station.name: 0 * by_lag for station, by_lag in sorted(review.lag_sums.items())}
    for station, by_lag in review.lag_sums.items():
        sums[station.name] += by_lag
    pooled = [(None, np.sum(list(sums.values()), axis=0))] if sums else []
    for name, by_lag in [*pooled, *sums.items()]:
        if shift := find_shift(by_lag, review.lags_s):
            yield {"station": name, "shift_min": shift.shift_s / 60, **shift._asdict()}
        else:
            yield {"station": name, "note": "too little rain to tell"}


def _summary(review: GaugeReview) -> Row:
    stations, sums = sorted(review.total_mm), np.sum(list(review.lag_sums.values()), axis=0)
    return {
        "totals": [[*s, review.total_mm[s], review.known_s[s]] for s in stations],
        "unpaired": sorted({station.name for station in stations} - review.paired),
        "gauges": len({station.name for station in stations}),
        "known_by_bin_s": sorted(review.known_by_bin_s.items()),
        "lags_s": review.lags_s,
        "rho_by_lag": correlations(sums)[1] if review.lag_sums else [],
        "wet_by_lag": sums[1] if review.lag_sums else [],
    }


STAGE = Stage(
    "screening", run, "period", reads=("pairs", "gauges"), files=(".json", ".csv", ".shifts.csv")
)
