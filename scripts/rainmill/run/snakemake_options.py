"""What the user's Snakemake options and profiles ask for, as Snakemake's own parser reads them."""

import io
import os
import re
from argparse import Namespace
from contextlib import redirect_stderr
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rainmill.model.errors import InputError
from rainmill.model.paths import workflow_folder

# The sets below hold the parser's names for the options.
_QUESTIONS = {
    *("dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"),
    *("list_rules", "list_target_rules", "list_changes", "list_input_changes"),
    *("list_params_changes", "list_untracked", "list_conda_envs", "print_compilation"),
    *("archive", "containerize", "generate_unit_tests", "touch"),
    *("cleanup_metadata", "cleanup_shadow", "delete_all_output", "delete_temp_output"),
    *("conda_cleanup_envs", "conda_create_envs_only", "container_cleanup_images"),
}
_REPORTS = {"report", "reporter"}
_FORCING = {"force", "forceall", "forcerun"}
_NARROWING = {"targets", "until", "omit_from", "batch", "allowed_rules"}
_NAMING_JOB_FILES = {"targets", "forcerun", "until", "omit_from", "prioritize", "cleanup_metadata"}
_UNTYPED_PATHS = {
    *("shadow_prefix", "conda_prefix", "conda_base_path", "apptainer_prefix"),
    *("jobscript", "runtime_profile"),
}
_REFUSED = {
    "directory": "name the output folder with --output, before the --",
    "snakefile": "rainmill runs its own",
    "configfile": "rainmill takes one config, before the --",
    "config": "put the setting in the config",
    "immediate_submit": "rainmill must wait for the jobs to publish their results",
}
_LOCAL_EXECUTORS = {None, "local", "dryrun", "touch"}
_WORKFLOW_PROFILES = ("default", "profiles/default")  # Snakemake takes these unasked


@dataclass(frozen=True)
class Request:
    executor: str | None = None
    given: frozenset[str] = frozenset()
    """The options that differ from Snakemake's defaults."""
    absolute_paths: list[str] = field(default_factory=list)
    """Options again with absolute paths, because Snakemake works in the output folder."""
    job_files: frozenset[str] = frozenset()
    """Words that name a rule or one of the workflow's files."""

    @property
    def is_remote(self) -> bool:
        return self.executor not in _LOCAL_EXECUTORS

    @property
    def is_dry_run(self) -> bool:
        return "dryrun" in self.given or self.executor == "dryrun"

    @property
    def runs_jobs(self) -> bool:
        only_reports = bool(self.given & _REPORTS) and "report_after_run" not in self.given
        asks = bool(self.given & _QUESTIONS) or self.executor == "touch"
        return not (self.is_dry_run or only_reports or asks)

    @property
    def leaves_jobs_out(self) -> bool:
        return bool(self.given & _NARROWING)

    @property
    def needs_whole_graph(self) -> bool:
        return bool(self.given & (_QUESTIONS | _REPORTS | _FORCING | _NARROWING))


def profile_path(profile: str) -> str:
    """Ours by its name. Snakemake looks for any other."""
    ours = {folder.name: folder for folder in (workflow_folder() / "config/profiles").iterdir()}
    return str(ours.get(profile) or os.path.expanduser(profile))  # noqa: PTH111, it keeps a ./


def read_request(profile: str | None, options: list[str]) -> Request:
    has_profile = profile or "SNAKEMAKE_PROFILE" in os.environ
    if not (options or has_profile or any(Path(name).exists() for name in _WORKFLOW_PROFILES)):
        return Request()  # spares the import of Snakemake
    snakefile = str(workflow_folder() / "Snakefile")
    named = ["--profile", profile_path(profile)] if profile else []
    parser, parsed = _parse(["--snakefile", snakefile, *named, *options])
    given = {
        action.dest: action
        for action in parser._actions
        if (value := getattr(parsed, action.dest, None))
        and value not in (action.default, snakefile)
    }
    for name, remedy in _REFUSED.items():
        if name in given:
            raise InputError(f"{given[name].option_strings[0]} cannot be used: {remedy}")
    paths = [
        f"{action.option_strings[0]}={Path(path).expanduser().absolute()}"
        for name, action in given.items()
        if action.type is Path or name in _UNTYPED_PATHS
        if isinstance(path := getattr(parsed, name), str | Path)
    ]
    words = (str(word) for name in _NAMING_JOB_FILES for word in getattr(parsed, name) or ())
    return Request(parsed.executor, frozenset(given), paths, frozenset(words))


def _parse(arguments: list[str]) -> tuple[Any, Namespace]:
    from snakemake.cli import parse_args

    complaint = io.StringIO()
    try:
        with redirect_stderr(complaint):
            parser, parsed = parse_args(arguments)
    except SystemExit as end:
        if not end.code:  # after --help or --version
            raise
        last = complaint.getvalue().rpartition("rror: ")[2]
        if missing := re.match(r"profile directory given \((.*)\), but", last):
            remedy = "give slurm, or a Snakemake profile's name, folder or file"
            raise InputError(f"there is no profile '{missing[1]}'; {remedy}") from None
        raise InputError(_with_hint(last)) from None
    except Exception as error:  # its parsers of single values raise many kinds
        raise InputError(_with_hint(str(error))) from None
    return parser, parsed


def _with_hint(complaint: str) -> str:
    return f"Snakemake: {' '.join(complaint.split()).rstrip('.')}; see snakemake --help"
