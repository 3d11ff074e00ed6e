"""What the Snakefile needs. It stays light, because cluster jobs parse the Snakefile again."""

import atexit
import json
import os
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rainmill.model.errors import InputError
from rainmill.plan.code_key import PACKAGE_FOLDER
from rainmill.store.job import JOB_SUFFIX

PLANNED_BATCH = "planned_batch"
"""The config key by which `rainmill run` names the jobs that it has planned."""

# glibc would hand each scan's arrays back to the system, and fault them in again for the next.
_KEEP_FREED_MEMORY = "MALLOC_MMAP_THRESHOLD_=33000000 MALLOC_TRIM_THRESHOLD_=300000000"
_LARGE_PAGES = "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"


def without_file_locks() -> None:
    """Cluster file systems may lack them, and each of our files has one writer. Jobs inherit it."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def workflow_folder() -> Path:
    """A checkout wins over the copy that an editable install leaves behind."""
    checkout = PACKAGE_FOLDER.parents[1]
    is_checkout = PACKAGE_FOLDER.parent.name == "scripts" and (checkout / "Snakefile").exists()
    return checkout if is_checkout else PACKAGE_FOLDER / "workflow"


@dataclass(frozen=True)
class Run:
    output: Path
    workflow: Any
    targets: list[str] = field(default_factory=list)
    jobs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By their wildcard: inputs, needs and group. Empty in a cluster job of plain Snakemake."""

    @property
    def command(self) -> str:
        """Runs one job, with the very code that planned it."""
        python = f"{_KEEP_FREED_MEMORY} {_LARGE_PAGES} {shlex.quote(sys.executable)}"
        command = f"{python} -P -m rainmill.plan.execute"
        if workflow_folder().is_relative_to(PACKAGE_FOLDER):
            return command
        search_path = filter(None, [str(PACKAGE_FOLDER.parent), os.environ.get("PYTHONPATH")])
        return f"PYTHONPATH={shlex.quote(os.pathsep.join(search_path))} {command}"

    def inputs(self, stage: str) -> Callable[[Any], dict[str, Any]]:
        """An input function.

        Names hold the hash of what a file depends on, so file times are ignored. That would also
        stop a forced rerun from reaching the stages after it, so then they count.
        """
        from snakemake.io import ancient

        def of_job(wildcards: Any) -> dict[str, Any]:
            job_file = f"cache/{stage}/{wildcards.job}{JOB_SUFFIX}"
            files = self.jobs[wildcards.job]["inputs"] if self.jobs else []
            dag = self.workflow.dag_settings
            is_forced = dag and (dag.forceall or dag.forcerun or dag.forcetargets)
            made = [path if is_forced else ancient(path) for path in files]
            return {"job": ancient(job_file), "files": made}

        return of_job

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        return int(self.jobs.get(wildcards.job, {}).get("memory_mb", 1000) * 2 ** (attempt - 1))

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return int(self.jobs.get(wildcards.job, {}).get("minutes", 60) * 2 ** (attempt - 1))

    def group(self, wildcards: Any) -> str | None:
        """A cluster gets the stages of a radar's day as one job."""
        return self.jobs.get(wildcards.job, {}).get("group")


def _run_of(output: Path, workflow: Any, batch_file: str) -> Run:
    return Run(output, workflow, **json.loads((output / batch_file).read_bytes()))


def prepare_run(workflow: Any, config: dict[str, Any]) -> Run:
    """Plan the run, unless `rainmill run` or the process that submitted this job has."""
    without_file_locks()
    if PLANNED_BATCH in config:
        return _run_of(Path.cwd(), workflow, config[PLANNED_BATCH])
    try:
        return _plan(workflow, config)
    except InputError as error:
        print(f"rainmill: {error}", file=sys.stderr)
        sys.exit(2)


def _plan(workflow: Any, config: dict[str, Any]) -> Run:
    from rainmill.plan.batches import write_whole
    from rainmill.plan.config import Config
    from rainmill.plan.planner import make_plan
    from rainmill.store.run_lock import RunLock

    paths = set(workflow.config_settings.configfiles)
    if len(paths) != 1:
        raise InputError("give one config: snakemake --configfile CONFIG --cores N")
    overrides = dict(workflow.config_settings.config)
    requested = overrides.pop("output", None)
    settings = Config(Path(paths.pop()), overrides)
    requested = Path.cwd() if workflow.overwrite_workdir else requested  # from --directory
    output = settings.output(Path(str(requested)) if requested else None)
    if not workflow.is_main_process:
        return Run(output, workflow)
    plan = make_plan(settings, output)
    print(*plan.context.notes, sep="\n", file=sys.stderr)
    atexit.register(RunLock(output).take().close)
    plan.write()
    return _run_of(output, workflow, write_whole(plan, "report"))
