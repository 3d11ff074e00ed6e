"""The radar's rain above gauges, step by step and summed over the gauges' windows."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from rainmill.methods.availability import sum_of_steps
from rainmill.methods.gauge_pairs import GaugePairs
from rainmill.model.grid import Grid
from rainmill.model.units import Field, Integers
from rainmill.store.gauge_file import GaugeSums
from rainmill.store.grid_reader import maps_between


class RadarAtGauges:
    """Reads each accumulation once, at the cells under `gauges`. They must lie on the grid."""

    def __init__(self, paths: Iterable[Path], grid: Grid, step_s: int, gauges: GaugeSums) -> None:
        self._grid, self._step_s = grid, step_s
        self._cells = np.unique(self._flat_cells(gauges))
        self._start_s = int(gauges["start_s"].min()) if len(gauges) else 0
        end_s = int(gauges["end_s"].max()) if len(gauges) else 0
        shape = (end_s - self._start_s) // step_s, len(self._cells)
        self._depth_mm, self._quality = np.full((2, *shape), np.nan)
        for time_s, maps in maps_between(paths, self._start_s, end_s, "precipitation", "quality"):
            row = (time_s - self._start_s) // step_s
            self._depth_mm[row], self._quality[row] = (m.ravel()[self._cells] for m in maps)

    def steps_mm(self, gauges: GaugeSums) -> Field:
        """(step, gauge) for gauges that share one window."""
        return self._select(self._depth_mm, gauges)

    def pairs(
        self, gauges: GaugeSums, window: tuple[int, int], min_availability: float
    ) -> GaugePairs:
        """Those gauges of a window above which the radar has enough steps."""
        gauges = gauges[gauges["end_s"] == window[1]]
        steps_mm = self.steps_mm(gauges)
        radar_mm = sum_of_steps(steps_mm, min_availability)
        known = ~np.isnan(steps_mm)
        quality = self._select(self._quality, gauges).sum(axis=0, where=known)
        quality /= np.maximum(known.sum(axis=0), 1)
        x_m, y_m = self._grid.project(gauges["lon"], gauges["lat"])
        pairs = GaugePairs(*window, x_m, y_m, gauges["mm"], radar_mm, quality)
        return pairs.where(~np.isnan(radar_mm))

    def _select(self, series: Field, gauges: GaugeSums) -> Field:
        if not len(gauges):
            return np.empty((1, 0))
        first, stop = (
            (gauges[edge][0] - self._start_s) // self._step_s for edge in ("start_s", "end_s")
        )
        return series[first:stop, np.searchsorted(self._cells, self._flat_cells(gauges))]

    def _flat_cells(self, gauges: GaugeSums) -> Integers:
        row, column = self._grid.cells_at(gauges["lon"], gauges["lat"])
        return np.ravel_multi_index((row, column), self._grid.shape)
