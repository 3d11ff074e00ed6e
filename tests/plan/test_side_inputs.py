"""Freezing levels, times from names, and methods that need moments."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from rainmill.model.errors import InputError
from rainmill.model.time import parse_time
from tests.support.sweeps import write_odim


@pytest.fixture
def day(project):
    project.scans("2020-06-01T00:00", 5, "5h")
    return project.configure(timestep="1h")


def levels(project, source):
    plan = project.plan(freezing_level=source)
    (job,) = (job.load() for job in plan.pending() if job.stage == "attenuation")
    return np.array(job.details["freezing_levels"]), plan.context.notes


def test_a_series_is_interpolated_held_and_then_falls_back(day):
    rows = "Time;Freezing level (m)\n01.06.2020 02:00;2000,5\n"
    rows += "01.06.2020 08:00;2600\n01.06.2020 09:00;-999\n"
    (day.folder / "levels.csv").write_text(rows + "01.06.2020 23:30;3000\n", "utf-16")
    found, notes = levels(day, {"series": "levels.csv", "timezone": "+01:00", "fallback": 1500})
    assert found[:, 0].tolist() == [2000, 2400, 2600, 1500, 3000]
    assert "has gaps, where the fallback of 1500 m is used" in " ".join(notes)


def test_a_temperature_and_a_lapse_rate(day):
    assert levels(day, {"temperature": 13, "altitude": 100})[0][0, 0] == 2100
    (day.folder / "t.csv").write_text("time,temperature\n2020-06-01T00:00Z,-3\n")
    assert levels(day, {"temperature": "t.csv", "altitude": 100, "lapse_rate": 6})[0][0, 0] == -400


@pytest.mark.parametrize("projected", [False, True])
def test_a_model_field_gives_the_height_and_slope_at_the_radar(day, projected):
    times, steps = pd.date_range("2020-06-01", periods=8, freq="3h"), np.arange(-10, 11)
    if projected:
        axes = {"y": 5_538_630 + 5e3 * steps, "x": 500e3 + 5e3 * steps}
    else:
        axes = {"lat": 50 + steps * 5e3 / 111_229, "lon": 9 + steps * 5e3 / 71_696}
    km = 2 + 0.1 * np.arange(8)[:, None, None] + 0.02 * steps + 0 * steps[:, None]
    field = xr.DataArray(km, {"time": times, **axes}, attrs={"units": "km"})
    dataset = xr.Dataset({"hzero": field, "other": field})
    if projected:
        dataset["crs"], dataset["hzero"].attrs["grid_mapping"] = (
            ((), 0, pyproj.CRS(32632).to_cf()),
            "crs",
        )
    dataset.to_netcdf(day.folder / "model.nc")
    np.testing.assert_allclose(
        levels(day, {"field": "model.nc", "variable": "hzero"})[0][3], [2500, 0.004, 0], atol=3e-5
    )
    with pytest.raises(InputError, match="set variable to one of hzero, other"):
        levels(day, {"field": "model.nc"})


def test_a_level_above_the_ground_counts_from_the_antenna_with_a_warning(day):
    (day.folder / "era5.csv").write_text("valid_time,deg0l\n2020-06-01T00:00Z,2000\n")
    found, notes = levels(day, {"series": "era5.csv"})
    assert found[0, 0] == 2100 and "counts from the ground" in " ".join(notes)


def test_a_table_of_levels_at_several_places_is_refused(day):
    rows = "".join(f"2020-06-01T0{h}:00Z,{m}\n" for h in (0, 1) for m in (1000, 4000))
    (day.folder / "places.csv").write_text("time,freezing_level\n" + rows)
    with pytest.raises(InputError, match="one place"):
        levels(day, {"series": "places.csv"})


def test_new_levels_rerun_only_their_own_days(project):
    def job_names(last_level_m):
        rows = f"time,height\n2020-06-01T12:00Z,2000\n2020-06-02T12:00Z,{last_level_m}\n"
        (project.folder / "levels.csv").write_text(rows)
        plan = project.plan(timestep="1h", freezing_level={"series": "levels.csv"})
        return {job.name for job in plan.pending("surface")}

    project.scans("2020-06-01T12:00", 2, "24h")
    changed = job_names(2000) - job_names(2100)
    assert sorted((name.split("/")[1], name.split("/")[-1][:10]) for name in changed) == [
        ("attenuation", "2020-06-02"),
        ("surface", "2020-06-02"),
    ]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"attenuation": {"method": "kdp"}},
            "needs PHIDP or KDP, which the files of a on 2020-06-01 lack.*auto",
        ),
        ({"clutter": {"method": "fuzzy"}}, "needs RHOHV"),
        ({"clutter": {"min_speed_m_s": 1}}, "needs VRADH"),
        ({"freezing_level": {"detect": True}}, "detect needs RHOHV"),
        ({"freezing_level": {"series": "none.csv"}}, "freezing_level: no file matches"),
        ({"terrain": "dem/*"}, "terrain: no file matches"),
        ({"terrain": "config.yaml"}, "no readable terrain"),
        ({"radars": {"a": {"files": "a/*", "time_from_name": "%Y"}}}, "write a strptime pattern"),
    ],
)
def test_what_a_method_needs_is_asked_for_before_any_job(day, settings, message):
    with pytest.raises(InputError, match=message):
        day.plan(**settings)


@pytest.mark.parametrize(
    ("label", "start"), [("start", "2021-07-13T00:00"), ("end", "2021-07-12T23:55")]
)
def test_the_name_gives_the_time(project, label, start):
    write_odim(project.folder / "a/MLA2119400000U.001.h5")
    stray = write_odim(project.folder / "a/notes.h5")
    plan = project.plan(
        radars={"a": {"files": "a/*", "time_from_name": "MLA%y%j%H%M", "label": label}}
    )
    assert plan.index["period_s"] == [parse_time(start), parse_time(start) + 300]
    assert plan.context.set_aside["a"] == {str(stray): "its name does not start like MLA%y%j%H%M"}
