"""The commands as a user runs them."""

import json
import shutil

import numpy as np
import pytest

from tests.support.marked_run import cli
from tests.support.project import (
    CHECKOUT,
    Project,
    assert_same_results,
    run_here,
    warm_command,
    without_libraries,
)
from tests.support.sweeps import DRY


def test_our_command_on_one_core_and_plain_snakemake_on_two_give_identical_values(tmp_path):
    project = Project(tmp_path / "it's a {folder} $HOME")
    project.folder.mkdir()
    rain = np.random.default_rng(0).uniform(20, 45, (360, 1)) + np.linspace(-3, 3, 20)
    for number, time in enumerate(["01T23:00", "01T23:30", "02T00:00"]):
        project.scan(f"2020-06-{time}", np.roll(rain, 9 * number, axis=0))
    project.scan("2020-06-01T23:30", np.where(rain > 22, rain, DRY), "b", site=(9.2, 50.0, 90.0))
    gauges = project.gauges(
        "g.csv", {"g1": (5, 0), "g2": (-5, 3), "g3": (0, -8)}, {"2020-06-02T00:00": [3, 9, 6]}
    )
    radars = {"a": {"files": "a"}, "b": {"files": "b"}}
    project.configure(
        radars=radars,
        gauges={"g": gauges | {"duration": "1h"}},
        sums=["period"],
        evaluation={"min_pairs": 3},
        report={"figures": ["animation"]},
    )

    results = project.folder / "one/results"
    result = warm_command("run", project.config, "--output", results.parent, "--cores", 1)
    assert result.returncode == 0, result.stderr
    assert f"Report: {results}/report.html" in result.stdout
    assert "leave-one-out" in result.stdout
    assert len((result.stdout + result.stderr).splitlines()) < 20
    plain = ("--snakefile", CHECKOUT / "Snakefile", "--configfile", project.config, "--cores", 2)
    result = warm_command(*plain, module="snakemake", cwd=tmp_path)
    assert result.returncode == 0, result.stderr

    assert len(list(results.rglob("*.nc"))) == 11
    assert_same_results(results.parent, project.output)
    # Forks share the order of their sets, and this process has another.
    run_here(project.config, tmp_path / "here", "report")
    assert_same_results(results.parent, tmp_path / "here", without_libraries)

    result = warm_command(
        *plain, "--report", tmp_path / "all.html", module="snakemake", cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    assert "The wettest hours over the whole map" in (tmp_path / "all.html").read_text()

    shutil.rmtree(project.output / "logs")
    assert "Nothing to be done" in warm_command(*plain, module="snakemake", cwd=tmp_path).stderr
    assert json.loads(cli("status", project.config, "--json"))["jobs"] == {}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "config.yaml"], "config.yaml, line 13: atenuation: unknown key; did you mean"),
        (["status", "absent.yaml"], "absent.yaml: No such file"),
        (["run", "config.yaml", "--until", "compost"], "did you mean 'composite'"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(project, arguments, message):
    project.configure(atenuation={"method": "none"})
    result = warm_command(*arguments, cwd=project.folder)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert not project.output.exists()


def test_a_dry_run_shows_snakemakes_answer_and_runs_nothing(project):
    project.scan("2020-06-01T12:00")
    result = warm_command("run", project.configure().config, "--", "--dry-run")
    assert result.returncode == 0
    assert "rule attenuation" in result.stdout
    assert not list(project.output.rglob("*.h5"))
