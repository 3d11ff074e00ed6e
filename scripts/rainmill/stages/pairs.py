"""Pair one network's gauges with the radar, for the windows that end on one day.

The adjusted value is worked out anew for each gauge, without the gauges at its site.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rainmill.methods.availability import sum_of_steps
from rainmill.methods.gauge_pairs import Factors
from rainmill.model.grid import Grid
from rainmill.model.units import Field, Mask
from rainmill.stages.adjustment import METHODS
from rainmill.stages.gauge_matching import RadarAtGauges
from rainmill.store.gauge_file import GaugeSums, read_gauge_sums
from rainmill.store.job import Job
from rainmill.store.pair_file import as_pairs, write_pairs


def run(job: Job) -> None:
    grid, step_s = Grid(**job.settings["grid"]), job.settings["step_s"]
    min_availability = job.settings["min_availability"]
    judges = read_gauge_sums(job.paths("judges")[0])
    adjusters = read_gauge_sums(job.paths("adjusters")[0])
    everyone = np.concatenate([judges, adjusters])
    radar = RadarAtGauges(job.paths("accumulation"), grid, step_s, everyone)
    held_out = _HeldOutFactors(radar, adjusters, grid, job.settings)
    tables = []
    for window, gauges in _by_window(judges):
        steps_mm = radar.steps_mm(gauges)
        factors, left_out = held_out.per_step(gauges, window)
        adjusted = ~np.isnan(factors * steps_mm).all(axis=0)
        unadjusted_mm = sum_of_steps(steps_mm, min_availability)
        adjusted_mm = sum_of_steps(steps_mm * np.nan_to_num(factors, nan=1), min_availability)
        tables.append(as_pairs(gauges, unadjusted_mm, adjusted_mm, adjusted, left_out))
    write_pairs(job, np.concatenate(tables))


def _by_window(gauges: GaugeSums) -> Iterator[tuple[tuple[int, int], GaugeSums]]:
    for start_s, end_s in np.unique(gauges[["start_s", "end_s"]]).tolist():
        yield (start_s, end_s), gauges[(gauges["start_s"] == start_s) & (gauges["end_s"] == end_s)]


class _HeldOutFactors:
    def __init__(
        self, radar: RadarAtGauges, adjusters: GaugeSums, grid: Grid, settings: dict[str, Any]
    ) -> None:
        self._grid, self._settings = grid, settings
        self._known: dict[tuple[int, float, float], tuple[float, bool]] = {}
        self._pairs = [
            pairs
            for window, gauges in _by_window(adjusters)
            if len(pairs := radar.pairs(gauges, window, settings["min_availability"]))
            >= settings["adjustment"]["min_gauges"]
        ]
        if self._pairs:
            self._adjust = METHODS[settings["adjustment"]["method"]].bind(settings["adjustment"])

    def per_step(self, gauges: GaugeSums, window: tuple[int, int]) -> tuple[Field, Mask]:
        """(step, gauge) factors, NaN where unadjusted, and whether each gauge was left out."""
        starts_s = np.arange(*window, self._settings["step_s"])
        factors = np.full((len(starts_s), len(gauges)), np.nan)
        left_out = np.zeros(len(gauges), bool)
        positions_m = np.column_stack(self._grid.project(gauges["lon"], gauges["lat"]))
        for number, pairs in enumerate(self._pairs):
            steps = (starts_s >= pairs.start_s) & (starts_s < pairs.end_s)
            if not steps.any():
                continue
            for column, (x_m, y_m) in enumerate(positions_m):
                if (key := (number, x_m, y_m)) not in self._known:
                    self._known[key] = self._factor(*key)
                factors[steps, column], withheld = self._known[key]
                left_out[column] |= withheld
        return factors, left_out

    def _factor(self, number: int, x_m: float, y_m: float) -> tuple[float, bool]:
        """The factor in the gauge's cell, from the other sites.

        `min_gauges` counts that site too, so that the scores cover the steps that are adjusted.
        """
        pairs, grid = self._pairs[number], self._grid
        elsewhere = np.hypot(pairs.x_m - x_m, pairs.y_m - y_m) > self._settings["same_site_m"]
        cell_x_m = grid.x_m[[int((x_m - grid.west_m) / grid.resolution_m)]]
        cell_y_m = grid.y_m[[int((y_m - grid.south_m) / grid.resolution_m)]]
        result = self._adjust(pairs.where(elsewhere), cell_x_m, cell_y_m)
        factor = result.rain.item() if isinstance(result, Factors) else np.nan
        return factor, not elsewhere.all()
