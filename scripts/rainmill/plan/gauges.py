"""Gauge networks, read and cleaned while planning.

Jobs are handed each day's records, named by their content. So new records rerun only the days that
they touch.
"""

from pathlib import Path
from typing import Any

import numpy as np

from rainmill.formats.stations import station_identity
from rainmill.methods.availability import window_sums
from rainmill.model.errors import suggestion
from rainmill.model.records import Records, Station
from rainmill.model.time import DAY_S, Windows, days_touching, format_day
from rainmill.plan.config import Config
from rainmill.plan.frame import Frame
from rainmill.plan.gauge_cleaning import Cleaner
from rainmill.plan.gauge_reading import read_records
from rainmill.plan.graph import Graph, Product
from rainmill.store.gauge_file import gauge_text


class GaugeNetwork:
    """The valid values of the gauges on the grid. Records shorter than a step are summed to it."""

    def __init__(
        self, graph: Graph, config: Config, name: str, frame: Frame, output: Path, notes: list[str]
    ) -> None:
        self.name, self.use, self._graph = name, config.networks[name].use, graph
        records, self._own = read_records(config, name, output, notes)
        self.settings = _job_settings(config, name, list(records["station"].unique()))
        cleaner = Cleaner(frame, self._own, lambda note: notes.append(f"Gauges {name}: {note}"))
        records = cleaner.usable(records, config.networks[name]).sort_values("end_s")
        self.rejected = [{"network": name} | row for row in cleaner.rejected]
        steps = Windows(frame.step_s)
        self.windows = steps if self._own.nest_in(steps) else self._own
        by_station = records.groupby(["station", "lon", "lat"])
        lives = by_station["end_s"].agg(["min", "max"])
        self.stations = [Station(*key) for key in lives.index.tolist()]
        self._from_s = lives["min"].to_numpy() - self._own.duration_s
        self._until_s, self._column = lives["max"].to_numpy(), by_station.ngroup().to_numpy()
        self._end_s, self._mm = records["end_s"].to_numpy(), records["mm"].to_numpy(float)
        self._files: dict[int, tuple[Product, list[Station]]] = {}

    def span_within(self, start_s: int, end_s: int) -> tuple[int, int] | None:
        """From the first to the last record that lies wholly in that time."""
        start_s = self.windows.end_of(max(start_s, self._from_s.min(initial=end_s)) - 1)
        end_s = self.windows.end_of(min(end_s, self._until_s.max(initial=0)))
        end_s -= self.windows.duration_s
        return (int(start_s), int(end_s)) if start_s < end_s else None

    def active_on(self, day_s: int) -> list[Station]:
        """Between their first and last record, so that gaps do not change the list."""
        is_active = (self._from_s < day_s + DAY_S) & (self._until_s > day_s)
        return [self.stations[number] for number in np.flatnonzero(is_active)]

    def has_values(self, start_s: int, end_s: int) -> bool:
        return bool(np.diff(np.searchsorted(self._end_s, [start_s, end_s], side="right"))[0])

    def files(self, start_s: int, end_s: int) -> dict[Product, list[Station]]:
        """The days' files with the records that end in (start, end], and their stations."""
        days_s = [
            day_s
            for day_s in days_touching(start_s, end_s)
            if self.has_values(max(start_s, day_s), min(end_s, day_s + DAY_S))
        ]
        for day_s in set(days_s) - self._files.keys():
            records = self._day(day_s)
            product = self._graph.hand_over(f"gauges/{format_day(day_s)}", gauge_text(records))
            self._files[day_s] = product, list(records.stations)
        return dict(self._files[day_s] for day_s in days_s)

    def _day(self, day_s: int) -> Records:
        rows = slice(*np.searchsorted(self._end_s, [day_s, day_s + DAY_S], side="right"))
        duration_s, first_end_s = self._own.duration_s, self._own.end_of(day_s)
        numbers, column = np.unique(self._column[rows], return_inverse=True)
        depth_mm = np.full(((day_s + DAY_S - first_end_s) // duration_s + 1, len(numbers)), np.nan)
        depth_mm[(self._end_s[rows] - first_end_s) // duration_s, column] = self._mm[rows]
        stations = [self.stations[number] for number in numbers]
        sums = window_sums(
            Records(first_end_s - duration_s, duration_s, stations, depth_mm), self.windows
        )
        return sums.holding(sums.values.round(6))


def _job_settings(config: Config, name: str, stations: list[str]) -> dict[str, Any]:
    network, spelling_of = config.networks[name], {station_identity(s): s for s in stations}
    for station in network.station_quality:
        if station_identity(station) not in spelling_of:
            remedy = suggestion(station, stations) if len(stations) < 20 else "check its spelling"
            where = "gauges", name, "station_quality", station
            raise config.file.error(where, f"the network has no such station; {remedy}")
    qualities = {spelling_of[station_identity(s)]: q for s, q in network.station_quality.items()}
    return network.model_dump(include={"quality", "checks"}) | {"station_quality": qualities}
