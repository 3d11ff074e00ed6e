"""What SLURM itself says of a test's jobs."""

import subprocess
import time
from typing import NamedTuple

from tests.support.project import finish, start


class QueuedJob(NamedTuple):
    number: int
    memory_mb: int
    cores: int
    state: str


class Queue:
    """The jobs that are submitted from now on."""

    def __init__(self):
        self._earlier = set()
        self._earlier = {job.number for job in self.jobs()}

    def jobs(self):
        listing = subprocess.getoutput("squeue --noheader --states=all --format='%i %m %C %T'")
        jobs = (
            QueuedJob(int(number), int(memory.rstrip("M")), int(cores), state)
            for number, memory, cores, state in map(str.split, listing.splitlines())
        )
        return sorted(job for job in jobs if job.number not in self._earlier)

    def wait_for(self, run, state):
        while not (found := [job for job in self.jobs() if job.state == state]):
            assert run.poll() is None, finish(run)
            time.sleep(0.1)
        return found[0]


def assert_cancelled_job_comes_back(project):
    """It is cancelled between two stages of its group. Gives its number."""
    project.scans("2020-06-01T12:00", 2)
    queue = Queue()
    run = start("run", project.configure().config, "--until", "surface", "--profile", "slurm")
    job = queue.wait_for(run, "RUNNING")
    while not any(project.output.glob("cache/clutter/**/*.sizes")):
        assert run.poll() is None, finish(run)
        time.sleep(0.05)
    subprocess.run(["scancel", str(job.number)], check=True)
    result = finish(run)
    assert result.returncode == 0, result.stderr
    assert result.stderr == "rainmill: SLURM ended a job as CANCELLED. It is tried again.\n"
    first, second = queue.jobs()
    assert (first.state, second.state) == ("CANCELLED", "COMPLETED")
    assert second.memory_mb == 2 * first.memory_mb
    assert not project.plan().pending("surface")
    return job.number
