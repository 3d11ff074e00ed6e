"""`make test-slurm` runs these."""

import os
import signal

import numpy as np
import pytest

from rainmill.simulate.demo import write_demo
from tests.cluster.slurm_queue import Queue, assert_cancelled_job_comes_back
from tests.support.project import CHECKOUT, assert_same_results, command, finish, start


# The VPR's memory of the day before splits the second day of the demo's two radars.
@pytest.mark.parametrize(("case", "split_days"), [("demo", 2), ("proetzel-2018-07", 0)])
def test_the_results_equal_the_local_ones(slurm, request, tmp_path, case, split_days):
    if case == "demo":
        config = write_demo(tmp_path / "demo")
    else:
        config = request.getfixturevalue("data") / case / "config.yaml"
    queue, local, cluster = Queue(), tmp_path / "local", tmp_path / "cluster"
    for output, options in ((cluster, ["--profile", "slurm"]), (local, [])):
        result = command("run", config, "--output", output, *options)
        assert result.returncode == 0, result.stderr
    assert_same_results(cluster, local)
    jobs, submitted = len(list(cluster.glob("cache/**/*.sizes"))), len(queue.jobs())
    layers = len(list(cluster.glob("cache/**/*.h5")))
    assert 0 < submitted <= jobs - layers + split_days  # the others went with a surface job
    assert {job.cores for job in queue.jobs()} == {1}


def test_a_users_filter_runs_on_the_nodes_and_an_edit_submits_only_its_variant(slurm, project):
    source = (CHECKOUT / "docs/examples/my_methods.py").read_text()
    (methods := project.folder / "my_methods.py").write_text(source)
    project.scans("2020-06-01T12:00", 2, dbz=np.tile([30.0, 37.0], 10))
    project.configure(variants={"mine": {"clutter": {"method": "my_methods.py:rough_echoes"}}})
    for text, jobs, removed in ((source, 2, 0), (source.replace("8.0", "6.0"), 1, 1)):
        methods.write_text(text)
        queue = Queue()
        result = command("run", project.config, "--until", "surface", "--profile", "slurm")
        assert result.returncode == 0, result.stderr
        assert 0 < len(queue.jobs()) <= jobs
        sweep = project.open("clutter", variant="mine", time="2020-06-01T12:00")["sweep_0"]
        assert np.isnan(sweep["DBZH"]).mean() == removed


def test_a_job_cancelled_in_mid_run_comes_back_with_twice_the_memory(slurm, project):
    assert_cancelled_job_comes_back(project)


def test_ctrl_c_cancels_the_jobs_and_frees_the_lock(slurm, project, hears_ctrl_c):
    project.scans("2020-06-01T12:00", 6, step="1D")
    queue = Queue()
    run = start("run", project.configure().config, "--until", "clutter", "--profile", "slurm")
    queue.wait_for(run, "RUNNING")
    os.killpg(run.pid, signal.SIGINT)
    assert finish(run).returncode == 130
    assert {job.state for job in queue.jobs()} <= {"CANCELLED", "COMPLETING"}
    assert not (project.output / "run.lock").read_text()


def test_another_workflow_submits_a_radars_day_as_one_job(slurm, project, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(project.folder / "cache"))
    project.scans("2020-06-01T12:00", 2)
    project.configure()
    module = f'module rain:\n    snakefile: "{CHECKOUT}/Snakefile"\n    config: config\n'
    text = f'configfile: "config.yaml"\n{module}use rule * from rain as rain_*\n'
    (project.folder / "Snakefile").write_text(text)
    queue = Queue()
    options = "--profile", CHECKOUT / "config/profiles/slurm", "--until", "rain_surface"
    options += "--slurm-status-command", "squeue", "--slurm-no-account"
    result = command(*options, module="snakemake", cwd=project.folder)
    assert result.returncode == 0, result.stderr
    assert [job.state for job in queue.jobs()] == ["COMPLETED"]
    assert not project.plan().pending("surface")


def test_plain_snakemake_runs_a_group_with_variants_in_order_on_one_core(slurm, project):
    project.scans("2020-06-01T12:00", 2)
    project.configure(variants={"mild": {"attenuation": {"max_pia_db": 1}}})
    queue = Queue()
    result = command(
        *("--snakefile", CHECKOUT / "Snakefile", "--configfile", project.config),
        *("--profile", CHECKOUT / "config/profiles/slurm", "--until", "surface"),
        module="snakemake",
        cwd=project.folder,
    )
    assert result.returncode == 0, result.stderr
    assert [(job.cores, job.state) for job in queue.jobs()] == [(1, "COMPLETED")]
    assert not project.plan().pending("surface")


def test_a_networks_calibration_splits_each_radars_day_around_it(slurm, project):
    for number, (name, dbz) in enumerate({"a": 25, "b": 28}.items()):
        project.scan("2020-06-01T12:00", dbz, name, site=(9 + 0.2 * number, 50, 100))
    project.configure(
        radars={name: {"files": f"{name}/*"} for name in "ab"},
        gases={"corrected_db_km": 0.025},
        calibration={"method": "overlap", "anchor": "a", "compare": ["clutter"]},
    )
    result = command("run", project.config, "--until", "surface", "--profile", "slurm")
    assert result.returncode == 0, result.stderr
    assert project.open("surface", radar="b")["calibration_db"].values == pytest.approx(-3, abs=0.1)
