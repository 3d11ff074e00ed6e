"""Daily series of the instruments, and what follows from them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.methods.calibration.period_breaks import find_breaks
from rainmill.model.time import DAY_S, days_touching, floor_to, format_day, format_time
from rainmill.store.array_file import open_arrays
from rainmill.store.grid_reader import GridFile
from rainmill.store.table_file import Row

_MIN_PAIRS_A_DAY = 30
_DRY_PERCENTILE = 25  # so that a day's rain hardly moves its rain fraction


class RadarSeries:
    def __init__(self, surfaces: list[Path]) -> None:
        self.daily: dict[str, list[tuple[int, Any]]] = defaultdict(list)
        self.known_s: dict[int, float] = {}
        self.gates_by_test: Counter[str] = Counter()
        for path in surfaces:
            with closing(GridFile(path)) as file:
                day_s = floor_to(file.starts_s[-1], DAY_S)
                self.known_s[day_s] = file.record("scanned_s")
                self.gates_by_test.update(file.record("gates_by_test"))
                for name in ("rain_fraction_percent", "noise_at_1km_dbz"):
                    if not np.isnan(values := file.numbers(name)).all():
                        self.daily[name].append((day_s, np.nanpercentile(values, _DRY_PERCENTILE)))

    def add_biases(self, days: list[tuple[int, int, float]]) -> None:
        self.daily["bias_db"] += [(t, bias_db) for t, n, bias_db in days if n >= _MIN_PAIRS_A_DAY]

    def breaks(self, maintenance_s: list[int]) -> Iterator[Row]:
        """Those between the known dates, whose own days are left out."""
        edges_s = [-np.inf, *maintenance_s, np.inf]
        for name, series in self.daily.items():
            days_s, values = np.array(series).reshape(-1, 2).T
            values_db = 10 * np.log10(values + 0.1) if name.endswith("percent") else values
            for start_s, end_s in pairwise(edges_s):
                own = (days_s >= start_s) & (days_s + DAY_S <= end_s)
                for found in find_breaks(days_s[own], values_db[own]):
                    yield found._asdict() | {"series": name, "day": format_day(int(found.time_s))}


def mrr_days(paths: list[Path], days_s: list[int]) -> tuple[dict[int, float], dict[str, str]]:
    """The seconds with data by day, and the files that were set aside."""
    known_s = {}
    set_aside: dict[str, str] = {}
    for day_s, path in zip(days_s, paths, strict=True):
        with open_arrays(path) as (about, _):
            known_s[day_s] = about["known_s"]
            set_aside |= about["set_aside"]
    return known_s, set_aside


def availability_rows(
    known_s: dict[tuple[str, str], dict[int, float]], start_s: int, end_s: int
) -> Iterator[Row]:
    """Table 5 of Burgemeister et al. (2024), but of the part of each year in the period."""
    for (kind, name), by_day in known_s.items():
        years: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
        for day_s in days_touching(start_s, end_s):
            length_s = min(day_s + DAY_S, end_s) - max(day_s, start_s)
            years[format_time(day_s, "%Y")] += min(by_day.get(day_s, 0), length_s), length_s
        for year, (own_s, all_s) in years.items():
            yield {"kind": kind, "name": name, "year": int(year), "percent": 100 * own_s / all_s}
