"""Scale each step by the factors from the gauges."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rainmill.methods.adjustment.cascade import AdjustedCells, Outcome
from rainmill.methods.adjustment.gauge_network import Observed
from rainmill.methods.adjustment.tiers import constant_spans
from rainmill.methods.rain.availability import RunningSum
from rainmill.model.grid import Grid
from rainmill.model.time import format_time
from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.grid.adjustment_methods import SECTION, cascade_of, tiers_of
from rainmill.store.grid_reader import maps_between
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION, QUALITY, Variable
from rainmill.store.provenance import SIMULATED_LABEL

_NOT_ADJUSTED = "precipitation that no gauge could adjust"
_FACTOR = Variable({"long_name": "adjusted over unadjusted precipitation", "units": "1"})
VARIABLES = {
    "precipitation": PRECIPITATION,
    "quality": QUALITY,
    "factor": replace(_FACTOR, dimension="window"),
}


def run(job: Job) -> None:
    grid, step_s, tiers = Grid(**job.settings["grid"]), job.settings["step_s"], tiers_of(job)
    starts_s = range(job.details["start_s"], job.details["end_s"], step_s)
    axes: dict[str, Any] = {
        "time": [(start_s, start_s + step_s) for start_s in starts_s],
        "window": list(constant_spans(tiers, starts_s.start, starts_s.stop)),
    }
    outcome_at, paths = _outcomes(job, grid), job.paths("accumulation")
    adjusted, unadjusted_why, partly_why = [False] * len(starts_s), {}, {}
    used_tiers: set[int] = set()
    with write_grid_file(job, "gauge-adjusted precipitation", grid, VARIABLES, **axes) as out:
        for number, (start_s, end_s) in enumerate(axes["window"]):
            *fields, skipped = outcome_at(start_s)
            rain, quality = (np.reshape(f, grid.shape).astype("f4") for f in fields)
            if not (has_factor := len(skipped) < len(tiers)):
                unadjusted_why[format_time(end_s)] = skipped[tiers[-1]]
            elif skipped:
                whys = (f"no factor for {tier.windows}: {why}" for tier, why in skipped.items())
                partly_why[format_time(end_s)] = "; ".join(whys)
            out.write(number, factor=rain)
            span_s = max(start_s, starts_s.start), min(end_s, starts_s.stop)
            for time_s, maps in maps_between(paths, *span_s, "precipitation", "quality"):
                index = starts_s.index(time_s)
                out.write(index, precipitation=maps[0] * rain, quality=maps[1] * quality)
                adjusted[index] = has_factor
                used_tiers.update(n for n, tier in enumerate(tiers) if tier not in skipped)
        about = "whether gauges adjusted the step; the attribute unadjusted_windows says why not"
        out.add_flag("adjusted", adjusted, ["unadjusted", "adjusted"], about)
        if not any(adjusted):
            out.attributes["title"] = f"{SIMULATED_LABEL}: " * job.simulated + _NOT_ADJUSTED
        out.attributes["used_tiers"] = json.dumps(sorted(used_tiers))
        out.attributes["unadjusted_windows"] = json.dumps(unadjusted_why)
        out.attributes["partly_adjusted_windows"] = json.dumps(partly_why)


def _outcomes(job: Job, grid: Grid) -> Callable[[int], Outcome]:
    def observed(start_s: int, end_s: int) -> Observed:
        total = RunningSum(grid.shape)
        for _, maps in maps_between(job.paths("accumulation"), start_s, end_s, "precipitation"):
            total.add(maps[0])
        return Observed(np.nan_to_num(total.observed_mm).ravel(), total.steps.ravel())

    if cascade := cascade_of(job):
        cells_m = np.column_stack([axis.ravel() for axis in np.meshgrid(grid.x_m, grid.y_m)])
        return AdjustedCells(cascade, cells_m, observed).outcome
    why = f"fewer than {job.settings['adjustment']['min_gauges']} gauges have a value"
    ones = np.ones(grid.shape)
    return lambda _: Outcome(ones, ones, dict.fromkeys(tiers_of(job), why))


STAGE = Stage(
    "adjustment",
    run,
    "day",
    reads=("accumulation", "sampling", "gauges"),
    files=(".nc",),
    cost=Cost(0.45, 1.3),
    section=SECTION,
)
