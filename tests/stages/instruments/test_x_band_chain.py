import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rainmill import NO_ECHO_DBZ
from rainmill.model.errors import InputError
from tests.support.project import GRID, RATE_AT_30_DBZ, warm_command
from tests.support.x_band import NOISE, RANGE_M, SITE, raw_dbz, write_lawr, write_mrr

RAIN_DBZ = 27 + 5 * np.sin(np.arange(12))
SMALL = GRID | {"bounds": [488000, 5526000, 513000, 5551000]}


def times(start, count, step="30s"):
    return pd.date_range(start, periods=count, freq=step)


@pytest.fixture
def lawr(project):
    radars = {"x": {"files": "x/*", "site": SITE}}
    settings = {"grid": SMALL, "sums": ["period"], "report": {"figures": []}}
    return project.configure(preset="hamburg-2024", radars=radars, **settings)


def add(project, start, scans_dbz, step="30s"):
    name = f"x/{start.replace(':', '')}.nc"
    write_lawr(project.folder / name, times(start, len(scans_dbz), step), scans_dbz)


def dbz_at(project, stage, time):
    return project.open(stage, time=time)["sweep_0"]["DBZH"].values


def test_the_noise_level_does_not_depend_on_where_a_day_starts(lawr):
    scans = [raw_dbz(-99 if n < 12 else 25, NOISE * (1 + n / 300), n) for n in range(16)]
    starts = "2020-06-01T11:55", "2020-06-03T23:55", "2020-06-06T23:53"
    for start in starts:
        add(lawr, start, scans)
    lawr.run("alignment")
    for scan in (11, 15):
        one, *others = (dbz_at(lawr, "noise", times(start, 16)[scan]) for start in starts)
        np.testing.assert_equal(others, [one, one])
    assert np.median(one[:, -5:]) == pytest.approx(25, abs=0.1)


def test_the_static_map_takes_out_clutter_that_the_filters_cannot_see(lawr):
    hill_dbz = 10 * np.log10(1e-9 + 300 * np.outer(np.arange(360) < 60, RANGE_M < 5000))
    add(lawr, "2020-06-01T00:00", [raw_dbz(hill_dbz, seed=n) for n in range(6)], "1h")
    add(lawr, "2020-06-01T12:00", [raw_dbz(10 * np.log10(10 ** (hill_dbz / 10) + 100))] * 12)
    lawr.run("clutter", timestep="30s", clutter={"static_map": {"min_scans": 4, "min_hours": 4}})
    assert dbz_at(lawr, "clutter", "2020-06-01T12:00")[10:50, 8] == pytest.approx(20, abs=0.1)
    assert (dbz_at(lawr, "clutter", "2020-06-01T01:00") == NO_ECHO_DBZ).all()
    lawr.run("clutter", clutter=None)
    assert dbz_at(lawr, "clutter", "2020-06-01T12:00")[10:50, 8] == pytest.approx(26, abs=0.1)


def test_a_radar_that_reads_12_db_low_keeps_its_light_rain(lawr):
    """It rains at 14 dBZ on half the rays, and a faint haze of -2 dBZ lies on the others."""
    true_dbz = np.where(np.arange(360) < 180, 14, -2)[:, None]
    for start, error_db in (("2020-06-01T12:00", 0), ("2020-06-04T12:00", -12)):
        scans = [raw_dbz(dbz, noise=2.1e-7) + error_db for dbz in (-99, -99, true_dbz)]
        add(lawr, start, scans)
    lawr.run("clutter")
    rain, haze = np.s_[10:170, 5:25], np.s_[190:350]
    for time, rain_dbz in (("2020-06-01T12:01", 14), ("2020-06-04T12:01", 2)):
        dbz = dbz_at(lawr, "clutter", time)
        assert dbz[rain] == pytest.approx(rain_dbz, abs=0.5)
        assert (dbz[haze] == NO_ECHO_DBZ).all()
    lawr.run("clutter", clutter={"gradients": {"usual_noise_at_1km_dbz": None}})
    assert (dbz_at(lawr, "clutter", "2020-06-04T12:01") == NO_ECHO_DBZ).all()


@pytest.fixture
def three_periods(lawr):
    """The radar reads 3 dB high. Its MRR is dry in the second period."""
    dates = "2020-06-01", "2020-06-04", "2020-06-07"
    for date in dates:
        add(lawr, f"{date}T12:00", [raw_dbz(), *map(raw_dbz, RAIN_DBZ + 3), np.nan * raw_dbz()])
    ends = [end for date in dates for end in times(f"{date}T12:01", 12)]
    mrr = write_mrr(lawr.folder / "m.nc", ends, np.r_[RAIN_DBZ, np.nan * RAIN_DBZ, RAIN_DBZ])
    radar = {"files": "x/*", "site": SITE, "maintenance": list(dates[1:])}
    radar["dated"] = [{"start": dates[2], "calibration": {"offset_db": -1}}]
    calibration = {"min_pairs": 8, "max_pia_db": None}
    radar["alignment"] = {"azimuth_offset": 10}
    return lawr.configure(
        radars={"x": radar}, micro_rain_radars={"=m": mrr}, calibration=calibration
    )


def test_periods_are_fitted_uncalibrated_or_configured_and_the_report_says_so(three_periods):
    project = three_periods
    project.run("report", report={"figures": ["mrr", "sun", "static-map", "stability"]})
    for name in ("mrr-main", "sun-x", "static-map-x", "stability-x"):
        files = project.output.glob(f"results/figures/{name}.*")
        assert {path.suffix for path in files} == {".png", ".pdf", ".csv"}
    table = project.table("calibration.csv")
    assert table["source"].tolist() == ["fitted", "uncalibrated", "config"]
    np.testing.assert_allclose(table["bias_db"], [3, np.nan, 1], atol=0.1)
    day = project.table("calibration-sources.csv").query("over == 'day'").iloc[0]
    assert (day["source"], day["offset_db"]) == ("mrr", pytest.approx(-3, abs=0.1))
    assert set(project.table("mrr-scores.csv")["validation"]) == {"calibrated the radar"}
    assert set(project.table("mrr-scores.csv")["mrr"]) == {"'=m"}
    alignment = project.table("alignment.csv").iloc[0]
    assert alignment[["azimuth_from", "elevation_from"]].tolist() == ["config", "unknown"]
    for words in ("x is UNCALIBRATED from 2020-06-04", "no static clutter map", "NOT independent"):
        assert words in project.page()
    assert project.table("set-aside.csv")["reason"].tolist() == ["the scan is empty"] * 3
    scanned = project.table("availability-by-year.csv")["percent"][0]
    assert scanned == pytest.approx(100 * 39 / (6 * 2880 + 14), abs=1e-3)

    one, two = (
        xr.load_dataset(project.output / f"results/main/level{n}/x/2020-06-01.nc") for n in (1, 2)
    )
    np.testing.assert_allclose(one["DBZH"][1:13, 90, 20], RAIN_DBZ, atol=0.15)
    assert (two["DBZH"][1:13, 90, 20] > one["DBZH"][1:13, 90, 20]).all()
    rate_mm_h = (10 ** (two["DBZH"][5, 90, 20] / 10) / 200) ** (1 / 1.6)
    assert two["rain_rate"][5, 90, 20] == pytest.approx(rate_mm_h.item(), rel=1e-3)
    assert (two["rain_rate"][0, :, 2:] == 0).all()
    assert two["rain_rate"][13].isnull().all() and two["rain_rate"][:, :, :2].isnull().all()
    assert two["height"][-1] == pytest.approx(100 + 776.7 + 12.9, abs=1)
    assert two["latitude"][0, -1] == pytest.approx(SITE["lat"] + 14.82 / 111.23, abs=2e-4)
    assert (one["clutter"][0] > 0).any() and not one["clutter"][5, :, 5:].any()
    assert two["pia_stability"].shape == (14, 360)

    add(project, "2020-06-04T13:00", [raw_dbz()])
    pending = project.plan().pending("surface")
    assert {job.name.split("/")[4][:10] for job in pending} == {"2020-06-04"}
    assert Counter(job.stage for job in pending)["calibration"] == 1


@pytest.mark.parametrize("freezing_level", [900, {"series": "levels.csv"}])
def test_snow_and_an_unknown_phase_calibrate_nothing(three_periods, freezing_level):
    (three_periods.folder / "levels.csv").write_text("time,level\n2019-01-01T00:00Z,3000\n")
    plan = three_periods.run("calibration", freezing_level=freezing_level)
    fits = [f"{job.name}.json" for job in plan.graph.jobs.values() if job.stage == "calibration"]
    assert ["has 0" in (three_periods.output / fit).read_text() for fit in fits] == [True, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"site": {}}, r"site: the files do not give its lon, lat, altitude"),
        ({"calibration": {"gauges": "g"}}, "there is no network 'g'"),
        ({"files": "config.yaml"}, "no file can be read .*MRR-2 text or MRR-PRO"),
        ({"freezing_level": {"detect": True}}, "only rain may be compared"),
    ],
)
def test_mistakes_about_an_mrr_are_named(three_periods, change, message):
    mrr = three_periods.settings["micro_rain_radars"]["=m"] | change
    with pytest.raises(InputError, match=message):
        three_periods.plan(micro_rain_radars={"m": mrr})


@pytest.mark.parametrize("timestep", ["5min", "30s"])
def test_fast_and_slow_radars_share_a_composite_and_keep_their_rain(lawr, timestep):
    add(lawr, "2020-06-01T12:00", [raw_dbz(dbz) for dbz in (-99, 40) * 10])
    lawr.scans("2020-06-01T12:00", 2, site=(9.55, 50.0, 100.0))
    radars = lawr.settings["radars"] | {"a": {"files": "a/*"}}
    settings = {"preset": None, "attenuation": {"method": "none"}, "timestep": timestep}
    lawr.run("accumulation", grid=GRID, radars=radars, accumulation={"method": "none"}, **settings)
    total_mm = lawr.open("accumulation")["precipitation"].sel(y=5_538_500).sum("time", skipna=False)
    expected_mm = (10**4 / 200) ** (1 / 1.6) / 2 / 6, RATE_AT_30_DBZ / 6
    np.testing.assert_allclose(total_mm.sel(x=[495_500, 530_500]), expected_mm, rtol=0.01)


def test_steady_drizzle_does_not_become_a_static_map(lawr):
    add(lawr, "2020-06-01T00:00", [raw_dbz(seed=9), *(raw_dbz(9, seed=n) for n in range(7))], "1h")
    lawr.run("clutter", clutter={"static_map": {"min_scans": 4, "min_hours": 4}})
    assert dbz_at(lawr, "clutter", "2020-06-01T03:00")[:, 8] == pytest.approx(9, abs=0.2)


def test_the_noise_is_not_carried_across_a_maintenance(lawr):
    add(lawr, "2020-06-01T12:00", [raw_dbz(), raw_dbz(18, 3 * NOISE), raw_dbz(-99, 3 * NOISE)])
    radar = lawr.settings["radars"]["x"] | {"maintenance": "2020-06-01T12:00:30"}
    lawr.run("alignment", radars={"x": radar})
    assert np.median(dbz_at(lawr, "noise", "2020-06-01T12:00:30")[:, -1]) == pytest.approx(
        18, abs=0.3
    )


def test_rain_from_a_maintenance_until_midnight_takes_the_next_days_noise(lawr):
    add(lawr, "2020-06-01T23:54", [raw_dbz()] * 11 + [raw_dbz(18, 3 * NOISE)])
    add(lawr, "2020-06-02T00:00", [raw_dbz(-99, 3 * NOISE)])
    radar = lawr.settings["radars"]["x"] | {"maintenance": "2020-06-01T23:59:30"}
    lawr.run("alignment", radars={"x": radar})
    assert np.median(dbz_at(lawr, "noise", "2020-06-01T23:59:30")[:, -1]) == pytest.approx(
        18, abs=0.3
    )


def test_a_dated_entry_splits_the_periods_around_it(lawr):
    for day in (1, 2, 3):
        add(lawr, f"2020-06-0{day}T12:00", [raw_dbz()] * 2)
    known = {"elevation": 5, "azimuth_offset": 1}
    dated = [{"start": "2020-06-02", "end": "2020-06-03", "alignment": known}]
    plan = lawr.plan(radars={"x": lawr.settings["radars"]["x"] | {"dated": dated}})
    jobs = Counter(job.stage for job in plan.pending())
    assert (jobs["alignment"], jobs["static_map"]) == (2, 3)


def test_snakemake_has_a_rule_for_every_job(three_periods):
    gauges = three_periods.gauges(
        "g.csv", {"g": (5, 0)}, {"2020-06-01T13:00": 1, "2020-06-01T14:00": 1}
    )
    mrr = three_periods.settings["micro_rain_radars"]["=m"] | {"calibration": {"gauges": "g"}}
    plan = three_periods.plan(gauges={"g": gauges}, micro_rain_radars={"m": mrr})
    answer = warm_command("run", three_periods.config, "--", "--dry-run", "--quiet", "rules")
    counts = {name: int(count) for name, count in re.findall(r"(?m)^(\w+) +(\d+)$", answer.stdout)}
    assert Counter(job.stage for job in plan.pending()).items() <= counts.items()
    assert {"sun", "mrr_calibration", "levels", "instruments"} <= counts.keys()


def test_failures_cost_only_themselves_and_are_named(three_periods):
    """A dead gauge, too few pairs, a day without a readable scan, and a diverging attenuation."""
    project, mrr = three_periods, three_periods.settings["micro_rain_radars"]["=m"]
    add(project, "2020-06-02T12:00", [np.nan * raw_dbz()])
    add(project, "2020-06-07T13:00", [raw_dbz(58)])
    gauges = project.gauges("g.csv", {"g": (5, 0)}, {f"2020-06-01T{h}:00": -5 for h in (13, 14)})
    mrrs = {"m": mrr | {"calibration": {"gauges": "g"}}}
    project.run("report", gauges={"g": gauges}, micro_rain_radars=mrrs, calibration=None)
    assert set(project.table("mrr-scores.csv")["validation"]) == {"independent"}
    for words in ("m is UNCALIBRATED", "no gauge of g with values", "360 rays are not corrected"):
        assert words in project.page()
    empty = xr.load_dataset(project.output / "results/main/level2/x/2020-06-02.nc")
    assert (dict(empty.sizes), empty["measured"].item()) == ({"time": 1}, 0)
