"""Jobs in portions that Snakemake can hold, and the file that tells it of one."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from rainmill.plan.graph import PlannedJob
from rainmill.plan.run_plan import Plan
from rainmill.plan.stage_files import job_name, log_of, outputs_of, remove_outputs
from rainmill.run.estimate import needs_of
from rainmill.run.job_command import search_path_of_planner
from rainmill.run.reasons import subject
from rainmill.stages.chain import CHAIN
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
    targets = [path for job in jobs for path in outputs_of(job.name)]
    return _write(plan, targets=targets, jobs=_entries(plan, jobs))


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
    publish = Job(PUBLISH.name, f"cache/{PUBLISH.name}/{key}", PUBLISH.code_key(), *about)
    write_if_changed(plan.output / (publish.name + JOB_SUFFIX), publish.to_json())
    done = publish.output(PUBLISH.files[0])
    if pending or not plan.is_published(until) or any((plan.output / p).exists() for p in spent):
        (plan.output / done).unlink(missing_ok=True)
    jobs = [
        _without(job, unneeded) if CHAIN[job.stage].takes_what_there_is else job for job in jobs
    ]
    last = {key: {"stage": PUBLISH.name, "inputs": files, "memory_mb": 1000, "minutes": 30}}
    sources = plan.index["sources"].items()
    results = {name: path for name, path in sources if job_name(path) not in plan.readers}
    return _write(plan, targets=[str(done)], jobs=last | _entries(plan, jobs), results=results)


def declared_stages() -> dict[str, dict[str, Any]]:
    """What the rules need of them. A cluster job would spend 2 s on importing their modules."""
    return {
        stage.name: {
            "files": stage.files,
            "about": (sys.modules[stage.work.__module__].__doc__ or "").partition("\n")[0],
            "is_grouped": stage.name in _GROUPED,
        }
        for stage in (*CHAIN.values(), PUBLISH)
    }


def _without(job: PlannedJob, names: set[str]) -> PlannedJob:
    return job._replace(inputs=tuple(path for path in job.inputs if job_name(path) not in names))


def _clear(plan: Plan, jobs: list[PlannedJob]) -> None:
    """Snakemake would take a damaged file for a result."""
    for job in jobs:
        remove_outputs(plan.output, job.name)
        (plan.output / log_of(job.name)).unlink(missing_ok=True)


def _entries(plan: Plan, jobs: list[PlannedJob]) -> dict[str, dict[str, Any]]:
    """Jobs of one round that read each other's files are one group."""
    entries, readers_round = {}, dict[str, int]()
    for job in jobs:
        inputs = [path for path in job.inputs if job_name(path) in readers_round]
        makers, is_grouped = [*map(job_name, inputs)], job.stage in _GROUPED
        number = max((readers_round[name] for name in makers), default=0)
        days = {subject(name) for name in makers if plan.graph.jobs[name].stage in _GROUPED}
        if is_grouped and days - {subject(job.name)}:
            number += 1  # it reads the day before, and would chain all days into one group
        # A job outside a group must not lie between two of its members, as a fit would.
        readers_round[job.name] = number + (not is_grouped and CHAIN[job.stage].over != "site")
        entry = {"stage": job.stage, "inputs": inputs, **needs_of(plan, job)._asdict()}
        entry["group"] = f"radar-day-{number}" if is_grouped else None
        entries[job.name.split("/", 2)[2]] = entry
    return entries


def _write(plan: Plan, **batch: object) -> str:
    """The keys are fields of `workflow.Run`."""
    text = json.dumps(
        batch | {"stages": declared_stages(), "search_path": search_path_of_planner()}
    )
    write_if_changed(plan.output / (path := f"cache/batches/batch-{digest(text)}.json"), text)
    return path
