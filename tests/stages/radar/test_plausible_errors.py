"""Plausible wrong rain that only the whole chain can give or prevent."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benchmarks.corrections import CLEAN, WIDESPREAD
from rainmill.model.time import parse_time
from rainmill.model.volume import Site
from rainmill.report.findings import problem_lines
from rainmill.run.batches import write_batch
from rainmill.simulate.odim_writer import write_odim as write_simulated
from rainmill.simulate.radar import SimulatedRadar
from rainmill.simulate.scattering import drops_in
from rainmill.simulate.scene import PROJECTION
from rainmill.simulate.weather import Weather
from tests.support.project import RATE_AT_30_DBZ
from tests.support.sweeps import DRY, counts, write_odim

OFF = {"method": "none"}
WINTER = Weather(1, **WIDESPREAD, freezing_level_m=900)
AROUND_RADAR = {"crs": PROJECTION.srs, "resolution": 4000, "bounds": [-1e5, -1e5, 1e5, 1e5]}


def hour_mm(project, variant="main"):
    (path,) = (project.output / f"results/{variant}/sums/unadjusted/1h").iterdir()
    return xr.load_dataset(path)["precipitation"][0]


@pytest.mark.parametrize("target", [np.s_[90, 10], np.s_[88:93, 10:12]], ids=["speckle", "town"])
def test_a_target_that_shows_only_when_dry_leaves_no_peak_and_no_hole(project, target):
    for number, time in enumerate(pd.date_range("2020-06-01T12:00", periods=12, freq="5min")):
        dbz = np.full((360, 20), 30.0 if number < 10 else DRY)
        dbz[target] = np.maximum(dbz[target], 15)
        project.scan(time.isoformat(), dbz)
    project.run("sums", attenuation=OFF, accumulation=OFF, sums=["1h"])
    near = {"x": slice(505e3, 515e3), "y": slice(5533e3, 5543e3)}
    np.testing.assert_allclose(hour_mm(project).sel(near), RATE_AT_30_DBZ * 10 / 12, rtol=0.01)
    wet, dry = (project.open("surface").sel(near).isel(time=n).load() for n in (0, 11))
    is_filled = dry["filled"] > 0
    assert is_filled.any() and not wet["filled"].any()
    assert (dry["quality"] < wet["quality"]).equals(is_filled.drop_vars("time"))


def simulate(project, radar, times, weathers):
    source = SimulatedRadar(replace(CLEAN, is_polarimetric=False), PROJECTION, 0)
    for time, weather in zip(times, weathers, strict=True):
        sweeps = [seen.sweep for seen in source.observe(weather, parse_time(time), 0)]
        path = project.folder / radar / f"{time.replace(':', '')}.h5"
        write_simulated(path, radar, Site(source.lon, source.lat, 50.0), sweeps)


def test_without_a_freezing_level_attenuation_and_vpr_find_the_same_and_the_rain_is_right(project):
    simulate(project, "a", ["2020-01-01T12:00"], [WINTER])
    project.run("surface", freezing_level=None, grid=AROUND_RADAR)
    surface = project.open("surface").isel(time=0).load()
    assert surface["freezing_level_m"] == pytest.approx(900, abs=100)
    assert surface["stratiform_top_m"] == pytest.approx(900, abs=100)
    east_m, north_m = np.meshgrid(surface["x"], surface["y"])
    error_db = surface["DBZH"].values - 10 * np.log10(drops_in(WINTER.rain(east_m, north_m, 0)).z)
    rings = np.hypot(east_m, north_m) // 24e3
    assert [error_db[rings == ring].mean() for ring in range(4)] == pytest.approx([0] * 4, abs=1)


def test_the_profile_is_remembered_across_midnight_without_chaining_the_days(project):
    def last_surface(radar, *times):
        simulate(project, radar, times, [WINTER, Weather(1, 0, 3e3, 900)])
        radars = {radar: {"files": radar}}
        project.configure(radars=radars, timestep="5min", grid=AROUND_RADAR, freezing_level=None)
        plan = project.plan()
        batch = json.loads(
            (project.output / write_batch(plan, plan.pending("surface"))).read_text()
        )
        project.run("surface")
        return project.open("surface").isel(time=-1).drop_vars("time").load(), batch["jobs"]

    at_noon, _ = last_surface("noon", "2020-01-01T11:55", "2020-01-01T12:00")
    at_night, jobs = last_surface("night", "2020-01-01T23:55", "2020-01-02T00:00")
    assert at_noon["stratiform_top_m"] == pytest.approx(900, abs=100)
    assert at_night.equals(at_noon)
    (reader,) = (j for n, j in jobs.items() if n.startswith("fitted-") and "2020-01-02" in n)
    assert any("2020-01-01" in path for path in reader["inputs"])
    assert reader["group"] not in {j["group"] for n, j in jobs.items() if n.startswith("kraemer-")}


def storm_scan(project, phase_deg):
    moments = {"DBZH": counts(np.full((360, 20), 45)), "PHIDP": np.tile(phase_deg, (360, 1))}
    write_odim(project.folder / "a/0.h5", sweeps={1.0: moments})


@pytest.mark.parametrize(
    ("slope_deg_km", "method", "phrase"),
    [(-2, "kdp", "falls with range, so its sign was turned"), (0, "kraemer", "is constant")],
)
def test_a_faulty_phase_is_named_in_the_summary(project, slope_deg_km, method, phrase):
    storm_scan(project, 100 + slope_deg_km * np.arange(20, dtype="f4"))
    project.run("diagnostics")
    lowest = project.open("attenuation", time="2020-06-01T12:00")["sweep_0"]
    assert lowest.attrs["attenuation_method"] == method
    assert lowest["PIA"].max() > 2
    (line,) = problem_lines(json.loads((project.output / "results/diagnostics.json").read_text()))
    assert line.startswith(f"a: in 1 sweep the differential phase {phrase}")


def test_rain_from_kdp_is_not_turned_back_with_the_convective_relation(project):
    kdp = np.zeros((360, 20), "f4")
    kdp[:180] = 3
    moments = {"DBZH": counts(np.full((360, 20), 50)), "KDP": kdp}
    write_odim(project.folder / "a/0.h5", sweeps={1.0: moments})
    rain = {"kdp_rain": {"enabled": True}, "convective_zr": {"a": 300, "b": 1.4}}
    project.run("accumulation", attenuation=OFF, accumulation=rain)
    mm = project.open("accumulation")["precipitation"].sel(x=[510_500, 490_500], y=5_538_500)
    np.testing.assert_allclose(12 * mm[0], [21 * 3**0.72, (1e5 / 300) ** (1 / 1.4)], rtol=0.005)


def test_the_2021_preset_takes_its_median_of_the_hour_and_not_of_each_scan(project):
    """One cell's worth of rain wanders over a block, which a median of each scan would erase."""
    for number, time in enumerate(pd.date_range("2020-06-01T12:00", periods=12, freq="5min")):
        dbz = np.full((360, 20), 10.0)
        dbz[60:120, 6 + number], dbz[270, 10] = 40, 50
        moments = {"DBZH": counts(dbz), "RHOHV": np.full(dbz.shape, 0.99, "f4"), "KDP": 0 * dbz}
        write_odim(project.folder / f"a/{number}.h5", time.isoformat(), {1.0: moments})
    plain = {"accumulation": {"hourly_median_filter": False}}
    project.run("sums", preset="knmi-2021", sums=["1h"], variants={"plain": plain})
    mm = hour_mm(project, "plain").values
    neighbours = [np.roll(mm, shift, axis) for shift in (-1, 1) for axis in (0, 1)]
    median_mm = np.median([mm, *neighbours], axis=0)
    known = ~np.isnan(median_mm)
    assert (mm - median_mm)[known].max() > 1
    np.testing.assert_allclose(hour_mm(project).values[known], median_mm[known], rtol=2e-3)
