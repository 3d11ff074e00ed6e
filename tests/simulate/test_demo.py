"""The chain against the true rain of the demo."""

import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest
import xradar

from benchmarks.chains import scores_against_truth
from rainmill import open_result
from rainmill.model.errors import InputError
from rainmill.simulate.demo import write_demo
from rainmill.simulate.scene import Scene
from tests.support.project import Project, run_here
from tests.support.reading_once import reading_once


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Its gates are twice as long as the demo's, and as long as a cell."""
    folder = tmp_path_factory.mktemp("demo")
    radars = tuple(replace(radar, gate_length_m=1000.0, gate_count=100) for radar in Scene.radars)
    with (config := write_demo(folder, Scene(radars=radars))).open("a") as text:
        text.write("  knmi-2025: {preset: knmi-2025}\n")
        text.write("  no-advection: {accumulation: {method: none}}\n")
        text.write("sums: [1h]\nreport: {figures: [scores, scatter]}\n")
    with reading_once():
        run_here(config, folder / "output", "report")
    return folder


def test_each_step_brings_the_rain_closer_to_the_truth(demo):
    rmse_mm = {
        key: scores_against_truth(demo, *key).rmse
        for key in [("main", "adjusted"), ("no-advection", "adjusted"), ("main", "unadjusted")]
    }
    assert list(rmse_mm.values()) == sorted(rmse_mm.values())


def test_knmi_2025_beats_the_legacy_chain(demo):
    new, old = (
        scores_against_truth(demo, name, "unadjusted") for name in ("knmi-2025", "knmi-legacy")
    )
    assert new.n > 100_000
    assert abs(new.bias) < abs(old.bias)
    assert new.cv < old.cv


def test_everything_says_that_it_is_simulated(demo):
    output, results = demo / "output", demo / "output/results"
    assert "Simulated data" in (results / "report.html").read_text()
    assert all(
        set(pd.read_csv(path)["data"]) == {"simulated"} for path in results.glob("**/s[c]*.csv")
    )
    assert json.loads((results / "scores.json").read_text())["simulated"]
    assert "SIMULATED" in open_result(output, "adjustment").attrs["title"]
    assert (
        "SIMULATED"
        in open_result(output, "clutter", radar="west", time="2024-07-01").attrs["source"]
    )


def rerun_with(demo, tmp_path, change):
    """The gauges' table is changed. Only main runs, and its radar stages are cached."""
    project = Project(shutil.copytree(demo, tmp_path / "copy"))
    project.config.write_text(project.config.read_text().split("variants:")[0] + "sums: [1h]")
    change(pd.read_csv(demo / "gauges.csv", parse_dates=["time"])).to_csv(
        project.folder / "gauges.csv"
    )
    run_here(project.config, project.output, "screening")
    return project


def test_sound_gauges_raise_no_alarm(demo):
    assert pd.read_csv(demo / "output/results/gauge-rejections.csv").empty
    assert not pd.read_csv(demo / "output/results/time-shifts.csv")["shift_min"].any()


def test_faulty_gauges_are_found_and_do_not_spoil_the_rain(demo, tmp_path):
    def with_faults(table):
        table.loc[table["station"] == "simulated-04", "precipitation"] = 0
        table.loc[10, "precipitation"] = 60
        return table

    project = rerun_with(demo, tmp_path, with_faults)
    assert project.table("gauge-rejections.csv")[["station", "check"]].values.tolist() == [
        ["simulated-04", "stuck at zero"],
        ["simulated-11", "isolated spike"],
    ]
    sound, faulty = (scores_against_truth(f, "main", "adjusted") for f in (demo, project.folder))
    assert faulty.rmse < 1.15 * sound.rmse


def test_gauges_in_local_time_are_found(demo, tmp_path):
    project = rerun_with(demo, tmp_path, lambda t: t.assign(time=t["time"] + pd.Timedelta("1h")))
    assert project.table("time-shifts.csv").loc[0, "shift_min"] == 60


def test_the_files_are_odim_that_xradar_reads(demo):
    tree = xradar.io.open_odim_datatree(demo / "radars/west/west_202407010000.h5")
    assert 40 < tree["sweep_0"]["DBZH"].max() < 60


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        write_demo(tmp_path)
    assert (tmp_path / "config.yaml").read_text() == "mine"
