"""Scale each step by the factors from the gauges, and add the rain that a method adds."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from rainmill.methods.adjustment.cascade import AdjustedCells, Cascade, Outcome
from rainmill.methods.adjustment.gauge_network import Observed
from rainmill.methods.adjustment.tiers import constant_spans, span_read
from rainmill.methods.rain.availability import RunningSum
from rainmill.model.grid import Grid
from rainmill.model.time import format_time
from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.grid.adjustment_methods import SECTION, CascadeSettings, cascade_of, limits_of
from rainmill.stages.job_settings import settings_of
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
_WITH_ADDED_RAIN = VARIABLES | {
    "factor": VARIABLES["factor"].described(long_name="factor on the unadjusted precipitation"),
    "added": Variable(
        {"long_name": "precipitation added after the factor to each step with data", "units": "mm"},
        dimension="window",
    ),
}


def run(job: Job) -> None:
    settings = settings_of(job, CascadeSettings)
    grid, tiers, starts_s = settings.grid, settings.tiers, settings.starts_s(job)
    axes: dict[str, Any] = {
        "time": [(start_s, start_s + settings.step_s) for start_s in starts_s],
        "window": list(constant_spans(tiers, starts_s.start, starts_s.stop)),
    }
    cascade, paths = cascade_of(job), job.paths("accumulation")
    cells = cascade and _cells(job, cascade, grid)
    adjusted, unadjusted_why, partly_why = [False] * len(starts_s), {}, {}
    used_tiers: set[int] = set()
    windows_with_added_rain = 0
    variables = _WITH_ADDED_RAIN if settings.adds_rain else VARIABLES
    with write_grid_file(job, "gauge-adjusted precipitation", grid, variables, **axes) as out:
        for number, (start_s, end_s) in enumerate(axes["window"]):
            *fields, skipped = cells.outcome(start_s) if cells else _without_gauges(settings)
            factor, quality = (np.reshape(f, grid.shape).astype("f4") for f in fields)
            whys = [f"no factor for {tier.windows}: {why}" for tier, why in skipped.items()]
            if not (has_factor := len(skipped) < len(tiers)):
                unadjusted_why[format_time(end_s)] = skipped[tiers[-1]]
            elif cells and (whys := whys + cells.remarks(start_s)):
                partly_why[format_time(end_s)] = "; ".join(whys)
            out.write(number, factor=factor)
            if settings.adds_rain:
                added_mm = cells.added_mm(start_s) if cells else np.zeros(grid.shape)
                added_mm = added_mm.reshape(grid.shape).astype("f4")
                out.write(number, added=added_mm)
                windows_with_added_rain += bool(added_mm.any())
            span_s = max(start_s, starts_s.start), min(end_s, starts_s.stop)
            for time_s, maps in maps_between(paths, *span_s, "precipitation", "quality"):
                index = starts_s.index(time_s)
                rain_mm = maps[0] * factor + added_mm if settings.adds_rain else maps[0] * factor
                out.write(index, precipitation=rain_mm, quality=maps[1] * quality)
                adjusted[index] = has_factor
                used_tiers.update(n for n, tier in enumerate(tiers) if tier not in skipped)
        about = "whether gauges adjusted the step; the attribute unadjusted_windows says why not"
        out.add_flag("adjusted", adjusted, ["unadjusted", "adjusted"], about)
        if not any(adjusted):
            out.attributes["title"] = f"{SIMULATED_LABEL}: " * job.simulated + _NOT_ADJUSTED
        out.attributes["windows_with_added_rain"] = json.dumps(windows_with_added_rain)
        out.attributes["gauges_m"] = json.dumps(_gauges_m(cascade, starts_s) if cascade else [])
        out.attributes["used_tiers"] = json.dumps(sorted(used_tiers))
        out.attributes["unadjusted_windows"] = json.dumps(unadjusted_why)
        out.attributes["partly_adjusted_windows"] = json.dumps(partly_why)


def _cells(job: Job, cascade: Cascade, grid: Grid) -> AdjustedCells:
    def observed(start_s: int, end_s: int) -> Observed:
        total = RunningSum(grid.shape)
        for _, maps in maps_between(job.paths("accumulation"), start_s, end_s, "precipitation"):
            total.add(maps[0])
        return Observed(np.nan_to_num(total.observed_mm).ravel(), total.steps.ravel())

    return AdjustedCells(cascade, grid.centres_m, observed)


def _gauges_m(cascade: Cascade, starts_s: range) -> list[list[int]]:
    """The x and y of those that report, since the uncertainty grows with the distance to them."""
    reports = cascade.pool.reports(*span_read(cascade.recipe.tiers, starts_s.start, starts_s.stop))
    return list(cascade.pool.positions_m[reports].round().astype(int).tolist())


def _without_gauges(settings: CascadeSettings) -> Outcome:
    why = f"fewer than {limits_of(settings.choices[-1]).min_gauges} gauges have a value"
    ones = np.ones(settings.grid.shape)
    return Outcome(ones, ones, dict.fromkeys(settings.tiers, why))


STAGE = Stage(
    "adjustment",
    run,
    "day",
    reads=("source", "accumulation", "sampling", "gauge_days", "gauges"),
    files=(".nc",),
    cost=Cost(0.45, 1.3),
    section=SECTION,
)
