"""The time step, period and grid of a run: as configured, or derived from the files.

A derived step and grid are kept with the output, so that new files do not move them.
"""

import json
import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from rainmill.config.config import Config
from rainmill.inputs.extent import Extent, Reach, radar_extent
from rainmill.model.errors import InputError
from rainmill.model.grid import Grid, circle_bounds
from rainmill.model.time import (
    DAY_S,
    Windows,
    days_touching,
    floor_to,
    format_duration,
    format_time,
)
from rainmill.store.atomic import to_json
from rainmill.store.statements import digest
from rainmill.store.version import FORMAT_VERSION

DERIVED = "derived.json"
MAX_CELLS = 50_000_000
MAX_PERIOD_YEARS = 50
MAX_GAP_DAYS = 366
LONE_VOLUME_STEP_S = 300


@dataclass(frozen=True)
class Frame:
    step_s: int
    start_s: int
    end_s: int
    grid: Grid
    offset_s: int = 0
    """Of the steps from midnight. Only a finished product's can have one."""

    @property
    def steps(self) -> Windows:
        return Windows(self.step_s, self.offset_s)

    @property
    def days_s(self) -> range:
        """A step belongs to the day on which it starts."""
        return days_touching(self.start_s - self.offset_s, self.end_s - self.offset_s)

    def span_on(self, day_s: int) -> dict[str, int]:
        first_s = day_s + self.offset_s
        return {"start_s": max(first_s, self.start_s), "end_s": min(first_s + DAY_S, self.end_s)}

    def in_steps(self, steps: Windows) -> "Frame":
        """Of those that lie wholly in the period."""
        edges_s = steps.end_of(self.start_s - 1), steps.end_of(self.end_s) - steps.duration_s
        return Frame(steps.duration_s, *edges_s, self.grid, steps.offset_s % steps.duration_s)

    def as_settings(self) -> dict[str, object]:
        return {"step_s": self.step_s, "grid": asdict(self.grid)}


class Deriver:
    """Fills in what the config leaves open, and says so in `choices`. Warnings go to `notes`."""

    def __init__(self, config: Config, output: Path, notes: list[str]) -> None:
        self._config, self._notes = config, notes
        self.choices: list[str] = []
        self._kept: dict[str, Any] = {"format_version": FORMAT_VERSION, "step_s": None, "grids": {}}
        if (path := output / DERIVED).exists():
            try:
                self._kept |= json.loads(path.read_text(encoding="utf-8"))
            except (ValueError, TypeError):
                raise InputError(f"{path} is damaged; delete it to derive the grid anew") from None

    @property
    def kept_text(self) -> str:
        return to_json(self._kept)

    def step_s(self, intervals_s: dict[str, int]) -> int:
        """The slowest radar sets the step, so that no radar leaves steps empty."""
        step_s = self._config.scope.timestep
        if not step_s:
            slowest_s = max(intervals_s.values(), default=LONE_VOLUME_STEP_S)
            step_s = self._kept["step_s"] = self._kept["step_s"] or slowest_s
            how = "derived from the files" if intervals_s else "assumed for a lone volume"
            self.choices.append(f"Time step {format_duration(step_s)}, {how}.")
        return step_s

    def period_s(self, steps_s: Iterable[int], step_s: int) -> tuple[int, int]:
        """From the starts of the steps that have files."""
        period, error = self._config.scope.period, self._config.file.error
        for key, time_s in (("start", period.start), ("end", period.end)):
            if time_s and time_s % step_s:
                remedy = f"use {format_time(floor_to(time_s, step_s))}"
                raise error(("period", key), f"not on a {format_duration(step_s)} step; {remedy}")
        all_s = sorted(steps_s)
        starts_s = list(filter(period.holds, all_s))
        if not starts_s:
            span = f"{format_time(all_s[0])} to {format_time(all_s[-1])}"
            raise error(("period",), f"no file lies in it; the files run from {span}")
        start_s = starts_s[0] if period.start is None else period.start
        end_s = starts_s[-1] + step_s if period.end is None else period.end
        span = f"{format_time(start_s)} to {format_time(end_s)}"
        if end_s - start_s > MAX_PERIOD_YEARS * 366 * DAY_S:
            raise error(("period",), f"{span} is over {MAX_PERIOD_YEARS} years; set a shorter one")
        if period.start is None or period.end is None:
            if any(b - a > MAX_GAP_DAYS * DAY_S for a, b in pairwise(starts_s)):
                problem = f"the files run from {span} with a gap of over a year; set start and end"
                raise error(("period",), problem)
            self.choices.append(f"Period {span}, derived from the files.")
        return start_s, end_s

    def radar_grid(self, reaches: set[Reach]) -> Grid:
        grid = self.grid(lambda crs, size_m: radar_extent(reaches, crs, size_m))
        if not self._config.scope.grid.bounds and not all(_covers(grid, r) for r in reaches):
            self._notes.append(
                f"A radar now reaches beyond that grid. Delete {DERIVED} to widen it."
            )
        return grid

    def grid(self, extent: Callable[[str | None, float | None], Extent]) -> Grid:
        """`extent` gives what the inputs cover, in the configured CRS and cell size, if any."""
        request = self._config.scope.grid
        if request.crs and request.resolution and request.bounds:
            return self._grid_over(request.crs, request.resolution, request.bounds)
        key = digest(request.model_dump())
        if key not in self._kept["grids"]:
            crs, size_m, bounds = extent(request.crs, request.resolution)
            if not all(map(math.isfinite, bounds)):
                problem = "it cannot map these inputs; choose another"
                raise self._config.file.error(("grid", "crs"), problem)
            self._kept["grids"][key] = asdict(
                self._grid_over(crs, size_m, request.bounds or bounds)
            )
        grid = Grid(**self._kept["grids"][key])
        self.choices.append(f"Grid of {grid}, derived from the files.")
        return grid

    def _grid_over(self, crs: str, size_m: float, bounds: tuple[float, ...]) -> Grid:
        columns, rows = (math.ceil((bounds[i + 2] - bounds[i]) / size_m - 1e-6) for i in (0, 1))
        if not 0 < columns * rows <= MAX_CELLS:
            problem = f"{columns} x {rows} cells, but the limit is {MAX_CELLS:,}"
            raise self._config.file.error(("grid",), f"{problem}; change bounds or resolution")
        return Grid(crs, float(size_m), float(bounds[0]), float(bounds[1]), columns, rows)


def _covers(grid: Grid, reach: Reach) -> bool:
    ours, needed = grid.bounds, circle_bounds(grid.crs, *reach)
    return all(ours[i] <= needed[i] and needed[i + 2] <= ours[i + 2] for i in (0, 1))
