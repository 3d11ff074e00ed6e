"""The chain against the true rain of the demo."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import xradar

from rainmill import open_result
from rainmill.methods.single_pol_clutter import SinglePolSettings, single_pol_clutter
from rainmill.model.errors import InputError
from rainmill.simulate.demo import write_demo
from rainmill.simulate.radar import SimulatedRadar
from rainmill.simulate.scene import PROJECTION, Scene
from rainmill.simulate.weather import Weather
from tests.support.project import run_here


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with (config := write_demo(folder)).open("a") as text:
        text.write("  no-advection: {accumulation: {method: none}}\n")
        text.write("  no-clutter: {clutter: {method: none}}\n")
    run_here(config, folder / "output", "report")
    return folder


def rmse_mm(demo, variant, product):
    files = sorted((demo / "output/results" / variant / "sums" / product / "1h").iterdir())
    hourly_mm = xr.concat([xr.load_dataset(path)["precipitation"] for path in files], "time")
    errors_mm = hourly_mm - xr.load_dataset(demo / "truth.nc")["precipitation"]
    assert errors_mm.count() > 150_000
    return float(np.sqrt((errors_mm**2).mean()))


def test_each_correction_brings_the_rain_closer_to_the_truth(demo):
    assert rmse_mm(demo, "main", "unadjusted") < 0.8 * rmse_mm(demo, "no-attenuation", "unadjusted")
    best_mm = rmse_mm(demo, "main", "adjusted")
    assert best_mm < 0.5 * rmse_mm(demo, "main", "unadjusted")
    for variant in ("no-attenuation", "no-advection", "no-clutter"):
        assert best_mm < rmse_mm(demo, variant, "adjusted")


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


def test_simulated_speckle_and_spokes_are_found_where_it_is_dry():
    radar, weather = SimulatedRadar(Scene().radars[0], PROJECTION, seed=3), Weather(3)
    found, clutter = 0, 0
    for seen in (s for time_s in range(0, 6000, 300) for s in radar.observe(weather, 0, time_s)):
        flagged = single_pol_clutter(seen.sweep, SinglePolSettings()) > 0
        false_rain = seen.is_clutter & (seen.true_dbz == -32)
        found, clutter = found + flagged[false_rain].sum(), clutter + false_rain.sum()
        assert flagged[~seen.is_clutter & (seen.sweep.dbz > 7)].mean() < 0.001
    assert found > 0.9 * clutter > 0


def test_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        write_demo(tmp_path)
    assert (tmp_path / "config.yaml").read_text() == "mine"
