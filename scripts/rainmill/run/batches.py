"""Jobs in portions that Snakemake can hold, and the file that tells it of one."""

import json
from collections.abc import Iterator
from typing import Any

from rainmill.plan.graph import PlannedJob
from rainmill.plan.run_plan import Plan
from rainmill.plan.stage_files import job_name, log_of, outputs_of, remove_outputs
from rainmill.run.estimate import needs_of
from rainmill.run.reasons import subject
from rainmill.stages.figures.publish import STAGE as PUBLISH
from rainmill.stages.overview import RADAR_STAGES
from rainmill.store.atomic import write_if_changed
from rainmill.store.job import JOB_SUFFIX, Job
from rainmill.store.statements import digest

MAX_JOBS = 4000
_GROUPED = [stage.name for stage in RADAR_STAGES if "the days beside" not in stage.reads]


def in_batches(plan: Plan, pending: list[PlannedJob]) -> Iterator[list[PlannedJob]]:
    """Each job after those that it reads, and a radar day's together, so that `keep` can act."""
    waiting, ordered = {job.name for job in pending}, []

    def add(name: str) -> None:
        if name in waiting:
            waiting.remove(name)
            for path in plan.graph.jobs[name].inputs:
                add(job_name(path))
            ordered.append(plan.graph.jobs[name])

    last_first = sorted(plan.graph.jobs.values(), key=lambda job: job.stage in _GROUPED[:-1])
    for job in last_first:
        add(job.name)
    return (ordered[start : start + MAX_JOBS] for start in range(0, len(ordered), MAX_JOBS))


def write_batch(plan: Plan, jobs: list[PlannedJob]) -> str:
    """Snakemake is told only of these jobs and of what they make for each other."""
    _clear(plan, jobs)
    return _write(plan, jobs, [path for job in jobs for path in outputs_of(job.name)], {})


def write_whole(plan: Plan, until: str) -> str:
    """All jobs and then `publish`, for what needs Snakemake's whole graph."""
    jobs, pending = plan.up_to(until), plan.pending(until)
    _clear(plan, pending)
    unneeded = plan.readers.keys() - {job.name for job in pending}
    files = [path for job in jobs if job.name not in unneeded for path in outputs_of(job.name)]
    still_to_run = {job.name for job in plan.pending()} - {job.name for job in pending}
    spent = [path for name in plan.spent(plan.readers, still_to_run) for path in outputs_of(name)]
    key = digest([plan.index, files, spent])
    about = {"spent": spent}, plan.index, {"files": files}, False
    publish = Job("publish", f"cache/publish/{key}", PUBLISH.code_key(), *about)
    write_if_changed(plan.output / (publish.name + JOB_SUFFIX), publish.to_json())
    if pending or not plan.is_published(until) or any((plan.output / p).exists() for p in spent):
        (plan.output / publish.output(".done")).unlink(missing_ok=True)
    jobs = [_without(job, unneeded) if job.stage == "figures" else job for job in jobs]
    last = {key: {"inputs": files, "memory_mb": 1000, "minutes": 30}}
    return _write(plan, jobs, [str(publish.output(".done"))], last)


def _without(job: PlannedJob, names: set[str]) -> PlannedJob:
    return job._replace(inputs=tuple(path for path in job.inputs if job_name(path) not in names))


def _clear(plan: Plan, jobs: list[PlannedJob]) -> None:
    """Snakemake would take a damaged file for a result."""
    for job in jobs:
        remove_outputs(plan.output, job.name)
        (plan.output / log_of(job.name)).unlink(missing_ok=True)


def _write(plan: Plan, jobs: list[PlannedJob], targets: list[str], more: dict[str, Any]) -> str:
    entries, readers_round = dict(more), dict[str, int]()
    for job in jobs:
        inputs = [path for path in job.inputs if job_name(path) in readers_round]
        own_round = max((readers_round[job_name(path)] for path in inputs), default=0)
        if job.stage == "vpr" and len({subject(job_name(path)) for path in inputs}) > 1:
            own_round += 1  # it reads the day before, and would chain all days into one group
        # A job outside a group must not lie between two of its members, as a fit would.
        is_between = job.stage not in _GROUPED and job.stage != "terrain"
        readers_round[job.name] = own_round + is_between
        entry = {"inputs": inputs, **needs_of(plan, job)._asdict()}
        entry["group"] = f"radar-day-{own_round}" if job.stage in _GROUPED else None
        entries[job.name.split("/", 2)[2]] = entry
    text = json.dumps({"targets": targets, "jobs": entries})
    write_if_changed(plan.output / (path := f"cache/batches/batch-{digest(text)}.json"), text)
    return path
