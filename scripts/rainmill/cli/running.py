"""Runs what a config needs, batch by batch."""

import time
from pathlib import Path

from rainmill.cli.snakemake_process import PROGRESS, Snakemake
from rainmill.cli.summary import print_failure, print_results, say, set_aside_lines
from rainmill.model.errors import InputError
from rainmill.model.time import format_time
from rainmill.plan.batches import in_batches, write_batch, write_whole
from rainmill.plan.code_key import PARSED, recall_parsed
from rainmill.plan.config import Config
from rainmill.plan.early_plans import early_plans
from rainmill.plan.graph import PlannedJob
from rainmill.plan.planner import make_plan
from rainmill.plan.radar_archives import open_catalogs
from rainmill.plan.run_plan import Plan
from rainmill.plan.stage_files import STAGES, is_finished, job_name, log_of, remove_outputs
from rainmill.store.results_folder import publish
from rainmill.store.run_lock import RunLock

_USAGE_ERROR = 2


class _OnlyAskedError(Exception):
    """The user's options made Snakemake answer a question, such as by a dry run."""


def run_config(config: Config, output: Path, until: str, snakemake: Snakemake) -> bool:
    """Whether it succeeded."""
    runner = _Runner(output, until, snakemake)
    try:
        return runner.run(config)
    except _OnlyAskedError:
        return True
    finally:
        runner.lock.close()


class _Runner:
    def __init__(self, output: Path, until: str, snakemake: Snakemake) -> None:
        self._output, self._until, self._snakemake = output, until, snakemake
        self.lock = RunLock(output, snakemake.is_on_cluster)
        self._log = output / "logs" / format_time(int(time.time()), "snakemake-%Y%m%dT%H%M%S.log")
        self._jobs_run = 0
        self._lacking: set[str] = set()
        """The jobs that failed, and those that wait for them."""
        self._last_failure: list[str] | None = None

    def run(self, config: Config) -> bool:
        started_s, output = time.monotonic(), self._output
        if self._snakemake.placement and output.exists():  # a mistake in the config makes no folder
            self.lock.take()
        recall_parsed(output / PARSED)
        catalogs = open_catalogs(config, output, self._snakemake.cores)
        if not self._snakemake.needs_whole_graph:
            for early in early_plans(config, output, catalogs):
                self._run_batches(early)
        plan = make_plan(config, output, catalogs)
        for note in plan.context.notes:
            say(note)
        if STAGES.index(self._until) < STAGES.index("diagnostics"):
            for line in set_aside_lines(plan.context.set_aside):
                say(line)
        if self._snakemake.needs_whole_graph:
            self._prepare(plan)
            self._run(write_whole(plan, self._until), plan.pending(self._until))
        else:
            self._run_batches(plan)
        if self._last_failure is not None:
            logs = {name: output / log_of(name) for name in sorted(self._lacking)}
            print_failure(logs, self._log, self._last_failure)
            return False
        if {"-n", "--dry-run", "--dryrun"} & {*self._snakemake.options}:
            say("No job has to run.")
            return True
        if outdated := publish(output, plan.index):
            say(f"{outdated} outdated results have left results/. A run to the end replaces them.")
        jobs, seconds = self._jobs_run, time.monotonic() - started_s
        say(
            f"Ran {jobs} job{'s' * (jobs != 1)} in {seconds:.0f} s."
            if jobs
            else "No job had to run."
        )
        print_results(output)
        return True

    def _prepare(self, plan: Plan) -> None:
        self.lock.take()
        plan.write()
        self._log.parent.mkdir(exist_ok=True)

    def _run_batches(self, plan: Plan) -> None:
        self._prepare(plan)
        everything = plan.pending()
        waiting, wanted = (
            {job.name for job in everything},
            {j.name for j in plan.up_to(self._until)},
        )
        batches = list(in_batches(plan, [job for job in everything if job.name in wanted]))
        for number, batch in enumerate(batches, 1):
            if jobs := self._with_inputs(batch):
                if not plan.index or len(batches) > 1:
                    which = _described(plan, jobs, number, len(batches))
                    say(f"Running {len(jobs):,} jobs: {which}.")
                self._run(write_batch(plan, jobs), jobs)
            waiting -= {job.name for job in jobs} - self._lacking
            if number < len(batches):
                self._drop(plan, {job_name(path) for job in jobs for path in job.inputs}, waiting)
        self._drop(plan, set(plan.readers), waiting)

    def _with_inputs(self, batch: list[PlannedJob]) -> list[PlannedJob]:
        for job in batch if self._lacking else ():
            if not self._lacking.isdisjoint(map(job_name, job.inputs)):
                self._lacking.add(job.name)
        return [job for job in batch if job.name not in self._lacking]

    def _run(self, batch_file: str, jobs: list[PlannedJob]) -> None:
        status, lines = self._snakemake.run(
            self._output, batch_file, self._log, self.lock.descriptor
        )
        (self._output / batch_file).unlink(missing_ok=True)
        if status == _USAGE_ERROR:
            raise InputError(f"{lines[-1]}; see snakemake --help")
        if not status and self._snakemake.options and not any(map(PROGRESS.match, lines)):
            print(*lines, sep="\n")
            raise _OnlyAskedError
        ours = ("all)", "publish)")
        self._jobs_run += sum("Finished jobid" in own and not own.endswith(ours) for own in lines)
        if status:
            self._lacking |= {job.name for job in jobs if not is_finished(self._output, job.name)}
            self._last_failure = lines

    def _drop(self, plan: Plan, names: set[str], waiting: set[str]) -> None:
        for name in plan.spent(names, waiting):
            remove_outputs(self._output, name)


def _described(plan: Plan, jobs: list[PlannedJob], number: int, batches: int) -> str:
    if plan.index:
        return f"batch {number} of {batches}"
    days = [job.name.rsplit("/", 1)[1][:10] for job in jobs if job.stage != "terrain"]
    return f"the radars from {min(days, default='')} to {max(days, default='')}"
