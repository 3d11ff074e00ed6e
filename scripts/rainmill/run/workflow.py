"""What the Snakefile needs. It stays light, because cluster jobs parse the Snakefile again."""

import atexit
import json
import os
import sys
from collections.abc import Callable, MutableMapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn
from urllib.parse import quote, unquote

from rainmill.model.errors import InputError
from rainmill.run.job_command import job_command, link_package, with_pins
from rainmill.run.snakemake_remarks import remark
from rainmill.store.job import JOB_SUFFIX

PLANNED_BATCH = "planned_batch"
"""The config key by which `rainmill run` names the jobs that it has planned."""
DUE = "cache/publish/due.txt"
_ONE_CONFIG = "give one config: snakemake --configfile CONFIG --cores N"

InputFunction = Callable[[Any], Any]


def without_file_locks() -> None:
    """Cluster file systems may lack them, and each of our files has one writer. Jobs inherit it."""
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def use_cache_in(output: Path, environment: MutableMapping[str, str]) -> None:
    """Libraries keep caches in the home folder, which may be read-only."""
    environment["XDG_CACHE_HOME"] = str(output.absolute() / ".snakemake/user-cache")


@dataclass(frozen=True)
class Run:
    """From `targets` to `search_path`, it is what `batches.py` has written."""

    output: Path
    workflow: Any
    targets: list[str] = field(default_factory=list)
    jobs: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By their wildcard: stage, inputs, needs and group."""
    stages: dict[str, dict[str, Any]] = field(default_factory=dict)
    """What the rules need of the stages' declarations."""
    results: dict[str, str] = field(default_factory=dict)
    """For each name in results/, its file in the cache."""
    search_path: list[str] = field(default_factory=list)
    folder: str = ""
    """What the rules' paths begin with. Only as a module do they work outside the output folder."""
    _named: dict[str, set[str]] = field(default_factory=dict, init=False)

    @property
    def is_module(self) -> bool:
        return bool(self.folder)

    @cached_property
    def command(self) -> str:
        """Runs one job, with the very code that planned it."""
        return job_command(self.output, self.search_path, self._is_in_conda)

    def environment(self, path: str) -> str:
        """For `conda:`. The path counts from the file that is being parsed."""
        if not (self._is_in_conda and self.jobs):
            return path
        if self.workflow.is_main_process:
            link_package(self.output)
        return _as_pattern(with_pins(Path(str(self.workflow.current_basedir), path), self.output))

    @property
    def _is_in_conda(self) -> bool:
        methods = self.workflow.deployment_settings.deployment_method if self.workflow else ()
        return any(method.name == "CONDA" for method in methods)

    def everything(self, wildcards: Any) -> list[str]:
        """Without a config there are rules to list or lint, but there is nothing to make."""
        return [self.folder + path for path in self.targets] if self.jobs else _stop(_ONE_CONFIG)

    def made_by(self, stage: str) -> InputFunction:
        """The files of that stage which the plan gives a job. There may be none."""
        return lambda wildcards: self._files(wildcards, lambda maker: maker == stage)

    def inputs(self, stage: str) -> InputFunction:
        """The job's file, and what it reads from stages that its rule does not name."""
        from snakemake.io import ancient

        return lambda wildcards: {
            "job": ancient(f"{self.folder}cache/{stage}/{wildcards.job}{JOB_SUFFIX}"),
            "files": self._files(wildcards, lambda maker: maker not in self._named.get(stage, ())),
        }

    def the_rest(self, wildcards: Any) -> Any:
        return self.inputs(self.jobs[wildcards.job]["stage"])(wildcards)

    def _files(self, wildcards: Any, is_wanted: Callable[[str], bool]) -> list[str]:
        """Names hold the hash of what a file depends on, so file times are ignored.

        That would also stop a forced rerun from reaching the stages after it, so then they count.
        """
        from snakemake.io import ancient

        paths = self.jobs[wildcards.job]["inputs"] if self.jobs else []
        files = [self.folder + path for path in paths if is_wanted(path.split("/", 2)[1])]
        dag = self.workflow.dag_settings
        is_forced = dag and (dag.forceall or dag.forcerun or dag.forcetargets)
        return files if is_forced else [*map(ancient, files)]

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        return int(self._job(wildcards).get("memory_mb", 1000) * 2 ** (attempt - 1))

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return int(self._job(wildcards).get("minutes", 60) * 2 ** (attempt - 1))

    def group(self, wildcards: Any) -> str | None:
        """A cluster gets the stages of a radar's day as one job."""
        return self._job(wildcards).get("group")

    def _job(self, wildcards: Any) -> dict[str, Any]:
        return self.jobs.get(getattr(wildcards, "job", ""), {})

    def check(self, rules: Any) -> None:
        """After the last rule. Another workflow may leave rules out, or change them."""
        for stage, declared in self.stages.items():
            rule = getattr(rules, stage).rule if rules.has(stage) else None
            self._named[stage] = set(rule.input.keys()) if rule else set()
            if self.is_module:
                continue
            if rule is None:
                _stop(f"the stage {stage} has no rule; add one to rules/, like its neighbours'")
            if not all(f"/{stage}/" in path for path in (*rule.output, *rule.log)):
                _stop(f"the rule {stage} must give its own name in `output` and `pathvars`")
            if declared["is_grouped"] and rule.ruleinfo.group is None:
                _stop(f"the rule {stage} must begin: use rule radar_stage as {stage} with:")


def prepare_run(workflow: Any, config: dict[str, Any]) -> Run:
    """Plan the run, unless `rainmill run` or the process that started this job has."""
    # Snakemake parses a module again for each `use rule` that names it.
    runs: dict[str | None, Run] = vars(workflow).setdefault("rainmill_runs", {})
    module = None if workflow.modifier.is_main_snakefile() else workflow.modifier.namespace
    if module not in runs:
        without_file_locks()
        try:
            runs[module] = _run_of(workflow, _batch_file(workflow, config, module), bool(module))
        except InputError as error:
            _stop(str(error))
        if not module:  # how another workflow's jobs reach a cluster is not ours to change
            _prepare_cluster(workflow, runs[module].output)
    return runs[module]


def _stop(problem: str) -> NoReturn:
    remark(problem)
    sys.exit(2)


def _batch_file(workflow: Any, config: dict[str, Any], module: str | None) -> Path | None:
    if not module and not workflow.config_settings.configfiles:
        return Path(config[PLANNED_BATCH]).absolute() if PLANNED_BATCH in config else None
    # Jobs that parse the Snakefile get it, since a group must know the order of its members.
    variable = f"RAINMILL_BATCH_{module or ''}".rstrip("_")
    if workflow.is_main_process:
        os.environ[variable] = quote(str(_plan(workflow, config, bool(module))))
        workflow.register_envvars(variable)
    elif variable not in os.environ:
        raise InputError(f"this job lacks ${variable}; let the cluster hand on the environment")
    return Path(unquote(os.environ[variable]))


def _run_of(workflow: Any, batch_file: Path | None, is_module: bool) -> Run:
    if batch_file is None:
        from rainmill.run.batches import declared_stages

        return Run(Path.cwd(), workflow, stages=declared_stages())
    output = batch_file.parents[2]
    folder = f"{_as_rules_spell(workflow, output)}/" if is_module else ""
    return Run(output, workflow, **json.loads(batch_file.read_bytes()), folder=folder)


def _as_rules_spell(workflow: Any, output: Path) -> str:
    """From the working directory, unless it lies outside or the module has a `prefix`."""
    path = os.path.relpath(output)
    is_plain = not path.startswith(".") and workflow.modifier.modify_path(path) == path
    return _as_pattern(Path(path) if is_plain else output)


def _as_pattern(path: Path) -> str:
    if set(str(path)) & set("{}<>"):
        _stop(f"Snakemake cannot use {path}; choose an output folder without {{, }}, < and >")
    return str(path)


def _may_submit(workflow: Any) -> bool:
    """The executor is not yet known here, but each for a cluster needs --jobs."""
    return bool(workflow.is_main_process and workflow.nodes is not None)


def _prepare_cluster(workflow: Any, output: Path) -> None:
    if _may_submit(workflow) or workflow.remote_exec:
        # A group's variants then run in turn, also where a node shows more cores than it grants.
        workflow.register_resource("_cores", 1)
    if not _may_submit(workflow):
        return
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
    from snakemake_interface_executor_plugins.settings import SharedFSUsage

    from rainmill.run.slurm_executor import SlurmExecutor

    ExecutorPluginRegistry().get_plugin("slurm").executor = SlurmExecutor
    # The jobs need no home folder.
    use_cache_in(output, os.environ)
    storage = workflow.storage_settings
    storage.shared_fs_usage = frozenset(storage.shared_fs_usage) - {SharedFSUsage.SOURCE_CACHE}


def _plan(workflow: Any, config: dict[str, Any], is_module: bool) -> Path:
    """It gives the batch file."""
    from rainmill.config.config import Config
    from rainmill.plan.planner import make_plan
    from rainmill.run.as_module import mark_if_due, module_config
    from rainmill.run.batches import write_whole
    from rainmill.run.run_lock import RunLock
    from rainmill.stages.chain import CHAIN

    if is_module:
        settings, requested = module_config(workflow, config), None
    elif len(paths := set(workflow.config_settings.configfiles)) == 1:
        overrides = dict(workflow.config_settings.config)
        requested = overrides.pop("output", None)
        settings = Config(Path(paths.pop()), overrides)
        requested = Path.cwd() if workflow.overwrite_workdir else requested  # from --directory
    else:
        raise InputError(_ONE_CONFIG)
    output = settings.output(Path(str(requested)) if requested else None)
    plan = make_plan(settings, output)
    print(*plan.context.notes, sep="\n", file=sys.stderr)
    atexit.register(RunLock(output, _may_submit(workflow)).take().close)
    plan.write()
    batch_file = output / write_whole(plan, [*CHAIN][-1])
    if is_module:
        mark_if_due(output / DUE, output / json.loads(batch_file.read_bytes())["targets"][0])
    return batch_file
