"""Runs what a config needs, batch by batch."""

import sys
import time
from contextlib import redirect_stdout, suppress
from pathlib import Path

from rainmill.cli.summary import console, print_failure, print_results, say, set_aside_lines
from rainmill.config.config import Config
from rainmill.inputs.radar.radar_archives import Catalogs, open_catalogs
from rainmill.model.time import format_time
from rainmill.plan.graph import PlannedJob
from rainmill.plan.planner import make_plan
from rainmill.plan.run_plan import Plan
from rainmill.plan.stage_files import is_finished, job_name, log_of, remove_outputs
from rainmill.run.batches import in_batches, write_batch, write_whole
from rainmill.run.early_plans import early_plans
from rainmill.run.run_lock import RunLock
from rainmill.run.snakemake_process import Snakemake
from rainmill.run.snakemake_remarks import NOT_SUBMITTED
from rainmill.stages.chain import CHAIN
from rainmill.store.code_key import PARSED, recall_parsed
from rainmill.store.results_folder import publish


class _SnakemakeKilledError(Exception):
    """Its cluster jobs may still run, so no other batch may start."""


def run_config(config: Config, output: Path, until: str, snakemake: Snakemake) -> bool:
    """Whether it succeeded."""
    snakemake.check()
    runner = _Runner(output, until, snakemake)
    try:
        return runner.run(config) if snakemake.request.runs_jobs else runner.ask(config)
    except _SnakemakeKilledError as error:
        print(f"rainmill: {error}", file=sys.stderr)
        return False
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

    def ask(self, config: Config) -> bool:
        """Only Snakemake's answer goes to stdout, so that another program can read it."""
        with redirect_stdout(sys.stderr):
            plan = self._whole_plan(config, self._open(config))
            self._prepare(plan)
        if self._snakemake.needs_whole_graph:
            batch_file = write_whole(plan, self._until)
        elif batches := list(in_batches(plan, plan.pending(self._until))):
            if len(batches) > 1:
                print(f"This is the first of {len(batches)} batches.", file=sys.stderr)
            batch_file = write_batch(plan, batches[0])
        else:
            say("No job has to run.")
            return True
        answer = self._snakemake.ask(self._output, batch_file)
        (self._output / batch_file).unlink(missing_ok=True)
        print(answer.stderr, end="", file=sys.stderr)
        print(answer.stdout, end="")
        return not answer.returncode

    def run(self, config: Config) -> bool:
        started_s, output = time.monotonic(), self._output
        catalogs = self._open(config)
        if not self._snakemake.needs_whole_graph:
            for early in early_plans(config, output, catalogs):
                self._run_batches(early)
        plan = self._whole_plan(config, catalogs)
        if self._snakemake.needs_whole_graph:
            self._run_whole(plan)
        else:
            self._run_batches(plan)
        if self._last_failure is not None:
            self._print_failure(self._last_failure)
            return False
        if outdated := publish(output, plan.index):
            say(f"{outdated} outdated results have left results/. A run to the end replaces them.")
        jobs, seconds = self._jobs_run, time.monotonic() - started_s
        say(f"Ran {_counted(jobs)} in {seconds:.0f} s." if jobs else "No job had to run.")
        print_results(output)
        return True

    def _print_failure(self, lines: list[str]) -> None:
        logs = {name: self._output / log_of(name) for name in sorted(self._lacking)}
        refused = {name for name, log in logs.items() if _tells_of_refusal(log)}
        if refused:  # the reason has been shown
            lines = [f"{_counted(len(refused))} could not be submitted."]
        print_failure({n: log for n, log in logs.items() if n not in refused}, self._log, lines)

    def _open(self, config: Config) -> Catalogs:
        if self._output.exists():  # a mistake in the config makes no folder
            self.lock.take()
        recall_parsed(self._output / PARSED)
        return open_catalogs(config, self._output, self._snakemake.cores)

    def _whole_plan(self, config: Config, catalogs: Catalogs) -> Plan:
        plan = make_plan(config, self._output, catalogs)
        for note in plan.context.notes:
            say(note)
        if CHAIN.is_before(self._until, "diagnostics"):
            for line in set_aside_lines(plan.context.set_aside):
                say(line)
        return plan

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
                    say(f"Running {_counted(len(jobs))}: {which}.")
                elif not console.is_terminal:
                    say(f"Running {_counted(len(jobs))}.")
                self._run_batch(jobs, write_batch(plan, jobs))
            waiting -= {job.name for job in jobs} - self._lacking
            if number < len(batches):
                self._drop(plan, {job_name(path) for job in jobs for path in job.inputs}, waiting)
        self._drop(plan, set(plan.readers), waiting)

    def _with_inputs(self, batch: list[PlannedJob]) -> list[PlannedJob]:
        for job in batch if self._lacking else ():
            if not self._lacking.isdisjoint(map(job_name, job.inputs)):
                self._lacking.add(job.name)
        return [job for job in batch if job.name not in self._lacking]

    def _run_batch(self, jobs: list[PlannedJob], batch_file: str) -> None:
        status, lines = self._run_snakemake(batch_file)
        unfinished = {job.name for job in jobs if not is_finished(self._output, job.name)}
        self._jobs_run += len(jobs) - len(unfinished)
        self._judge(status, unfinished, lines)

    def _run_whole(self, plan: Plan) -> None:
        """The user's options may force finished jobs, or leave out others."""
        self._prepare(plan)
        batch_file = write_whole(plan, self._until)
        logs = (self._output / log_of(job.name) for job in plan.up_to(self._until))
        before = {log: _written_ns(log) for log in logs}
        status, lines = self._run_snakemake(batch_file)
        self._jobs_run += sum(_written_ns(log) != old for log, old in before.items())
        if status or not self._snakemake.request.leaves_jobs_out:
            self._judge(status, {job.name for job in plan.pending(self._until)}, lines)

    def _run_snakemake(self, batch_file: str) -> tuple[int, list[str]]:
        snakemake, output = self._snakemake, self._output
        status, lines = snakemake.run(output, batch_file, self._log, self.lock.descriptor)
        if status < 0 and snakemake.is_on_cluster:
            self.lock.abandon()
            remedy = f"once they have ended, give: rainmill unlock {output}"
            raise _SnakemakeKilledError(f"Snakemake was killed, and its jobs may run on; {remedy}")
        (output / batch_file).unlink(missing_ok=True)
        return status, lines

    def _judge(self, status: int, unfinished: set[str], lines: list[str]) -> None:
        """A job without its seal is not done, whatever Snakemake says."""
        if status or unfinished:
            self._lacking |= unfinished
            self._last_failure = list(dict.fromkeys(lines))

    def _drop(self, plan: Plan, names: set[str], waiting: set[str]) -> None:
        for name in plan.spent(names, waiting):
            remove_outputs(self._output, name)


def _counted(jobs: int) -> str:
    return f"{jobs:,} job{'s' * (jobs != 1)}"


def _described(plan: Plan, jobs: list[PlannedJob], number: int, batches: int) -> str:
    if plan.index:
        return f"batch {number} of {batches}"
    days = [job.name.rsplit("/", 1)[1][:10] for job in jobs if CHAIN[job.stage].over != "site"]
    return f"the radars from {min(days, default='')} to {max(days, default='')}"


def _tells_of_refusal(log: Path) -> bool:
    return log.exists() and log.read_bytes() == NOT_SUBMITTED


def _written_ns(path: Path) -> int | None:
    with suppress(FileNotFoundError):
        return path.stat().st_mtime_ns
    return None
