"""The `rainmill` command."""

import atexit
import gc
import io
import json
import os
import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from rainmill.cli import input_commands, result_commands
from rainmill.cli.options import (
    BAD_INPUT,
    RUN_FAILED,
    AsJson,
    ConfigPath,
    Output,
    Run,
    output_of,
    plan_of,
)
from rainmill.model.errors import InputError, suggestion
from rainmill.run.workflow import without_file_locks
from rainmill.store.atomic import NO_ROOM

app = typer.Typer(
    help="From raw weather-radar volumes to gauge-adjusted, evaluated rainfall.",
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

Cores = Annotated[int | None, typer.Option(min=1, metavar="N", help="By default, all.")]

for command in (input_commands.init, input_commands.inspect, input_commands.check):
    app.command()(command)


@app.command()
def run(
    config: ConfigPath,
    snakemake_options: Annotated[
        list[str] | None, typer.Argument(metavar="[-- SNAKEMAKE OPTIONS]", show_default=False)
    ] = None,
    output: Output = None,
    cores: Cores = None,
    until: Annotated[str, typer.Option(metavar="STAGE", help="The last stage to run.")] = "report",
    profile: Annotated[
        str | None,
        typer.Option(metavar="slurm|PROFILE", help="Ours for SLURM, or any Snakemake profile."),
    ] = None,
) -> None:
    """Run what is not done yet."""
    from rainmill.cli.progress import shown_progress
    from rainmill.cli.running import run_config
    from rainmill.config.config import Config
    from rainmill.run.snakemake_process import Snakemake
    from rainmill.stages.chain import CHAIN

    if until not in CHAIN:
        raise InputError(f"--until: unknown stage '{until}'; {suggestion(until, CHAIN)}")
    if snakemake_options and not snakemake_options[0].startswith("-"):
        raise InputError(f"unexpected argument '{snakemake_options[0]}'; give one config")
    settings, options = Config(config), snakemake_options or []
    snakemake = Snakemake(cores or _all_cores(), profile, options, bool(cores), shown_progress)
    if "unlock" in snakemake.request.given:
        unlock(config, output)
    elif not run_config(settings, settings.output(output), until, snakemake):
        raise typer.Exit(RUN_FAILED)


@app.command()
def status(
    config: ConfigPath,
    output: Output = None,
    as_json: AsJson = False,
) -> None:
    """Say what would run, and why. Nothing is written."""
    from rainmill.cli.summary import print_status, set_aside_lines
    from rainmill.run.reasons import reasons_by_stage

    plan = plan_of(config, output)
    pending = plan.pending()
    report = {
        "jobs": dict(Counter(job.stage for job in pending)),
        "reasons": reasons_by_stage(pending, plan.output, plan.readers),
        "results_up_to_date": not pending and plan.is_published(),
        "files_after_period": bool(plan.context.news),
        "notes": [*plan.context.notes, *set_aside_lines(plan.context.set_aside)],
    }
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        print_status(report)


@app.command()
def demo(
    folder: Annotated[Path | None, typer.Argument(metavar="[DIR]", show_default=False)] = None,
    cores: Cores = None,
    x_band: Annotated[
        bool, typer.Option("--x-band", help="A low-cost X-band radar with micro rain radars.")
    ] = False,
    error_budget: Annotated[
        bool, typer.Option("--error-budget", help="A radar with known faults, and a disdrometer.")
    ] = False,
) -> None:
    """Simulate a small archive, and run everything on it."""
    from rainmill.simulate.close_range_scene import CloseRangeScene
    from rainmill.simulate.demo import write_demo
    from rainmill.simulate.x_band_scene import XBandScene

    if x_band and error_budget:
        raise InputError("give --x-band or --error-budget, not both")
    suffix = "-x-band" * x_band + "-error-budget" * error_budget
    folder = folder or Path(f"rainmill-demo{suffix}")
    print(f"Simulating radars and gauges in {folder}", flush=True)
    scene = XBandScene() if x_band else CloseRangeScene() if error_budget else None
    run(write_demo(folder, scene), cores=cores)


@app.command()
def prune(
    config: ConfigPath,
    output: Output = None,
    delete: Annotated[bool, typer.Option("--delete", help="Without it, nothing changes.")] = False,
) -> None:
    """List, or delete, the cached files that neither the config nor results/ uses."""
    from rainmill.cli.summary import print_unused
    from rainmill.run.pruning import delete_unused, unused_files

    plan = plan_of(config, output)
    print_unused(delete_unused(plan) if delete else unused_files(plan), delete)


@app.command()
def unlock(run: Run, output: Output = None) -> None:
    """Say that a run on another host, or its cluster jobs, have ended."""
    from rainmill.run.run_lock import LOCK, RunLock

    if not ((folder := output_of(run, output)) / LOCK).exists():
        print(f"{folder} has no lock: no run has used it as its output folder.")
        return
    RunLock(folder).take(after_any_run=True).close()
    print(f"{folder} is free.")


for reading in (result_commands.extract, result_commands.export, result_commands.explain):
    app.command()(reading)


def _all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def main() -> None:
    gc.set_threshold(50_000)  # the default collects all the time while libraries are imported
    atexit.register(gc.freeze)  # spares a last collection
    without_file_locks()
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # names may have any letter
    try:
        app(prog_name="rainmill")
    except InputError as error:
        print(f"rainmill: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        remedy = "; make room, and give the same command again" * (error.errno in NO_ROOM)
        print(f"rainmill: {place}{error.strerror or error}{remedy}", file=sys.stderr)
        sys.exit(BAD_INPUT if place and not remedy else RUN_FAILED)
