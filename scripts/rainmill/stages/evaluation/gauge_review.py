"""What one pass over a network's finest pairs shows about its gauges."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain

import numpy as np

from rainmill.methods.adjustment.gauge_checks import FAULTS
from rainmill.methods.evaluation.time_shift import lag_sums, lags_to_try_s
from rainmill.model.records import Records, Station, join
from rainmill.model.time_bins import overlaps_s
from rainmill.model.units import Field
from rainmill.stages.evaluation.pair_sources import PairSource
from rainmill.store.records_file import FINEST
from rainmill.store.table_file import Row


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
        for station, own in zip(day.stations, np.transpose(sums), strict=True):
            self.lag_sums[station] = self.lag_sums.get(station, 0) + own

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
