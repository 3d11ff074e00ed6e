"""After each fault the same command ends with the values of an undisturbed run."""

import json
import os
import resource
import signal
import time
from contextlib import suppress
from functools import partial

import numpy as np
import psutil
import pytest
import xarray as xr

from rainmill import open_result
from rainmill.plan.stage_files import STAGES
from rainmill.run import run_lock
from tests.support.code_keys import hand_on_parsed_code
from tests.support.marked_run import cli
from tests.support.project import Project, command, finish, run_here, start, warm_command

UNTIL = "composite"
LATER = STAGES[STAGES.index(UNTIL) + 1 :]


def values(output):
    paths = sorted(output.glob("results/main/**/*.nc"))
    return [xr.load_dataset(path).drop_attrs() for path in paths]


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    project, rain = (
        Project(tmp_path_factory.mktemp("calm")),
        np.random.default_rng(0).random((360, 20)),
    )
    project.scans("2020-06-01T23:50", 4, dbz=20 + 20 * rain)
    project.run(UNTIL, attenuation={"method": "none"})
    return project


@pytest.fixture
def arguments(calm, tmp_path):
    hand_on_parsed_code(tmp_path)
    return "run", calm.config, "--output", tmp_path, "--until", UNTIL, "--cores", 2


@pytest.fixture
def recovers(calm, arguments, tmp_path):
    def check():
        result = warm_command(*arguments)
        assert result.returncode == 0, result.stderr
        found, expected = values(tmp_path), values(calm.output)
        assert len(expected) == 4 and all(
            a.identical(b) for a, b in zip(found, expected, strict=True)
        )

    return check


def wait_for(run, condition):
    deadline_s = time.monotonic() + 120
    while not (found := condition()):
        assert run.poll() is None and time.monotonic() < deadline_s, finish(run)
        time.sleep(0.005)
    return found


def job_of(run, *words):
    time.sleep(0.02)  # going through all processes is slow, and takes the jobs' core
    for child in psutil.Process(run.pid).children(recursive=True):
        with suppress(psutil.Error):
            line = child.cmdline()
            if "rainmill.run.execute" in line and all(word in line[-1] for word in words):
                return child
    return None


@pytest.mark.usefixtures("hears_ctrl_c")
def test_ctrl_c_and_a_second_run_beside_the_first(arguments, recovers, tmp_path, monkeypatch):
    run = start(*arguments)
    wait_for(run, lambda: job_of(run, "clutter"))
    monkeypatch.setattr(run_lock, "_PATIENCE_S", 0.01)
    for second in (arguments, ("prune", *arguments[1:4], "--delete"), ("unlock", tmp_path)):
        assert f"another run is using {tmp_path} (process {run.pid}" in cli(*second, status=2)
    os.killpg(run.pid, signal.SIGINT)
    result = finish(run)
    assert result.returncode == 130 and "Traceback" not in result.stderr
    recovers()


def test_a_killed_job_is_named_with_its_log_and_spares_the_other_day(
    calm, arguments, recovers, tmp_path
):
    run_here(calm.config, tmp_path, "clutter")
    run = start(*arguments)
    wait_for(run, lambda: job_of(run, "surface", "06-01")).kill()
    result = finish(run)
    assert result.returncode == 1 and result.stderr.count("FAILED") == 1
    assert "FAILED: surface of a, 2020-06-01" in result.stderr
    assert str(next(tmp_path.glob("logs/surface/*/a/2020-06-01-*.log"))) in result.stderr
    assert [path.name[:10] for path in tmp_path.glob("cache/composite/*/*.nc")] == ["2020-06-02"]
    recovers()


def test_kill_9_of_the_whole_run_at_several_moments(arguments, recovers, tmp_path):
    def kill_at(moment, kill=os.killpg):
        run = start(*arguments)
        wait_for(run, partial(moment, run))
        kill(run.pid, signal.SIGKILL)
        assert finish(run).returncode == -signal.SIGKILL

    kill_at(lambda _: any(tmp_path.glob("cache/catalog/**/*.json")))
    assert warm_command(*arguments, "--until", "clutter").returncode == 0
    kill_at(lambda _: any(tmp_path.glob("cache/surface/*/a/.*.nc.*.partial")))
    assert warm_command(*arguments, "--until", "surface").returncode == 0
    kill_at(lambda run: job_of(run, "composite"), os.kill)
    recovers()


def test_a_full_disk(calm, arguments, recovers, tmp_path):
    """A limit on the size of files makes writes fail in the same way, and needs no mount."""

    def run_with_room(size):
        limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (size, size))
        result = command(*arguments, preexec_fn=limit)
        assert result.returncode == 1 and "Traceback" not in result.stderr
        return result.stderr

    message = run_with_room(1000)
    assert message.startswith(f"rainmill: {tmp_path}/") and "too large; make room" in message
    run_here(calm.config, tmp_path, "clutter")
    assert "FAILED: surface" in run_with_room(20_000)
    assert not list(tmp_path.glob("cache/surface/**/*.nc"))
    recovers()


def test_a_cut_file_is_made_again_by_the_command(calm, recovers, tmp_path):
    run_here(calm.config, tmp_path, UNTIL)
    os.truncate(next(tmp_path.glob("cache/composite/*/*.nc")), 5000)
    assert "a file is damaged or missing (1)" in cli("status", calm.config, "--output", tmp_path)
    recovers()


@pytest.mark.parametrize(
    "spoil", [os.remove, lambda path: os.truncate(path, path.stat().st_size // 2)]
)
def test_any_cached_file_may_be_deleted_or_cut(calm, tmp_path, spoil):
    run_here(calm.config, tmp_path, UNTIL)
    expected = values(calm.output)
    used = (
        p
        for p in tmp_path.glob("cache/**/*.*")
        if "06-02" not in p.name and p.parts[-3] not in LATER
    )
    for path in [*used, tmp_path / "results/index.json"]:
        spoil(path)
        run_here(calm.config, tmp_path, UNTIL)
        assert all(a.identical(b) for a, b in zip(values(tmp_path), expected, strict=True))
        assert open_result(tmp_path, "clutter", time="2020-06-01T23:50")["sweep_0"]["DBZH"].count()


@pytest.mark.parametrize("old", [{"host": "another"}, {"cluster": True}])
def test_a_run_that_may_be_alive_elsewhere_needs_one_named_command(arguments, tmp_path, old):
    run_lock.RunLock(tmp_path).take().close()
    me = {"host": os.uname().nodename, "pid": 2**22, "since": 0, "cluster": False}
    (tmp_path / "run.lock").write_text(json.dumps(me | old))
    assert f"give: rainmill unlock {tmp_path}" in cli(*arguments, status=2)
    cli("unlock", tmp_path)
    run_lock.RunLock(tmp_path).take().close()


def test_without_file_locks_the_process_number_tells(tmp_path, monkeypatch):
    monkeypatch.setattr(run_lock, "_lock", lambda _: None)
    first = run_lock.RunLock(tmp_path).take()
    with pytest.raises(ValueError, match="another run"):
        run_lock.RunLock(tmp_path).take()
    record = json.loads((tmp_path / "run.lock").read_text())
    (tmp_path / "run.lock").write_text(json.dumps(record | {"since": 1}))
    run_lock.RunLock(tmp_path).take().close()
    first.close()
