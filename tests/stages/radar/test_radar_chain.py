"""From raw files to rain per step, with values worked out by hand."""

import json
import shutil

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr

from tests.support.project import RATE_AT_30_DBZ
from tests.support.sweeps import DRY, counts, damage_chunk, write_odim

STEP_MM = RATE_AT_30_DBZ / 12
OFF = {"method": "none"}


def test_steps_are_labelled_with_their_end_and_a_gap_costs_one(project):
    for time, dbz in {"00": 30, "05": DRY, "15": 30, "20": DRY, "25": DRY}.items():
        project.scan(f"2020-06-01T12:{time}", dbz)
    project.run("accumulation", timestep="5min", attenuation=OFF)
    steps = project.at_radar("accumulation")
    expected_mm = [STEP_MM / 2, 0, np.nan, STEP_MM / 2, 0, 0]
    np.testing.assert_allclose(steps["precipitation"], expected_mm, rtol=1e-3)
    assert steps["advected"].values.tolist() == [1, 0, 0, 1, 1, 0]
    assert (steps["quality"] > 0).values.tolist() == [True, True, False, True, True, True]
    assert steps["time"][0] == np.datetime64("2020-06-01T12:05")
    assert steps["time_bounds"][0, 0] == np.datetime64("2020-06-01T12:00")


def test_results_do_not_depend_on_where_a_day_ends(project):
    def rain(start, radar):
        for number, time in enumerate(pd.date_range(start, periods=4, freq="5min")):
            dbz = np.full((360, 20), DRY)
            dbz[60 + 15 * number : 130 + 15 * number, 5:16] = 35 + number
            project.scan(time.isoformat(), dbz, radar)
        project.run("accumulation", radars={radar: {"files": radar}})
        return project.open("accumulation")["precipitation"].values

    at_noon = rain("2020-06-01T11:50", "noon")
    assert np.nanmax(at_noon) > 0.4
    np.testing.assert_array_equal(rain("2020-06-01T23:50", "night"), at_noon)


def test_bad_files_are_set_aside_with_their_reason_and_raw_files_stay_untouched(project):
    paths = project.scans("2020-06-01T12:00", 7)
    paths[1].write_bytes(paths[1].read_bytes()[:2000])
    damage_chunk(paths[2])
    shutil.copy(paths[3], project.folder / "a/resent.h5")
    shutil.copy(paths[4], project.folder / "a/mended.h5")
    damage_chunk(paths[4])
    project.scan("2020-06-01T12:25:00", site=(9.2, 50.0, 100.0))
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}
    project.run("diagnostics", timestep="5min")
    missing = project.open("accumulation")["precipitation"].isnull().all(["y", "x"])
    assert missing.values.tolist() == [False, True, True, False, False, True, False]
    assert project.table("set-aside.csv")["reason"].tolist() == [
        "truncated",
        "dataset1/data1/data has a damaged chunk",
        "dataset1/data1/data has a damaged chunk",
        "from another radar than most files around its day",
        "a second file for the same time",
    ]
    assert before == {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}


def test_a_day_or_a_radar_without_files_is_missing(project):
    project.scans("2020-06-01T23:00", 2, "25h")
    project.run(
        "accumulation", timestep="1h", radars={"a": {"files": "a/*"}, "b": {"files": "b/*"}}
    )
    for stage, name in (("surface", "DBZH"), ("accumulation", "precipitation")):
        has_data = project.at_radar(stage, radar="a")[name].notnull()
        assert has_data.values.tolist() == [True] + [False] * 24 + [True]


def test_the_scan_strategy_may_change_within_a_day(project):
    project.scan("2020-06-01T12:00")
    sweeps = {
        0.5: np.full((720, 60), 30),
        1.0: {"VRADH": counts(np.zeros((360, 9)))},
        90.0: np.full((360, 9), 60),
    }
    write_odim(
        project.folder / "a/new.h5",
        "2020-06-01T12:05",
        sweeps,
        edits={"dataset1/where/rscale": 500.0},
    )
    project.run("diagnostics", attenuation=OFF)
    dbz = project.open("composite")["DBZH"]
    assert dbz.min() == dbz.max() == 30
    assert dbz.sel(x=525_500, y=5_538_500).notnull().values.tolist() == [False, True]
    remarks = json.loads((project.output / "results/diagnostics.json").read_text())["radars"]["a"][
        "remarks"
    ]
    assert [remark.split(": ")[1] for remark in remarks] == [
        "it has no reflectivity",
        "it points straight up",
    ]


def test_dated_settings_hold_from_their_minute(project):
    project.scans("2020-06-01T12:00", 3)
    entry = {"start": "2020-06-01T12:05", "end": "2020-06-01T12:10"}
    entry |= {"calibration": {"offset_db": 10}, "attenuation": {"method": "kraemer"}}
    project.run("surface", attenuation=OFF, radars={"a": {"files": "a/*", "dated": [entry]}})
    # 40 dBZ loses 2 x 7.796e-6 x 10^(4 x 0.915) = 0.071 dB per km.
    assert project.at_radar("surface")["DBZH"].values == pytest.approx([30, 40.37, 30], abs=0.03)


def test_the_configured_site_wins(project):
    project.scan("2020-06-01T12:00", site=(9.0, 50.0, 0.0))
    project.run("surface", radars={"a": {"files": "a/*", "site": {"lon": 9.07, "altitude": 50}}})
    covered = project.open("surface")["DBZH"].notnull()
    assert float(covered["x"].weighted(covered).mean()) == pytest.approx(505_017, abs=100)


def test_volumes_open_as_they_leave_each_stage(project):
    dbz = np.full((360, 20), DRY)
    dbz[:180], dbz[270, 10], dbz[:180, 18:] = 40, 50, DRY
    sweeps = {5.0: {"DBZH": counts(dbz), "VRADH": counts(np.ones(dbz.shape))}}
    write_odim(project.folder / "a/v.h5", "2020-06-01T12:00:20", sweeps)
    project.run(
        "attenuation",
        freezing_level=1100,
        attenuation={"discount_bright_band": False},
        variants={"off": {"attenuation": OFF, "clutter": OFF}},
    )

    def ray(stage, azimuth, **options):
        volume = project.open(stage, radar="a", time="2020-06-01T14:00+02:00", **options)
        return volume["sweep_0"].to_dataset().sel(azimuth=azimuth)

    assert np.isnan(ray("clutter", 270.5)["DBZH"][10])
    assert (ray("clutter", 270.5)["clutter"][10], ray("clutter", 270.5)["VRADH"][10]) == (2, 1)
    assert ray("clutter", 90.5)["DBZH"][17] == 40
    wet = ray("attenuation", 90.5)
    # Eleven gates lie below the freezing level, and take 0.071 dB each and a little more.
    assert wet["PIA"].values[11:] == pytest.approx(0.85, abs=0.01)
    assert wet["DBZH"].values[17:] == pytest.approx([40.85, DRY, DRY], abs=0.01)
    assert ray("attenuation", 270.5, variant="off")["DBZH"][10] == 50
    assert not ray("attenuation", 90.5, variant="off")["PIA"].any()


@pytest.mark.parametrize(
    ("stage", "options", "message"),
    [
        ("compsite", {}, "did you mean 'composite'"),
        ("surface", {"variant": "x"}, "unknown variant 'x'; choose from main"),
        ("surface", {"radar": "b"}, "unknown radar 'b'"),
        ("surface", {"time": "2021-01-01"}, "no step is labelled"),
        ("clutter", {}, "pass its time"),
        ("clutter", {"time": "2020-06-01T13:00"}, "no volume in the step"),
        ("composite", {}, "run rainmill up to that stage"),
    ],
)
def test_open_result_says_what_is_wrong(project, stage, options, message):
    project.scan("2020-06-01T12:00")
    project.run("surface")
    with pytest.raises(ValueError, match=message):
        project.open(stage, **options)


def test_results_are_plain_netcdf_that_outlives_the_cache(project):
    project.scans("2020-06-01T12:00", 2)
    project.run("accumulation")
    shutil.rmtree(project.output / "cache")
    assert project.open("accumulation")["precipitation"].chunks
    with netCDF4.Dataset(project.output / "results/main/surface/a/2020-06-01.nc") as file:
        assert file["DBZH"].filters()["zlib"]
        assert pyproj.CRS.from_cf(file[file["DBZH"].grid_mapping].__dict__).to_epsg() == 32632
        assert file.format_version == 1
        record = json.loads(file.provenance)
    assert record["inputs"][-1].endswith("a/2020-06-01T120500.h5")
    assert record["libraries"]["numpy"] == np.__version__
    assert record["settings"]["spans"][0]["surface"]["mast_height_m"] == 30


def test_sums_cross_midnight_and_month_under_the_availability_rule(project):
    paths = project.scans("2020-06-30T08:00", 48, "30min")
    for path in paths[4:12]:  # 40 of 48 steps stay
        path.unlink()
    sums = ["1h", "24h", "24h@08", "month", "period"]
    project.run("sums", attenuation=OFF, accumulation=OFF, sums=sums)

    def cell(name):
        paths = sorted((project.output / "results/main/sums/unadjusted" / name).iterdir())
        days = [xr.load_dataset(path).sel(x=505_500, y=5_538_500) for path in paths]
        return xr.concat(days, "time", data_vars="all")

    hours = cell("1h")["precipitation"] / RATE_AT_30_DBZ
    np.testing.assert_allclose(hours, [1] * 2 + [np.nan] * 4 + [1] * 18, rtol=1e-3)
    for whole in (cell("24h@08"), cell("period")):
        assert whole["time"].values == [np.datetime64("2020-07-01T08:00")]
        assert whole["precipitation"].item() == pytest.approx(24 * RATE_AT_30_DBZ, rel=1e-3)
        assert whole["observed"].item() == pytest.approx(20 * RATE_AT_30_DBZ, rel=1e-3)
        assert whole["steps"].item() == 40
    assert cell("24h")["precipitation"].isnull().all()
    months = cell("month")
    np.testing.assert_allclose(months["observed"] / RATE_AT_30_DBZ, [12, 8], rtol=1e-3)
    np.testing.assert_allclose(months["availability"], [12 / 720, 8 / 744], atol=1e-4)


def test_a_lost_low_sweep_leaves_a_gap_and_not_a_dry_spell(project):
    low, high = np.full((360, 20), 30), np.full((360, 20), DRY)
    write_odim(project.folder / "a/whole.h5", "2020-06-01T12:00", {0.5: low, 15.0: high})
    write_odim(project.folder / "a/part.h5", "2020-06-01T12:05", {15.0: high})
    project.run("accumulation", attenuation=OFF)
    far = project.open("accumulation")["precipitation"].sel(x=515_500, y=5_538_500)
    np.testing.assert_allclose(far, [STEP_MM, np.nan], rtol=0.05)


def test_a_freezing_level_below_the_antenna_leaves_no_path_to_attenuate(project):
    project.scan("2020-06-01T12:00", 50, site=(9.0, 50.0, 1500.0))
    project.run("surface", freezing_level=1000, variants={"warm": {"freezing_level": 4000}})
    cold, warm = (
        project.open("attenuation", time="2020-06-01T12:00", variant=name)["sweep_0"]["PIA"].max()
        for name in ("main", "warm")
    )
    assert cold == 0 and warm > 1
