"""Sum steps over hours or days, and daily sums over months and the whole period."""

import json
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from rainmill.methods.evaluation.hot_spots import MIN_EXCESS_MM_H, STEP_RATIO, stands_out
from rainmill.methods.rain.availability import HEAVY_MM_H, WET_MM_H, RunningExtremes, RunningSum
from rainmill.model.units import Integers
from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.light_settings import OnGrid
from rainmill.store.grid_reader import GridFile, maps_between
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION, Variable


def _count(which: str) -> Variable:
    return Variable({"long_name": f"number of steps {which}", "units": "1"}, dtype="i4")


VARIABLES = {
    "precipitation": PRECIPITATION.described(
        comment="scaled up for missing steps; missing where too many steps are"
    ),
    "observed": PRECIPITATION.described(
        long_name="precipitation in the steps that have data", comment="no minimum, no scaling"
    ),
    "steps": _count("that have data"),
    "availability": Variable({"long_name": "share of the steps that have data", "units": "1"}),
}
EXTREMES = {
    "maximum": Variable({"long_name": "precipitation in the wettest step", "units": "mm"}),
    "wet_steps": _count(f"with at least {WET_MM_H:g} mm/h"),
    "heavy_steps": _count(f"with more than {HEAVY_MM_H:g} mm/h"),
    "standout_steps": _count(
        f"with over {MIN_EXCESS_MM_H:g} mm/h more than {STEP_RATIO:g} times the surroundings"
    ),
}


@dataclass(frozen=True)
class SumsJob(OnGrid):
    of: str
    """The stage whose steps are summed."""
    min_availability: float


def run(job: Job) -> None:
    settings = SumsJob.from_job(job)
    grid, windows = settings.grid, job.details["windows"]
    title = f"sums of the {settings.of} stage's precipitation"
    variables = VARIABLES | (EXTREMES if job.details["extremes"] else {})
    with write_grid_file(job, title, grid, variables, time=windows) as out:
        step_means = []
        for index, (start_s, end_s) in enumerate(windows):
            window = _Window(job, settings, start_s, end_s)
            total, expected = window.total, -((start_s - end_s) // settings.step_s)
            out.write(
                index,
                precipitation=total.scaled_mm(expected, settings.min_availability),
                observed=total.observed_mm,
                steps=total.steps,
                availability=total.steps / expected,
            )
            if extremes := window.extremes:
                counts = extremes.wet_steps, extremes.heavy_steps, window.standout_steps
                maps = extremes.maximum_mm, *counts
                out.write(index, **dict(zip(EXTREMES, maps, strict=True)))
                step_means += window.step_means
        if job.details["extremes"]:
            out.attributes["step_means_mm"] = json.dumps(step_means)
        if settings.of == "adjustment":
            about = "number of steps that gauges adjusted; the others hold unadjusted rain"
            out.add_series("adjusted_steps", _adjusted_steps(job), long_name=about, units="1")


class _Window:
    """Of the job's steps that start in it, and all its partial sums. The planner chose those."""

    def __init__(self, job: Job, frame: OnGrid, start_s: int, end_s: int) -> None:
        grid, step_s = frame.grid, frame.step_s
        self.total = RunningSum(grid.shape)
        self.extremes = RunningExtremes(grid.shape) if job.details["extremes"] else None
        self.standout_steps: Integers = np.zeros(grid.shape, np.int32)
        self.step_means: list[tuple[int, float]] = []
        """Each step's start, and its rain spread over the whole grid."""
        for time_s, (mm,) in maps_between(job.paths("steps"), start_s, end_s, "precipitation"):
            self.total.add(mm)
            if self.extremes:
                self.extremes.add_step(mm, step_s)
                self.standout_steps += stands_out(mm, step_s, grid.resolution_m)
                self.step_means.append((time_s, float(f"{np.fmax(mm, 0).mean():.5g}")))
        for path in job.paths("sums"):
            with closing(GridFile(path)) as part:
                if maps := part.read_all(part.starts_s[0], "observed", "steps", *EXTREMES):
                    self.total.add(maps[0], maps[1].astype(int))
                    if self.extremes:
                        self.extremes.add(*maps[2:-1])
                        self.standout_steps += maps[-1].astype(np.int32)


def _adjusted_steps(job: Job) -> Integers:
    starts_s, ends_s = np.transpose(job.details["windows"])
    counts = np.zeros(len(starts_s), np.int32)
    for path in job.paths("steps"):
        with closing(GridFile(path)) as file:
            for start_s, is_adjusted in zip(file.starts_s, file.series("adjusted"), strict=True):
                counts[(starts_s <= start_s) & (start_s < ends_s)] += is_adjusted
    for path in job.paths("sums"):
        with closing(GridFile(path)) as file:
            counts += sum(file.series("adjusted_steps"))
    return counts


STAGE = Stage(
    "sums",
    run,
    "day",
    reads=("source", "accumulation", "adjustment", "reference", "sums"),
    files=(".nc",),
    cost=Cost(0.015, 0.15),
)
