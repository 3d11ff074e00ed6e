"""One run at a time in an output folder. The lock of a dead run is taken over."""

import fcntl
import json
import os
import shutil
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil

from rainmill.model.errors import InputError

LOCK = "run.lock"
_PATIENCE_S = 2.0  # for the processes of a killed run to end


class RunLock:
    def __init__(self, output: Path, has_cluster_jobs: bool = False) -> None:
        self._output, self._has_cluster_jobs = output, has_cluster_jobs
        self.descriptor: int | None = None

    def take(self, after_any_run: bool = False) -> Self:
        """`after_any_run` trusts the user that a run which we cannot see has ended."""
        if self.descriptor is not None:
            return self
        try:
            self._output.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(self._output / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            problem = f"cannot write to {self._output}: {error.strerror}"
            raise InputError(f"{problem}; choose another folder with --output") from None
        try:
            self._check(descriptor, after_any_run)
            run: dict[str, Any] = {"host": socket.gethostname(), "pid": os.getpid()}
            run |= {"cluster": self._has_cluster_jobs, "since": psutil.Process().create_time()}
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, json.dumps(run).encode(), 0)
        except BaseException:
            os.close(descriptor)
            raise
        self.descriptor = descriptor
        shutil.rmtree(self._output / ".snakemake/locks", ignore_errors=True)
        return self

    def close(self) -> None:
        if self.descriptor is not None:
            os.ftruncate(self.descriptor, 0)
        self.abandon()

    def abandon(self) -> None:
        """Let go as a killed run does, so that the next one learns of its cluster jobs."""
        if self.descriptor is not None:
            os.close(self.descriptor)
            self.descriptor = None

    def _check(self, descriptor: int, after_any_run: bool) -> None:
        is_free, old = _lock(descriptor), {}
        with suppress(ValueError):
            old = json.loads(os.pread(descriptor, 1000, 0))
        is_here = old.get("host") == socket.gethostname()
        who = f" (process {old['pid']} on {old['host']})" if old else ""
        if is_free is False or (is_free is None and is_here and _lives(old)):
            raise InputError(f"another run is using {self._output}{who}; wait for it, or stop it")
        if old and (old["cluster"] or not is_here) and not after_any_run:
            doubt = "left cluster jobs, which may still run" if is_here else "may still be going"
            remedy = f"once it has ended, give: rainmill unlock {self._output}"
            raise InputError(f"an earlier run{who} {doubt}; {remedy}")


def _lock(descriptor: int) -> bool | None:
    """None on a file system without locks."""
    deadline_s = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline_s:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(0.05)
        except OSError:
            return None
        else:
            return True
    return False


def _lives(run: dict[str, Any]) -> bool:
    """Its start tells it from a later process with the same number."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(run["pid"])
        is_same = abs(process.create_time() - run["since"]) < 2
        return bool(is_same and process.status() != psutil.STATUS_ZOMBIE)
    return False
