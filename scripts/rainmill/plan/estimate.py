"""Roughly what the jobs still to run will cost. `benchmarks/estimates.py` holds it against runs."""

from typing import NamedTuple

from rainmill.plan.run_plan import Plan
from rainmill.store.job import Job


class Cost(NamedTuple):
    cpu_s: float
    megabytes: float


_PER_JOB = Cost(1.0, 0.03)
_PER_FIGURE = Cost(2.5, 0.5)
_PER_VOLUME = Cost(0.003, 0.004)
_PER_MILLION_GATES = {
    "noise": Cost(0.05, 0.0),
    "clutter": Cost(0.03, 0.02),
    "blockage": Cost(0.02, 0.01),
    "radome": Cost(0.01, 0.0),
    "attenuation": Cost(0.03, 0.03),
    "vpr": Cost(0.03, 0.02),
    "levels": Cost(0.06, 0.7),
    "surface": Cost(0.04, 0.1),
}
_PER_MILLION_CELLS = {
    "composite": Cost(0.04, 0.9),
    "accumulation": Cost(0.15, 1.0),
    "adjustment": Cost(0.04, 1.0),
    "sums": Cost(0.015, 0.15),
}


def estimate(plan: Plan) -> Cost:
    """For widespread rain. Dry weather costs less, and so does a faster processor."""
    loads = {
        day.products["manifest"].path: (
            len(steps := day.plan.files.steps),
            sum(entry.header.gates for own in steps.values() for entry in own),
        )
        for variant in (plan.study.variants if plan.study else [])
        for day in variant.radar_days
    }
    parts = [part for job in plan.pending() for part in _parts(job, loads)]
    return Cost._make(sum(count * cost[n] for count, cost in parts) for n in range(2))


def _parts(job: Job, loads: dict[str, tuple[int, int]]) -> list[tuple[float, Cost]]:
    parts = [(1.0, _PER_FIGURE if job.stage == "figures" else _PER_JOB)]
    if job.stage in _PER_MILLION_GATES:
        volumes, gates = loads[job.inputs["manifest"][0]]
        parts += [(volumes, _PER_VOLUME), (gates / 1e6, _PER_MILLION_GATES[job.stage])]
    elif job.stage in _PER_MILLION_CELLS and "sums" not in job.inputs:
        grid, details = job.settings["grid"], job.details
        spans_s = details.get("windows") or [(details["start_s"], details["end_s"])]
        steps = sum(end_s - start_s for start_s, end_s in spans_s) / job.settings["step_s"]
        parts.append((steps * grid["rows"] * grid["columns"] / 1e6, _PER_MILLION_CELLS[job.stage]))
    return parts
