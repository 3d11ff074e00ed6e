"""Snakemake's SLURM executor, made to see every job to its end.

The plugin builds the sbatch calls. Left to itself (version 2.8) it waits for ever on a job that
was cancelled, preempted or forgotten, and on all jobs once a query fails. It also counts a refusal
as a failed attempt, and does not show the reason.
"""

import os
import re
import shlex
import subprocess
import threading
import time
from collections import Counter, deque
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake_executor_plugin_slurm import Executor
from snakemake_executor_plugin_slurm.job_status_query import (
    query_job_status,
    query_job_status_sacct,
    query_job_status_squeue,
)

from rainmill.plan.stage_files import is_finished, job_name, log_of
from rainmill.run.slurm_answers import Fate, bare_state, fate_of, is_passing, refusal_in
from rainmill.run.snakemake_remarks import NOT_SUBMITTED, remark

_MAX_EVICTIONS = 5
_CHECKS_UNTIL_FORGOTTEN = 3
_CHECKS_UNTIL_REMARK = 3
_MAX_PAUSE_S = 60
_MAX_IDLE_WAIT_S = 3600
_COMMAND_TIMEOUT_S = 60


class SlurmExecutor(Executor):  # type: ignore[misc]
    def __init__(self, workflow: Any, logger: Any) -> None:
        # Before the base class starts the thread that checks on the jobs.
        self._unsubmitted: deque[Any] = deque()
        self._submitting = threading.RLock()
        self._is_queue_full = False
        self._idle_since_s: float | None = None
        self._is_stopping = False
        self._has_ended = threading.Event()
        self._evictions: Counter[Any] = Counter()
        self._absences: Counter[str] = Counter()
        self._unanswered_checks = 0
        self._eventless_checks = 0
        super().__init__(workflow, logger)

    def get_account_arg(self, job: Any) -> Iterator[str]:
        """sbatch knows the default account and judges any other. The plugin needs sacct for it."""
        account = re.split(r"[,\s]+", str(job.resources.get("slurm_account") or "").strip())[0]
        yield f" -A {shlex.quote(account)}" if account else ""

    def run_job(self, job: Any) -> None:
        with self._submitting:
            self._unsubmitted.append(job)
            self._submit_while_there_is_room()

    def _submit_while_there_is_room(self) -> None:
        while self._unsubmitted and not self._is_queue_full and not self._is_stopping:
            super().run_job(self._unsubmitted.popleft())

    def report_job_submission(self, job_info: Any, register_job: bool = True) -> None:
        self._idle_since_s = None
        super().report_job_submission(job_info, register_job)

    def report_job_error(self, job_info: Any, msg: str | None = None, **details: Any) -> None:
        job = job_info.job
        if job_info.external_jobid is None:
            reason = refusal_in(msg or "")
            if is_passing(reason) and not self._has_waited_in_vain():
                remark(f"SLURM takes no more jobs for now, so the run waits: {reason}.")
                self._is_queue_full = True
                self._unsubmitted.appendleft(job)
                return
            remark(f"SLURM refused a job: {reason}.")
            job.attempt = job.restart_times + 1  # more memory and time would not help
            for log in (Path(log_of(name)) for name in _names_of(job)):
                with suppress(OSError):
                    log.parent.mkdir(parents=True, exist_ok=True)
                    log.write_bytes(NOT_SUBMITTED)
        super().report_job_error(job_info, msg, **details)

    def _has_waited_in_vain(self) -> bool:
        """A limit that holds although the user has no job, as on a closed account, stays."""
        since_s = self._idle_since_s
        return since_s is not None and time.monotonic() - since_s >= _MAX_IDLE_WAIT_S

    async def check_active_jobs(self, active_jobs: list[Any]) -> AsyncIterator[Any]:
        alive = active_jobs
        if active_jobs and not self._is_stopping:
            states = await self._states([info.external_jobid for info in active_jobs])
            alive = [info for info in active_jobs if not self._settle(info, states)]
        is_eventless = len(alive) == len(active_jobs) and bool(alive or self._is_queue_full)
        self._eventless_checks = self._eventless_checks + 1 if is_eventless else 0
        if self._is_queue_full:
            if alive or _output_of("squeue", "--noheader", "--all", f"--user={os.getuid()}"):
                self._idle_since_s = None
            elif self._idle_since_s is None:
                self._idle_since_s = time.monotonic()
        with self._submitting:
            self._is_queue_full = False
            self._submit_while_there_is_room()
        for info in alive:
            yield info

    async def _states(self, numbers: list[str]) -> dict[str, str]:
        """A job that SLURM has forgotten has the state "". One left out got no clear answer."""
        accounts: dict[str, str] | None = None
        prefers_sacct = self.get_status_command() != "squeue"
        if prefers_sacct:
            accounts = await self._ask(query_job_status_sacct(self.run_uuid))
        states = {number: (accounts or {}).get(number, "") for number in numbers}
        # Only the queue shows at once that a job was put back, or has not reached the accounts.
        doubtful = [n for n in numbers if fate_of(states[n]) in (Fate.UNKNOWN, Fate.EVICTED)]
        queue: dict[str, str] | None = {}
        if doubtful:
            queue = await self._ask(f"{query_job_status_squeue(self.run_uuid)} --all --array")
        if queue is not None and not prefers_sacct and not queue.keys() >= {*numbers}:
            accounts = await self._ask(query_job_status_sacct(self.run_uuid))
        for number in doubtful:
            if queue is None:
                del states[number]
            else:
                states[number] = queue.get(number) or (accounts or {}).get(number, "")
        self._unanswered_checks = 0 if states else self._unanswered_checks + 1
        if self._unanswered_checks == _CHECKS_UNTIL_REMARK:
            remark("SLURM does not say how the jobs are doing. The run goes on asking.")
        return states

    async def _ask(self, command: str) -> dict[str, str] | None:
        """None if the command is missing or fails."""
        async with self.status_rate_limiter:
            states: dict[str, str] | None = (await query_job_status(command, self.logger))[0]
        return states

    def _settle(self, info: Any, states: dict[str, str]) -> bool:
        """Whether the job has ended. If so, what follows from that is set going."""
        number, job = info.external_jobid, info.job
        if number not in states:
            return False
        fate, state = fate_of(states[number]), bare_state(states[number])
        self._absences[number] = self._absences[number] + 1 if fate is Fate.UNKNOWN else 0
        if fate is Fate.UNKNOWN and self._absences[number] >= _CHECKS_UNTIL_FORGOTTEN:
            if all(is_finished(Path(), name) for name in _names_of(job)):
                fate = Fate.DONE
            elif not self._submitted_job_clusters:  # squeue does not see other clusters
                fate, state = Fate.FAILED, ""
        if fate in (Fate.ALIVE, Fate.UNKNOWN):
            return False
        log = info.aux["slurm_logfile"]
        if fate is Fate.DONE:
            self.report_job_success(info)
            if not self.executor_settings.keep_successful_logs:
                with suppress(OSError):
                    log.unlink()
        elif fate is Fate.EVICTED and self._evictions[job] < _MAX_EVICTIONS:
            remark(f"SLURM ended a job as {state}. It is submitted again.")
            self._evictions[job] += 1
            self._unsubmitted.append(job)
        else:
            what = f"ended a job as {state}" if state else "has forgotten an unfinished job"
            is_last = job.attempt > job.restart_times
            sequel = f"Its logs are in {self.slurm_logdir}" if is_last else "It is tried again"
            remark(f"SLURM {what}. {sequel}.")
            self.report_job_error(info, f"SLURM {what} ({number}). ", aux_logs=[str(log)])
        return True

    async def sleep(self) -> None:
        """Nothing else runs in this thread, and the end of the run must not wait for the pause."""
        shortest_s = self.workflow.executor_settings.init_seconds_before_status_checks
        grown_s = min(shortest_s * (1 + self._eventless_checks), _MAX_PAUSE_S)
        self._has_ended.wait(max(shortest_s, grown_s))

    def cancel(self) -> None:
        """By name, because the plugin's list lacks the jobs that are being submitted or checked."""
        self._is_stopping = True
        with self._submitting:
            _output_of("scancel", f"--name={self.run_uuid}")
        super().cancel()

    def shutdown(self) -> None:
        self._is_stopping = True
        self._has_ended.set()
        super().shutdown()


def _names_of(job: Any) -> list[str]:
    members = job.jobs if job.is_group() else [job]
    return [job_name(str(member.output[0])) for member in members]


def _output_of(*command: str) -> bytes:
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command, capture_output=True, check=True, timeout=_COMMAND_TIMEOUT_S
        ).stdout.strip()
    return b""
