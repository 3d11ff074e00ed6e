"""What several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rainmill.model.errors import InputError

if TYPE_CHECKING:
    from rainmill.plan.run_plan import Plan

RUN_FAILED, BAD_INPUT = 1, 2

ConfigPath = Annotated[Path, typer.Argument(metavar="CONFIG", help="The YAML config.")]
Output = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The run's folder. By default, output/ beside the config."),
]
Run = Annotated[Path, typer.Argument(metavar="RUN", help="Its config, or its output folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="For programs.")]


def plan_of(path: Path, output: Path | None) -> "Plan":
    from rainmill.config.config import Config
    from rainmill.plan.planner import make_plan

    config = Config(path)
    return make_plan(config, config.output(output))


def output_of(run: Path, output: Path | None) -> Path:
    from rainmill.config.config import Config

    if run.is_dir() and output:
        raise InputError(f"{run} is a run's folder already, so leave out --output")
    if (run / "index.json").exists():
        return run.absolute().parent
    return run.absolute() if run.is_dir() else Config(run).output(output)
