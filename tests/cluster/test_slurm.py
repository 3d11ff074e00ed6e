"""`make test-slurm` runs these."""

import subprocess
import time

import pytest

from rainmill.simulate.demo import write_demo
from tests.support.project import assert_same_results, command, finish, start


def submissions(*columns):
    listing = subprocess.getoutput(f"squeue --noheader --states=all --format='{'|'.join(columns)}'")
    return [line.split("|") for line in listing.splitlines()]


@pytest.mark.parametrize("case", ["demo", "proetzel-2018-07"])
def test_the_results_equal_the_local_ones(slurm, request, tmp_path, case):
    if case == "demo":
        config = write_demo(tmp_path / "demo")
    else:
        config = request.getfixturevalue("data") / case / "config.yaml"
    before, local, cluster = len(submissions("%i")), tmp_path / "local", tmp_path / "cluster"
    for output, options in ((cluster, ["--profile", "slurm"]), (local, [])):
        result = command("run", config, "--output", output, *options)
        assert result.returncode == 0, result.stderr
    assert_same_results(cluster, local)
    jobs, submitted = len(list(cluster.glob("cache/**/*.sizes"))), len(submissions("%i")) - before
    layers = len(list(cluster.glob("cache/**/*.h5")))
    assert 0 < submitted <= jobs - layers  # each went with a surface job


def test_a_cancelled_job_comes_back_with_twice_the_memory(slurm, project):
    project.scans("2020-06-01T12:00", 2)
    known = {number for (number,) in submissions("%i")}

    def ours():
        return sorted(
            (int(n), *more) for n, *more in submissions("%i", "%m", "%T") if n not in known
        )

    run = start("run", project.configure().config, "--until", "surface", "--profile", "slurm")
    while not ours():
        assert run.poll() is None, finish(run)
        time.sleep(0.1)
    subprocess.run(["scancel", str(ours()[0][0])], check=True)
    result = finish(run)
    assert result.returncode == 0, result.stderr
    first, second = ours()
    assert (first[2], second[2]) == ("CANCELLED", "COMPLETED")
    assert int(second[1].rstrip("M")) == 2 * int(first[1].rstrip("M"))
