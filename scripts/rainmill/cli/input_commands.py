"""The commands that look at inputs before any work: init, inspect and check."""

import json
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from rainmill.cli.options import BAD_INPUT, AsJson, ConfigPath, Output, plan_of
from rainmill.model.errors import InputError
from rainmill.model.paths import file_on_disk
from rainmill.store.atomic import atomic_path, write_text


def init(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Folders or files.")],
    to: Annotated[Path, typer.Option("--to", "-o", metavar="FILE")] = Path("config.yaml"),
) -> None:
    """Look at an archive, and write a config for it."""
    from rainmill.inputs.survey.starter_config import StarterConfig
    from rainmill.inputs.survey.survey import survey

    if to.exists():
        raise InputError(f"{to} exists; remove it, or choose another name with -o")
    config = StarterConfig(survey(paths), to.absolute().parent)
    write_text(to, config.text)
    print(*config.found, f"\nWrote {to}.", *(f"- {line}" for line in config.to_do), sep="\n")
    print(f"Next: rainmill check {shlex.quote(str(to))}, and then run.")


def inspect(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    plot: Annotated[
        Path | None, typer.Option(metavar="IMAGE", help="Draw the file, as .png or .pdf.")
    ] = None,
    sweep: Annotated[int, typer.Option(min=0, metavar="N", help="To draw; 0 is the lowest.")] = 0,
) -> None:
    """Say what the readers see in a file."""
    from rainmill.cli.inspecting import content_lines, picture
    from rainmill.formats.file_kinds import identify

    if plot and files[1:]:
        raise InputError("--plot draws one file; give only that")
    if plot and plot.suffix.lower() not in (".png", ".pdf"):
        raise InputError(f"--plot: end the name {plot} in .png or .pdf")
    has_failed = False
    for path in files:
        try:
            if not file_on_disk(path).is_file():
                problem = "a folder; try init" if path.is_dir() else "no such file"
                raise InputError(f"{path}: {problem}")
            for line in content_lines(path, contents := identify(path)):
                print(line)
        except InputError as error:
            print(f"rainmill: {error}", file=sys.stderr)
            has_failed = True
    if has_failed:
        raise typer.Exit(BAD_INPUT)
    if plot:
        figure = picture(files[0], contents, sweep)
        with atomic_path(plot) as partial:
            figure.savefig(partial, format=plot.suffix[1:].lower())
        print(f"Drew it in {plot}")


def check(config: ConfigPath, output: Output = None, as_json: AsJson = False) -> None:
    """Report problems in the config and the inputs, and what a run will cost."""
    from rainmill.cli.checking import finding_lines, findings

    found = findings(plan_of(config, output))
    print(json.dumps(found, indent=2) if as_json else "\n".join(finding_lines(found)))
