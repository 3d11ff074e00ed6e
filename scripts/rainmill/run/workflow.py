"""What the Snakefile needs. It stays light, because cluster jobs parse the Snakefile again."""

import atexit
import json
import os
import shlex
import sys
from collections.abc import Callable, MutableMapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rainmill.model.errors import InputError
from rainmill.model.paths import PACKAGE_FOLDER, workflow_folder
from rainmill.run.snakemake_remarks import remark
from rainmill.store.job import JOB_SUFFIX

PLANNED_BATCH = "planned_batch"
"""The config key by which `rainmill run` names the jobs that it has planned."""

# glibc would hand each scan's arrays back to the system, and fault them in again for the next.
_KEEP_FREED_MEMORY = "MALLOC_MMAP_THRESHOLD_=33000000 MALLOC_TRIM_THRESHOLD_=300000000"
_LARGE_PAGES = "GLIBC_TUNABLES=glibc.malloc.hugetlb=1"


def without_file_locks() -> None:
    """Cluster file systems may lack them, and each of our files has one writer. Jobs inherit it."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def use_cache_in(output: Path, environment: MutableMapping[str, str]) -> None:
    """Libraries keep caches in the home folder, which may be read-only."""
    environment["XDG_CACHE_HOME"] = str(output.absolute() / ".snakemake/user-cache")


@dataclass(frozen=True)
class Run:
    output: Path
    workflow: Any
    targets: list[str] = field(default_factory=list)
    jobs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By their wildcard: inputs, needs and group."""

    @property
    def command(self) -> str:
        """Runs one job, with the very code that planned it."""
        python = f"{_KEEP_FREED_MEMORY} {_LARGE_PAGES} {shlex.quote(sys.executable)}"
        command = f"{python} -P -m rainmill.run.execute"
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
    try:
        if PLANNED_BATCH in config and not workflow.config_settings.configfiles:
            run = _run_of(Path.cwd(), workflow, config[PLANNED_BATCH])
        else:
            run = _plan(workflow, config)
    except InputError as error:
        remark(str(error))
        sys.exit(2)
    if _may_submit(workflow) or workflow.remote_exec:
        # A group's variants then run in turn, also where a node shows more cores than it grants.
        workflow.register_resource("_cores", 1)
    if _may_submit(workflow):
        _prepare_cluster(workflow, run.output)
    return run


def _may_submit(workflow: Any) -> bool:
    """The executor is not yet known here, but each for a cluster needs --jobs."""
    return bool(workflow.is_main_process and workflow.nodes is not None)


def _prepare_cluster(workflow: Any, output: Path) -> None:
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
    from snakemake_interface_executor_plugins.settings import SharedFSUsage

    from rainmill.run.slurm_executor import SlurmExecutor

    ExecutorPluginRegistry().get_plugin("slurm").executor = SlurmExecutor
    # The jobs need no home folder.
    use_cache_in(output, os.environ)
    storage = workflow.storage_settings
    storage.shared_fs_usage = frozenset(storage.shared_fs_usage) - {SharedFSUsage.SOURCE_CACHE}


def _plan(workflow: Any, config: dict[str, Any]) -> Run:
    from rainmill.config.config import Config
    from rainmill.plan.planner import make_plan
    from rainmill.run.batches import write_whole
    from rainmill.run.run_lock import RunLock

    paths = set(workflow.config_settings.configfiles)
    if len(paths) != 1:
        raise InputError("give one config: snakemake --configfile CONFIG --cores N")
    overrides = dict(workflow.config_settings.config)
    requested = overrides.pop("output", None)
    overrides.pop(PLANNED_BATCH, None)
    settings = Config(Path(paths.pop()), overrides)
    requested = Path.cwd() if workflow.overwrite_workdir else requested  # from --directory
    output = settings.output(Path(str(requested)) if requested else None)
    if not workflow.is_main_process:
        batch_file = config.get(PLANNED_BATCH)
        return _run_of(output, workflow, batch_file) if batch_file else Run(output, workflow)
    plan = make_plan(settings, output)
    print(*plan.context.notes, sep="\n", file=sys.stderr)
    atexit.register(RunLock(output, _may_submit(workflow)).take().close)
    plan.write()
    batch_file = write_whole(plan, "report")
    # Cluster jobs get these arguments, and a group must know the order of its members.
    arguments = workflow.config_settings.config_args or []
    workflow.config_settings.config_args = [*arguments, f"{PLANNED_BATCH}={batch_file}"]
    return _run_of(output, workflow, batch_file)
