"""Snakemake on one batch. The user gets its progress and our remarks, and a log gets the rest."""

import ctypes
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rainmill.model.errors import InputError
from rainmill.model.paths import workflow_folder
from rainmill.run.snakemake_options import Request, profile_path, read_request
from rainmill.run.snakemake_remarks import REMARK_START
from rainmill.run.workflow import PLANNED_BATCH, use_cache_in

_OPTIONS = (
    "--keep-going",
    "--nolock",  # ours knows when a run is dead
    "--rerun-incomplete",
    *("--rerun-triggers", "mtime"),  # file names hold the settings and the code
    *("--scheduler", "greedy"),
    *("--scheduler-subsample", "50"),
)
PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
"""Only for show. What is done is told by the jobs' seals."""
_SET_PARENT_DEATH_SIGNAL = 1
_SIGNAL_DELAY_S = 3

Show = Callable[[int, int], None]
"""It takes the number of jobs done, and of all."""


@dataclass(frozen=True)
class Snakemake:
    cores: int
    profile: str | None = None
    options: list[str] = field(default_factory=list)
    """The user's."""
    are_cores_chosen: bool = True
    """By the user. If not, a profile's number wins."""
    progress: Callable[[], AbstractContextManager[Show | None]] = field(default=nullcontext)
    """Open while a batch runs."""
    _remarks: set[str] = field(default_factory=set, init=False, repr=False, compare=False)

    @cached_property
    def request(self) -> Request:
        return read_request(self.profile, self.options)

    @property
    def needs_whole_graph(self) -> bool:
        return self.request.needs_whole_graph

    @property
    def is_on_cluster(self) -> bool:
        return self.request.is_remote and self.request.runs_jobs

    def check(self) -> None:
        """Before any work."""
        if self.is_on_cluster and self.request.executor == "slurm" and not shutil.which("sbatch"):
            remedy = "run this on a login node, or give --profile none"
            raise InputError(f"the jobs are to go to SLURM, but there is no sbatch here; {remedy}")

    @cached_property
    def placement(self) -> list[str]:
        """The options that say where jobs run."""
        request = self.request
        options = ["--profile", profile_path(self.profile)] if self.profile else []
        if request.is_remote:
            return [*options, "--local-cores", str(self.cores)]
        if request.given & {"cores", "jobs"} and not self.are_cores_chosen:
            return options
        if "jobs" in request.given:  # with that, Snakemake does not heed --cores
            options += ["--jobs", str(self.cores)]
        return [*options, "--cores", str(self.cores)]

    def run(self, output: Path, batch: str, log: Path, lock: int | None) -> tuple[int, list[str]]:
        """The exit status, and what it printed."""
        with subprocess.Popen(
            self._command(output, batch),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=_environment(output),
            text=True,
            errors="replace",
            pass_fds=[] if lock is None else [lock],
            preexec_fn=_end_with_parent if sys.platform == "linux" else None,
        ) as process:
            lines = self._follow(process, log)
        return process.returncode, lines

    def ask(self, output: Path, batch: str) -> "subprocess.CompletedProcess[str]":
        """For options that run no job, such as a dry run or a graph."""
        return subprocess.run(
            self._command(output, batch),
            capture_output=True,
            env=_environment(output),
            text=True,
            errors="replace",
            check=False,
        )

    def _command(self, output: Path, batch: str) -> list[str]:
        job_files = self.request.job_files
        options = [_within(output, word) if word in job_files else word for word in self.options]
        end = options.index("--") if "--" in options else len(options)  # targets follow
        return [
            *(sys.executable, "-P", "-m", "snakemake"),
            *("--snakefile", str(workflow_folder() / "Snakefile")),
            *("--directory", str(output)),
            *("--config", f"{PLANNED_BATCH}={batch}"),
            *(*self.placement, *_OPTIONS),
            *(*options[:end], *self.request.absolute_paths, *options[end:]),
        ]

    def _follow(self, process: "subprocess.Popen[str]", log: Path) -> list[str]:
        lines = []
        with log.open("a", encoding="utf-8", buffering=1) as stream, self.progress() as show:
            try:
                for line in process.stdout or ():
                    stream.write(line)
                    # Another thread's remark can land before the end of a line of Snakemake's.
                    line, start, remark = line.partition(REMARK_START)
                    if start:
                        self._pass_on(start + remark.rstrip("\n"))
                    if not line:
                        continue
                    lines.append(line.rstrip("\n"))
                    if show and (match := PROGRESS.match(line)):
                        # Without `all`, and `publish` in the whole graph.
                        total = max(int(match[2]) - 1 - self.needs_whole_graph, 1)
                        show(min(int(match[1]), total), total)
            except KeyboardInterrupt:
                # From a terminal Snakemake has the signal too, and is cancelling its jobs.
                repeat = threading.Timer(_SIGNAL_DELAY_S, process.send_signal, [signal.SIGINT])
                if not self.is_on_cluster:
                    repeat.start()
                stream.writelines(process.stdout or ())
                repeat.cancel()
                raise
        return lines

    def _pass_on(self, remark: str) -> None:
        """Once in a run, however many batches make it."""
        if remark not in self._remarks:
            self._remarks.add(remark)
            print(remark, file=sys.stderr, flush=True)


def _within(output: Path, word: str) -> str:
    """A path from the user's folder into the output, as the rules spell it."""
    with suppress(ValueError):
        if "/" in word:
            return str(Path(word).resolve().relative_to(output.resolve()))
    return word


def _environment(output: Path) -> dict[str, str]:
    """Snakemake does not start without a cache that it can write to."""
    environment = dict(os.environ)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    with suppress(OSError):
        (cache / "snakemake").mkdir(parents=True, exist_ok=True)
    if not os.access(cache / "snakemake", os.W_OK):
        use_cache_in(output, environment)
    return environment


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
