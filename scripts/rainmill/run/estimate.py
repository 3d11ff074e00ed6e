"""Roughly what jobs will cost. `benchmarks/chain_speed.py` holds that against a run."""

import math
from typing import NamedTuple

from rainmill.model.day_files import DayFiles
from rainmill.model.series import OWN_PRODUCTS
from rainmill.plan.graph import PlannedJob
from rainmill.plan.run_plan import Plan
from rainmill.stages.chain import CHAIN
from rainmill.stages.declaration import Cost
from rainmill.store.job import Job

_BASE_MB, _BYTES_PER_GATE, _BYTES_PER_CELL = 700, 60, 150
_BYTES_PER_PAIR, _BYTES_PER_SCORED_VALUE, _CPU_S_PER_SCORED_VALUE = 80, 10, 6e-6
_BASE_MINUTES, _SAFETY = 10, 4
_READ_MOMENTS, _PER_MOMENT = {"RHOHV", "ZDR", "PHIDP", "CPA"}, 1.0
_PER_INPUT = Cost(0.02, 0.0)
_PER_VOLUME = Cost(0.003, 0.004)
_PER_MILLION_GATES = Cost(0.01, 0.0)


class Needs(NamedTuple):
    """What to ask a cluster for at the first attempt."""

    memory_mb: int
    minutes: int


def estimate(plan: Plan, jobs: list[PlannedJob]) -> Cost:
    """For widespread rain. Dry weather costs less, and so does a faster processor."""
    cpu_s = megabytes = 0.0
    for job in jobs:
        cost = _cost(plan, job.load())
        cpu_s, megabytes = (
            cpu_s + cost.cpu_s,
            megabytes + cost.megabytes * (job.name not in plan.readers),
        )
    return Cost(cpu_s, megabytes)


def needs_of(plan: Plan, planned: PlannedJob) -> Needs:
    job, memory_mb = planned.load(), float(_BASE_MB)
    if files := _radar_files(plan, job):
        memory_mb += _BYTES_PER_GATE * files.gates / len(files.steps_s) / 1e6
    if grid := job.settings.get("grid") or job.details.get("reach"):
        memory_mb += _BYTES_PER_CELL * grid["rows"] * grid["columns"] / 1e6
    cpu_s = _cost(plan, job).cpu_s
    if plan.study and CHAIN[job.stage].holds_all_pairs(job):
        pairs = plan.study.most_pairs
        values = pairs * (len(OWN_PRODUCTS) * len(plan.study.variants) + len(plan.study.references))
        memory_mb += (_BYTES_PER_PAIR * pairs + _BYTES_PER_SCORED_VALUE * values) / 1e6
        cpu_s += _CPU_S_PER_SCORED_VALUE * values
    minutes = _BASE_MINUTES + _SAFETY * cpu_s / 60
    return Needs(100 * math.ceil(memory_mb / 100), math.ceil(minutes))


def _radar_files(plan: Plan, job: Job) -> DayFiles | None:
    return plan.loads.get(next(iter(job.inputs.get("manifest", ())), ""))


def _cost(plan: Plan, job: Job) -> Cost:
    stage = CHAIN[job.stage]
    parts = [(1.0, stage.job_cost), (len(job.all_inputs), _PER_INPUT)]
    if files := _radar_files(plan, job):
        per_gates = stage.cost or _PER_MILLION_GATES
        moments = 1 + _PER_MOMENT * len(files.moments & _READ_MOMENTS)
        per_gates = per_gates._replace(cpu_s=per_gates.cpu_s * moments)
        parts += [(len(files.steps_s), _PER_VOLUME), (files.gates / 1e6, per_gates)]
    elif (per_cells := stage.cost) and stage.name not in job.inputs:  # joining its own costs little
        grid, details = job.settings["grid"], job.details
        spans_s = details.get("windows") or [(details["start_s"], details["end_s"])]
        steps = sum(end_s - start_s for start_s, end_s in spans_s) / job.settings["step_s"]
        parts.append((steps * grid["rows"] * grid["columns"] / 1e6, per_cells))
    return Cost._make(sum(count * cost[n] for count, cost in parts) for n in range(2))
