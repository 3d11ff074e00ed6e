"""Sum steps over hours or days, and daily sums over months and the whole period."""

from contextlib import closing

import numpy as np

from rainmill.methods.availability import RunningSum
from rainmill.model.grid import Grid
from rainmill.model.units import Integers
from rainmill.store.grid_reader import GridFile, maps_between
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION, Variable

VARIABLES = {
    "precipitation": PRECIPITATION.described(
        comment="scaled up for missing steps; missing where too many steps are"
    ),
    "observed": PRECIPITATION.described(
        long_name="precipitation in the steps that have data", comment="no minimum, no scaling"
    ),
    "steps": Variable({"long_name": "number of steps that have data", "units": "1"}, dtype="i4"),
    "availability": Variable({"long_name": "share of the steps that have data", "units": "1"}),
}


def run(job: Job) -> None:
    grid, windows = Grid(**job.settings["grid"]), job.details["windows"]
    title = f"sums of the {job.settings['of']} stage's precipitation"
    with write_grid_file(job, title, grid, VARIABLES, time=windows) as out:
        for index, (start_s, end_s) in enumerate(windows):
            total = _sum(job, grid, start_s, end_s)
            expected = (end_s - start_s) // job.settings["step_s"]
            out.write(
                index,
                precipitation=total.scaled_mm(expected, job.settings["min_availability"]),
                observed=total.observed_mm,
                steps=total.steps,
                availability=total.steps / expected,
            )
        if job.settings["of"] == "adjustment":
            about = "number of steps that gauges adjusted; the others hold unadjusted rain"
            out.add_series("adjusted_steps", _adjusted_steps(job), long_name=about, units="1")


def _adjusted_steps(job: Job) -> Integers:
    starts_s, ends_s = np.transpose(job.details["windows"])
    counts = np.zeros(len(starts_s), np.int32)
    for role, name in (("steps", "adjusted"), ("sums", "adjusted_steps")):
        for path in job.paths(role):
            with closing(GridFile(path)) as file:
                for start_s, count in zip(file.starts_s, file.series(name), strict=True):
                    counts[(role == "sums") | (starts_s <= start_s) & (start_s < ends_s)] += count
    return counts


def _sum(job: Job, grid: Grid, start_s: int, end_s: int) -> RunningSum:
    total = RunningSum(grid.shape)
    for _, (depth_mm,) in maps_between(job.paths("steps"), start_s, end_s, "precipitation"):
        total.add(depth_mm)
    for path in job.paths("sums"):  # the planner gives exactly those that make up the window
        with closing(GridFile(path)) as part:
            if maps := part.read_all(part.starts_s[0], "observed", "steps"):
                total.add(maps[0], maps[1].astype(int))
    return total
