"""Scale each step by a factor from the gauges of the window that holds it."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from rainmill.methods.barnes import BarnesSettings, barnes
from rainmill.methods.gauge_pairs import Factors, GaugePairs, Unadjusted
from rainmill.methods.mean_field import MeanFieldSettings, mean_field
from rainmill.model.grid import Grid
from rainmill.model.settings import Method
from rainmill.model.time import format_time
from rainmill.stages.gauge_matching import RadarAtGauges
from rainmill.store.gauge_file import read_gauge_sums
from rainmill.store.grid_reader import maps_between
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION, QUALITY, Variable

METHODS: dict[str, Method[Factors | Unadjusted]] = {
    "barnes": Method(BarnesSettings, barnes),
    "mean_field": Method(MeanFieldSettings, mean_field),
}
_FACTOR = Variable({"long_name": "adjusted over unadjusted precipitation", "units": "1"})
VARIABLES = {
    "precipitation": PRECIPITATION,
    "quality": QUALITY,
    "factor": replace(_FACTOR, dimension="window"),
}


def run(job: Job) -> None:
    grid, step_s = Grid(**job.settings["grid"]), job.settings["step_s"]
    gauges, paths = read_gauge_sums(job.paths("gauges")[0]), job.paths("accumulation")
    radar = RadarAtGauges(paths, grid, step_s, gauges)
    starts_s = range(job.details["start_s"], job.details["end_s"], step_s)
    axes: dict[str, Any] = {
        "time": [(start_s, start_s + step_s) for start_s in starts_s],
        "window": job.details["windows"],
    }
    adjusted, reasons = [False] * len(starts_s), {}
    with write_grid_file(job, "gauge-adjusted precipitation", grid, VARIABLES, **axes) as out:
        for number, window in enumerate(job.details["windows"]):
            pairs = radar.pairs(gauges, window, job.settings["min_availability"])
            reporting = int((gauges["end_s"] == window[1]).sum())
            result = _factors(pairs, reporting, grid, job.settings["adjustment"])
            if isinstance(result, Unadjusted):
                reasons[format_time(window[1])] = result.reason
            rain, quality = np.ones((2, *grid.shape), np.float32)
            if isinstance(result, Factors):
                rain[:], quality[:] = result
            out.write(number, factor=rain)
            span_s = max(window[0], starts_s.start), min(window[1], starts_s.stop)
            for time_s, maps in maps_between(paths, *span_s, "precipitation", "quality"):
                index = starts_s.index(time_s)
                out.write(index, precipitation=maps[0] * rain, quality=maps[1] * quality)
                adjusted[index] = isinstance(result, Factors)
        about = "whether gauges adjusted the step; the attribute unadjusted_windows says why not"
        out.add_flag("adjusted", adjusted, ["unadjusted", "adjusted"], about)
        out.attributes["unadjusted_windows"] = json.dumps(reasons)


def _factors(
    pairs: GaugePairs, reporting: int, grid: Grid, section: dict[str, Any]
) -> Factors | Unadjusted:
    needed = section["min_gauges"]
    if reporting < needed:
        return Unadjusted(f"fewer than {needed} gauges have a value")
    if len(pairs) < needed:
        return Unadjusted(f"fewer than {needed} gauges have radar data for enough of the window")
    return METHODS[section["method"]].bind(section)(pairs, grid.x_m, grid.y_m)
