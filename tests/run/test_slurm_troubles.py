"""What SLURM can do to a job. tests/cluster tries some of it on a real one."""

import asyncio
import json
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

from rainmill.run.slurm_answers import is_passing
from rainmill.run.snakemake_process import Snakemake
from tests.support.code_keys import hand_on_parsed_code
from tests.support.marked_run import cli
from tests.support.project import finish, start
from tests.support.scripted_slurm import ScriptedSlurm
from tests.support.warm_python import warm_python

POLICY = (
    "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy "
    "(job submit limit, user's size and/or time limits)"
)
LIMIT = {"refusal": f"sbatch: error: QOSMaxSubmitJobPerUserLimit\n{POLICY}"}
DONE = {"finishes": True, "sacct": ["COMPLETED"], "squeue": ["COMPLETED"]}


def start_run(project, days, *options, until="clutter", python=sys.executable):
    project.scans("2020-06-01T12:00", days, step="1D")
    quick = "--slurm-init-seconds-before-status-checks", 1, "--seconds-between-status-checks", 1
    config = project.configure().config
    arguments = "run", config, "--until", until, "--profile", "slurm", "--", *quick, *options
    return start(*arguments, python=python)


def run(*arguments, **options):
    process = start_run(*arguments, python=warm_python(), **options)
    try:
        process.wait(120)  # many of these faults are a wait without end
    finally:
        process.kill()
    return finish(process)


def test_every_job_comes_to_its_end(project, monkeypatch):
    cancelled = {"sacct": ["CANCELLED by 1000"], "squeue": ["CANCELLED"]}
    scripts_and_memories = [
        ([cancelled, DONE], [1, 2]),
        ([cancelled, DONE], [1, 2]),
        ([{"sacct": ["OUT_OF_MEMORY"]}, DONE], [1, 2]),
        ([{"sacct": ["PREEMPTED"], "squeue": ["PREEMPTED"]}, DONE], [1, 1]),
        ([{"sacct": ["NODE_FAIL"]}, DONE], [1, 1]),
        # SLURM puts it back in the queue itself.
        ([DONE | {"sacct": ["PREEMPTED", "COMPLETED"], "squeue": ["PENDING"]}], [1]),
        ([DONE | {"sacct": ["SUSPENDED", "COMPLETED"]}], [1]),
        # SLURM forgets one that finished, and one that did not.
        ([{"finishes": True}], [1]),
        ([{}, DONE], [1, 2]),
        ([LIMIT, LIMIT, LIMIT, DONE], [1, 1, 1, 1]),
    ]
    days = {f"{day:02}": script for day, (script, _) in enumerate(scripts_and_memories, 1)}
    slurm = ScriptedSlurm(project.folder, monkeypatch, days, failing_queries=1)
    result = run(project, len(days))
    assert result.returncode == 0, result.stderr
    first_mb = slurm.submissions("01")[0]["memory_mb"]
    for day, (_, memories) in zip(days, scripts_and_memories, strict=True):
        assert [call["memory_mb"] / first_mb for call in slurm.submissions(day)] == memories, day
    for word in ("CANCELLED", "OUT_OF_MEMORY", "PREEMPTED", "forgotten", "QOSMaxSubmitJob"):
        assert result.stderr.count(word) == 1, word
    assert "5 of 10 jobs done" in result.stdout and "Ran 10 jobs" in result.stdout


def test_a_remark_within_a_line_of_snakemakes_is_shown(tmp_path, capsys):
    process = SimpleNamespace(stdout=["Finished jobid: 10rainmill: SLURM is slow.\n", "\n"])
    assert Snakemake(1)._follow(process, tmp_path / "log") == ["Finished jobid: 10", ""]
    assert capsys.readouterr().err == "rainmill: SLURM is slow.\n"


def test_a_refusal_is_shown_once_and_not_tried_again(project, monkeypatch):
    """This SLURM lacks sacct, and the jobs are groups with three variants."""
    refusal = "sbatch: error: Batch job submission failed: Invalid partition name specified"
    days = dict.fromkeys(("01", "02"), [{"refusal": refusal}] * 3)
    slurm = ScriptedSlurm(project.folder, monkeypatch, days, without=["sacct"])
    project.configure(variants={f"v{db}": {"attenuation": {"max_pia_db": db}} for db in (1, 2)})
    result = run(project, 2, "--quiet", "all", until="surface")
    assert result.returncode == 1
    assert result.stderr.count("Invalid partition name specified") == 1
    assert "jobs could not be submitted" in result.stderr and "FAILED" not in result.stderr
    assert not (project.output / "results").exists()
    for day in days:
        (call,) = slurm.submissions(day)
        assert "--cpus-per-task=1 " in call["line"]
        # Neither cache is in the home folder.
        assert "source-cache" not in call["line"]
        assert call["cache"].startswith(str(project.output))


@pytest.mark.parametrize(("users_jobs", "gives_up"), [(b"", True), (b"17 batch other", False)])
def test_a_limit_is_waited_out_only_while_it_can_lift(monkeypatch, users_jobs, gives_up):
    from rainmill.run import slurm_executor

    def refuse(executor, job):
        executor.report_job_error(SimpleNamespace(job=job, external_jobid=None), LIMIT["refusal"])

    async def check():
        return [info async for info in executor.check_active_jobs([])]

    failures, clock = [], SimpleNamespace(monotonic=lambda: 60 * minute)
    monkeypatch.setattr(slurm_executor.Executor, "__init__", lambda *_: None)
    monkeypatch.setattr(slurm_executor.Executor, "run_job", refuse)
    monkeypatch.setattr(
        slurm_executor.Executor, "report_job_error", lambda *_: failures.append(minute)
    )
    monkeypatch.setattr(slurm_executor, "_output_of", lambda *_: users_jobs)
    monkeypatch.setattr(slurm_executor, "time", clock)
    executor = slurm_executor.SlurmExecutor(None, None)
    executor.run_job(SimpleNamespace(restart_times=2, is_group=lambda: True, jobs=[]))
    for minute in range(0, 180, 20):  # noqa: B007, the clock reads it
        asyncio.run(check())
    assert failures == [60] * gives_up


def test_the_lock_remembers_the_jobs_of_a_killed_snakemake(project, monkeypatch):
    slurm = ScriptedSlurm(project.folder, monkeypatch, {"01": [{"sacct": ["RUNNING"]}]})
    hand_on_parsed_code(project.output)
    process = start_run(project, 1)
    while not slurm.submissions("01"):
        assert process.poll() is None, finish(process)
        time.sleep(0.05)
    psutil.Process(process.pid).children()[0].kill()
    result = finish(process)
    assert result.returncode == 1 and "rainmill unlock" in result.stderr
    assert json.loads((project.output / "run.lock").read_text())["cluster"]
    assert "left cluster jobs" in cli("run", project.config, status=2)


@pytest.mark.parametrize(
    ("refusal", "passes"),
    [
        (f"AssocMaxSubmitJobLimit; {POLICY}", True),
        (f"AssocGrpSubmitJobsLimit; {POLICY}", True),
        (f"MaxSubmitJobsPerAccount; {POLICY}", True),
        (POLICY, True),
        ("Batch job submission failed: Resource temporarily unavailable", True),
        ("Unable to contact slurm controller (connect failure)", True),
        (f"QOSMaxWallDurationPerJobLimit; {POLICY}", False),
        (f"AssocMaxMemPerJob; {POLICY}", False),
        ("Invalid account or account/partition combination specified", False),
    ],
)
def test_only_a_refusal_that_can_pass_is_waited_out(refusal, passes):
    assert is_passing(refusal) == passes
