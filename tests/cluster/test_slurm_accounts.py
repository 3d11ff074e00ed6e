"""A SLURM that keeps accounts, as most clusters do. `make test-slurm` runs these."""

import os
import subprocess

import pytest

from tests.cluster.slurm_queue import Queue, assert_cancelled_job_comes_back
from tests.support.project import command, finish, start

pytestmark = pytest.mark.usefixtures("slurm_with_accounts")


def sacctmgr(*words):
    subprocess.run(["sacctmgr", "--immediate", *words], check=True, capture_output=True)


def add_qos(name, *settings):
    sacctmgr("add", "qos", name, *settings)
    sacctmgr("modify", "user", "root", "set", f"qos+={name}")


def run_arguments(project, *options):
    config = project.configure().config
    return "run", config, "--until", "clutter", "--profile", "slurm", "--", *options


def test_a_job_cancelled_in_mid_run_comes_back(project):
    number = assert_cancelled_job_comes_back(project)
    assert subprocess.getoutput(f"sacct -nXP -o state -j {number}") == "CANCELLED by 0"


def test_a_submit_limit_is_waited_out(project):
    add_qos("narrow", "MaxSubmitJobsPerUser=1")
    project.scans("2020-06-01T12:00", 4, step="1D")
    queue = Queue()
    result = command(*run_arguments(project, "--slurm-qos", "narrow", "--retries", 0))
    assert result.returncode == 0, result.stderr
    assert result.stderr.count("QOSMaxSubmitJobPerUserLimit") == 1
    assert [job.state for job in queue.jobs()] == ["COMPLETED"] * 4
    assert len({job.memory_mb for job in queue.jobs()}) == 1


def test_a_limit_that_no_wait_lifts_ends_the_run_with_its_name(project):
    add_qos("brief", "MaxWall=1", "Flags=DenyOnLimit")
    project.scans("2020-06-01T12:00", 2, step="1D")
    result = command(*run_arguments(project, "--slurm-qos", "brief"))
    assert result.returncode == 1
    assert result.stderr.count("QOSMaxWallDurationPerJobLimit") == 1


def test_a_preempted_job_comes_back_as_it_was(project):
    add_qos("urgent", "Preempt=normal", "Priority=100")
    project.scans("2020-06-01T12:00", 2)
    queue, run = Queue(), start(*run_arguments(project, "--retries", 0))
    queue.wait_for(run, "RUNNING")
    whole_node = f"--cpus-per-task={os.cpu_count()}", "--mem=100"
    urgent = "sbatch", "--qos=urgent", *whole_node, "--output=/dev/null", "--wrap=true"
    subprocess.run(urgent, check=True)
    result = finish(run)
    assert result.returncode == 0, result.stderr
    first, _, second = queue.jobs()
    assert (first.state, second.state) == ("PREEMPTED", "COMPLETED")
    assert first.memory_mb == second.memory_mb
