"""Runs a plan through Snakemake. The terminal gets a progress bar, and a log gets the rest."""

import re
import subprocess
import sys
import time
from pathlib import Path

from rich import progress

from rainmill.cli.summary import console, print_failure, print_results, say
from rainmill.model.errors import InputError
from rainmill.model.time import format_time
from rainmill.plan.run_plan import Plan
from rainmill.plan.workflow import PLANNED_TARGET, workflow_folder

_OPTIONS = (
    "--keep-going",
    "--rerun-incomplete",
    *("--rerun-triggers", "mtime"),  # file names hold the settings and the code
    *("--scheduler", "greedy"),
    *("--scheduler-subsample", "50"),
)
_USAGE_ERROR = 2
_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_FAILED_LOG = re.compile(r"\s+log: (\S+) \(check log")


def run_plan(plan: Plan, until: str, cores: int, options: list[str]) -> bool:
    """Whether it succeeded."""
    started_s, jobs = time.monotonic(), len(plan.pending(until))
    for note in plan.context.notes:
        say(note)
    target = plan.write(until)
    if options or not (plan.output / target).exists():
        log = plan.output / "logs" / format_time(int(time.time()), "snakemake-%Y%m%dT%H%M%S.log")
        log.parent.mkdir(exist_ok=True)
        status, output_start = _snakemake(_command(plan.output, target, cores, options), log, jobs)
        with log.open(encoding="utf-8") as stream:
            stream.seek(output_start)
            lines = stream.read().splitlines()
        if status == _USAGE_ERROR:
            raise InputError(f"{lines[-1]}; see snakemake --help")
        if status:
            failed = {match[1] for line in lines if (match := _FAILED_LOG.match(line))}
            print_failure([plan.output / path for path in sorted(failed)], log, lines)
            return False
        jobs = sum(
            "Finished jobid" in line and not line.endswith(("all)", "publish)")) for line in lines
        )
        if options and not any(map(_PROGRESS.match, lines)):  # a dry run, --unlock, --dag, ...
            print(*lines, sep="\n")
            return True
    seconds = time.monotonic() - started_s
    say(f"Ran {jobs} job{'s' * (jobs != 1)} in {seconds:.0f} s." if jobs else "No job had to run.")
    print_results(plan.output)
    return True


def _command(output: Path, target: str, cores: int, options: list[str]) -> list[str]:
    return [
        *(sys.executable, "-m", "snakemake"),
        *("--snakefile", str(workflow_folder() / "Snakefile")),
        *("--directory", str(output)),
        *("--config", f"{PLANNED_TARGET}={target}"),
        *("--cores", str(cores)),
        *_OPTIONS,
        *options,
    ]


def _snakemake(command: list[str], log: Path, jobs: int) -> tuple[int, int]:
    """The exit status, and where in the log this run begins."""
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        "jobs",
        progress.TimeElapsedColumn(),
    )
    with (
        log.open("a", encoding="utf-8", buffering=1) as stream,
        progress.Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        ) as bar,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
        ) as process,
    ):
        start, task = stream.tell(), bar.add_task("", total=jobs)
        try:
            for line in process.stdout or ():
                stream.write(line)
                if match := _PROGRESS.match(line):
                    total = max(int(match[2]) - 2, 1)  # without `publish` and `all`
                    bar.update(task, completed=min(int(match[1]), total), total=total)
        except KeyboardInterrupt:  # Snakemake got it too, and needs a reader while it cleans up
            stream.writelines(process.stdout or ())
            raise
    return process.returncode, start
