"""The chain against the true rain of the demo."""

import json

import pandas as pd
import pytest
import xradar

from benchmarks.chains import scores_against_truth
from rainmill import open_result
from rainmill.model.errors import InputError
from rainmill.simulate.demo import write_demo
from tests.support.project import run_here


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with (config := write_demo(folder)).open("a") as text:
        text.write("  knmi-2025: {preset: knmi-2025}\n")
        text.write("  no-advection: {accumulation: {method: none}}\n")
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


def test_the_files_are_odim_that_xradar_reads(demo):
    tree = xradar.io.open_odim_datatree(demo / "radars/west/west_202407010000.h5")
    assert 40 < tree["sweep_0"]["DBZH"].max() < 60


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        write_demo(tmp_path)
    assert (tmp_path / "config.yaml").read_text() == "mine"
