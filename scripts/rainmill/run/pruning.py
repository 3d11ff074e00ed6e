"""The files in the cache that neither a plan nor the published results come from."""

import os
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import product
from pathlib import Path

from rainmill.plan.run_plan import Plan
from rainmill.plan.stage_files import STAGES, job_name
from rainmill.run.run_lock import RunLock
from rainmill.store.job import JOB_SUFFIX, Job
from rainmill.store.results_folder import read_index

_OTHER_FOLDERS = "inputs", "manifests", "batches", "publish"
# Only names that we give. Twelve digits that begin like a date are more likely a user's.
_OURS = re.compile(
    r"(.*-)?(?!(19|20)\d\d[01]\d[0-3]\d{5})[0-9a-f]{12}\.[a-z.\d_-]+|settings\.json|\..*\.[0-9a-f]{8}\.partial"
)


def unused_files(plan: Plan) -> dict[str, int]:
    """Their sizes in bytes, by their paths in the output folder."""
    names = _used_names(plan)
    folders = {"/".join(name.split("/")[:3]) for name in names}

    def is_used(path: str) -> bool:
        if path.endswith("/settings.json"):
            return path.removesuffix("/settings.json") in folders
        return "cache/" + job_name(path).partition("/")[2] in names  # a log goes with its job

    unused = (path for path in _our_files(plan.output) if not is_used(path))
    sizes = {}
    for path in unused:
        with suppress(FileNotFoundError):
            sizes[path] = (plan.output / path).lstat().st_size
    return sizes


def delete_unused(plan: Plan) -> dict[str, int]:
    """Under the run's lock, so no job is at work."""
    if not plan.output.exists():
        return {}
    with closing(RunLock(plan.output).take()):
        sizes = unused_files(plan)
        for path in sizes:
            (plan.output / path).unlink()
            with suppress(OSError):  # stops at the first folder that is not empty
                for folder in Path(path).parents[:-2]:
                    (plan.output / folder).rmdir()
    return sizes


def _used_names(plan: Plan) -> set[str]:
    """results/ may be of an earlier config, and `explain` reads what it came from."""
    graph = plan.graph
    names = {*graph.jobs, *map(job_name, [*graph.texts, *graph.manifests])}
    waiting = list((read_index(plan.output) or {"sources": {}})["sources"].values())
    while waiting:
        if (name := job_name(waiting.pop())) not in names:
            names.add(name)
            with suppress(FileNotFoundError, ValueError):
                waiting += Job.load(plan.output / (name + JOB_SUFFIX)).all_inputs
    return names


def _our_files(output: Path) -> Iterator[str]:
    for top, kind in product(("cache", "logs"), (*STAGES, *_OTHER_FOLDERS)):
        for folder, _, files in os.walk(output / top / kind):
            start = Path(folder).relative_to(output)
            yield from (f"{start}/{name}" for name in files if _OURS.fullmatch(name))
