"""Turn composites into the rain of each step. The scan at t stands for t to t + dt."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from rainmill.methods.advection import AdvectionSettings, advected_rate, held_rate
from rainmill.methods.rain_retrieval import RetrievalSettings, retrieve_rain_mm_h
from rainmill.model.grid import Grid
from rainmill.model.settings import Method
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field
from rainmill.stages.fitted_zr import SCOPES, FittedZR
from rainmill.store.grid_reader import maps_between
from rainmill.store.grid_writer import GridWriter, write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION, QUALITY

METHODS = {
    "advection": Method(AdvectionSettings, advected_rate),
    "none": Method(RetrievalSettings, held_rate),
}
VARIABLES = {"precipitation": PRECIPITATION, "quality": QUALITY}


class _Scan(NamedTuple):
    time_s: int
    rate_mm_h: Field
    quality: Field


def run(job: Job) -> None:
    grid, step_s = Grid(**job.settings["grid"]), job.settings["step_s"]
    section = job.settings["accumulation"]
    mean_rate = METHODS[section["method"]].bind(section)
    starts_s = range(job.details["start_s"], job.details["end_s"], step_s)
    intervals = [(start_s, start_s + step_s) for start_s in starts_s]
    advected, is_snapshot = [False] * len(starts_s), not job.details.get("is_averaged")
    fitted = FittedZR(job.paths("zr"))
    with write_grid_file(job, "unadjusted precipitation", grid, VARIABLES, time=intervals) as out:
        for scan, following in pairwise(chain(_scans(job, fitted), [None])):
            if scan is None or scan.time_s not in starts_s:
                break
            index, rate_mm_h = starts_s.index(scan.time_s), scan.rate_mm_h
            if is_snapshot and following and following.time_s == scan.time_s + step_s:
                rate_mm_h = mean_rate(rate_mm_h, following.rate_mm_h, step_s, grid.resolution_m)
                advected[index] = section["method"] != "none"
            depth_mm = rate_mm_h * np.float32(step_s / HOUR_S)
            out.write(index, precipitation=depth_mm, quality=scan.quality)
        about = "whether the rain was moved towards the next scan"
        out.add_flag("advected", advected, ["held_or_missing", "advected"], about)
        if job.details.get("has_fitted_zr"):
            _add_relations(out, fitted, starts_s, section["zr"])


def _add_relations(out: GridWriter, fitted: FittedZR, starts_s: range, zr: dict[str, Any]) -> None:
    for key in "ab":
        values = np.array([fitted.at(start_s, zr)[key] for start_s in starts_s], np.float32)
        out.add_series(f"zr_{key}", values, long_name=f"{key} of Z = a R^b", units="1")
    scopes = [SCOPES.index(fit["over"]) if fit else 0 for fit in map(fitted.fit_at, starts_s)]
    out.add_flag("zr_from", scopes, list(SCOPES), "what the relation was fitted to")


def _scans(job: Job, fitted: FittedZR) -> Iterator[_Scan]:
    """The day's scans, and the first of the next day."""
    section, cell_m = job.settings["accumulation"], job.settings["grid"]["resolution_m"]
    given = {key: section[key] for key in RetrievalSettings.model_fields}
    span_s = job.details["start_s"], job.details["end_s"] + 1
    names = job.settings["reflectivity"], "quality"
    for time_s, (dbz, quality) in maps_between(job.paths("composite"), *span_s, *names):
        retrieval = RetrievalSettings(**given | {"zr": fitted.at(time_s, section["zr"])})
        yield _Scan(time_s, retrieve_rain_mm_h(dbz, cell_m, retrieval), quality)
