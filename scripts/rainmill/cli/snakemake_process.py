"""Snakemake on one batch. The terminal gets a progress bar, and a log gets the rest."""

import ctypes
import re
import shutil
import signal
import subprocess
import sys
import threading
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rich import progress

from rainmill.cli.summary import console
from rainmill.model.errors import InputError, suggestion
from rainmill.plan.workflow import PLANNED_BATCH, workflow_folder

_OPTIONS = (
    "--keep-going",
    "--nolock",  # ours knows when a run is dead
    "--rerun-incomplete",
    *("--rerun-triggers", "mtime"),  # file names hold the settings and the code
    *("--scheduler", "greedy"),
    *("--scheduler-subsample", "50"),
)
_NEED_WHOLE_GRAPH = re.compile(
    r"-[RFfDSU]|--(force|report|dag|rulegraph|filegraph|d3dag|summary|detailed|list|until|omit|batch)"
)
_WITHOUT_ACCOUNTING = ("--slurm-status-command", "squeue", "--slurm-no-account")
PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_SET_PARENT_DEATH_SIGNAL = 1
_SIGNAL_DELAY_S = 3


@dataclass(frozen=True)
class Snakemake:
    cores: int
    profile: str | None = None
    options: list[str] = field(default_factory=list)
    """The user's."""

    @property
    def needs_whole_graph(self) -> bool:
        return any(map(_NEED_WHOLE_GRAPH.match, self.options))

    @property
    def is_on_cluster(self) -> bool:
        names = {option.partition("=")[0] for option in self.options}
        return bool(self.profile or names & {"--executor", "-e", "--profile"})

    @cached_property
    def placement(self) -> list[str]:
        """The options that say where jobs run."""
        if not self.profile:
            return ["--cores", str(self.cores)]
        ours = {own.name: own for own in (workflow_folder() / "config/profiles").iterdir()}
        folder = ours.get(self.profile, Path(self.profile).expanduser().absolute())
        if not (folder / "config.yaml").is_file():
            remedy = f"give a folder with a config.yaml, or {suggestion('', ours)}"
            raise InputError(f"--profile: there is no '{self.profile}'; {remedy}")
        options = ["--profile", str(folder), "--local-cores", str(self.cores)]
        if not re.search(r"^executor: *slurm\b", (folder / "config.yaml").read_text("utf-8"), re.M):
            return options
        if not shutil.which("sbatch"):
            raise InputError("--profile: there is no sbatch here; run this on a login node")
        accounting = subprocess.run(["sacct", "-nXj", "1"], capture_output=True, check=False)
        return [*options, *_WITHOUT_ACCOUNTING * bool(accounting.returncode)]

    def run(self, output: Path, batch: str, log: Path, lock: int | None) -> tuple[int, list[str]]:
        """The exit status, and what it printed."""
        command = [
            *(sys.executable, "-m", "snakemake"),
            *("--snakefile", str(workflow_folder() / "Snakefile")),
            *("--directory", str(output)),
            *("--config", f"{PLANNED_BATCH}={batch}"),
            *(*self.placement, *_OPTIONS, *self.options),
        ]
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            pass_fds=[] if lock is None else [lock],
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        ) as process:
            lines = self._follow(process, log)
        return process.returncode, lines

    def _follow(self, process: "subprocess.Popen[str]", log: Path) -> list[str]:
        columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
        is_hidden, lines = not console.is_terminal, []
        bar = progress.Progress(*columns, console=console, transient=True, disable=is_hidden)
        with log.open("a", encoding="utf-8", buffering=1) as stream, bar:
            task = bar.add_task("", total=None)
            try:
                for line in process.stdout or ():
                    stream.write(line)
                    lines.append(line.rstrip("\n"))
                    if match := PROGRESS.match(line):
                        total = max(int(match[2]) - 1, 1)  # without `all`
                        bar.update(task, completed=min(int(match[1]), total), total=total)
            except KeyboardInterrupt:
                # From a terminal Snakemake has the signal too, and is cancelling its jobs.
                repeat = threading.Timer(_SIGNAL_DELAY_S, process.send_signal, [signal.SIGINT])
                if not self.is_on_cluster:
                    repeat.start()
                stream.writelines(process.stdout or ())
                repeat.cancel()
                raise
        return lines


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
