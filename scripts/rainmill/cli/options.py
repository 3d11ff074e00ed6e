"""What several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rainmill.plan.run_plan import Plan

RUN_FAILED, BAD_INPUT = 1, 2

ConfigPath = Annotated[Path, typer.Argument(metavar="CONFIG", help="The YAML config.")]
Output = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The run's folder. By default, output/ beside the config."),
]
AsJson = Annotated[bool, typer.Option("--json", help="For programs.")]


def plan_of(path: Path, output: Path | None) -> "Plan":
    from rainmill.plan.config import Config
    from rainmill.plan.planner import make_plan

    config = Config(path)
    return make_plan(config, config.output(output))
