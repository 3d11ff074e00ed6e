"""Why jobs have to run, found by comparing each with the last finished job of its kind."""

import os
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from rainmill.plan.graph import PlannedJob
from rainmill.plan.stage_files import outputs_of
from rainmill.store.job import JOB_SUFFIX, Job


def reasons_by_stage(
    pending: list[PlannedJob], output: Path, not_kept: Container[str] = ()
) -> dict[str, dict[str, int]]:
    @cache
    def job_files(stage: str) -> dict[str, list[Path]]:
        by_subject = defaultdict(list)
        for path in (output / "cache" / stage).rglob(f"*{JOB_SUFFIX}"):
            by_subject[subject(path.relative_to(output).as_posix())].append(path)
        return by_subject

    coming = {path for job in pending for path in outputs_of(job.name)}
    reasons: dict[str, Counter[str]] = defaultdict(Counter)
    for job in pending:
        paths = sorted(job_files(job.stage)[subject(job.name)], key=os.path.getmtime, reverse=True)
        done = list(_finished(paths, output))
        absent = "needed, and not in `keep`" if job.name in not_kept else "not made yet"
        reasons[job.stage][_reason(job.load(), done, coming) if done else absent] += 1
    return {stage: dict(counts) for stage, counts in reasons.items()}


def _finished(job_files: list[Path], output: Path) -> Iterator[Job]:
    for path in job_files:
        name = path.relative_to(output).as_posix().removesuffix(JOB_SUFFIX)
        if (output / outputs_of(name)[0]).exists():
            with suppress(ValueError):  # the job file is cut short
                yield Job.load(path)


def subject(name: str) -> str:
    """What a job is about, such as a radar and a day: its name less folder and hash."""
    return name.split("/", 3)[3].rsplit("-", 1)[0]


def _reason(job: Job, done: list[Job], coming: set[str]) -> str:
    if any(old.name == job.name for old in done):
        return "a file is damaged or missing"
    nearest = min(
        done,
        key=lambda old: (
            len(_changed(old.settings, job.settings)),
            old.code_key != job.code_key,
            old.methods != job.methods,
        ),
    )
    if (keys := _changed(nearest.settings, job.settings)) == {"code_key"}:
        return "the code of the reader changed"
    if keys:
        return f"new settings: {' '.join(sorted(keys)[:3])}"
    if nearest.code_key != job.code_key:
        return "the code changed"
    if methods := sorted(_changed(nearest.methods, job.methods) & job.methods.keys()):
        names = (method.partition(" ")[2] for method in methods)  # after the table's
        return f"the code of the method {' and '.join(names)} changed"
    if job.paths("manifest") and all(
        old.paths("manifest") != job.paths("manifest") for old in done
    ):
        return "raw files changed"
    if (
        "freezing_levels" in job.details
        and nearest.details.get("freezing_levels") != job.details["freezing_levels"]
    ):
        return "the freezing level changed"
    return "an earlier stage runs" if coming.intersection(job.all_inputs) else "its inputs changed"


def _changed(old: Any, new: Any, name: str = "") -> set[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        pairs = [(old.get(key), new.get(key), key) for key in old.keys() | new.keys()]
    elif name == "spans":
        pairs = [(one, other, "dated") for one in old for other in new if old != new]
    else:
        return set() if old == new else {name}
    return set().union(*(_changed(*pair) for pair in pairs))
