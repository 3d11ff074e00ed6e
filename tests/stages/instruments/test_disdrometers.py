from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainmill
from rainmill.methods.drops import scattering
from rainmill.model.errors import InputError
from tests.support.drops import (
    FIELDS,
    MM_PER_DROP,
    Z_PER_DROP,
    rain_lines,
    spectrum,
    telegram,
    write_log,
)
from tests.support.project import RATE_AT_30_DBZ, warm_command
from tests.support.sweeps import counts, write_odim

SENSOR = {"files": "drops/*", "fields": FIELDS, "timezone": "UTC"}
DROPS = (300, 100, 10)


@pytest.fixture
def alone(project):
    return project.configure(
        radars=None, grid=None, disdrometers={"d": SENSOR}, report={"figures": []}
    )


@pytest.fixture
def beside(project):
    return project.configure(disdrometers={"d": SENSOR}, report={"figures": []}, sums=["period"])


def log(project, lines, name="log"):
    return write_log(project.folder / "drops" / name, lines)


def minutes_of(project):
    found = xr.load_dataset(project.output / "results/disdrometers/d.nc")
    names = found["verdict"].flag_meanings.split()
    return found, [names[number] for number in found["verdict"].values]


def rate_at_30_dbz(a, b):
    return (1000 / a) ** (1 / b)


def test_every_minute_gets_its_rain_and_its_verdict(alone):
    snow, fast = np.zeros((2, 32, 32), int)
    snow[10, 15], fast[25, 4] = 80, 500
    lines = [
        telegram("2020-06-01T12:01", DROPS),
        telegram("2020-06-01T12:02"),
        telegram("2020-06-01T12:04", DROPS, code=72),
        telegram("2020-06-01T12:05", DROPS, rate=1.3 * 60 * MM_PER_DROP @ DROPS),
        telegram("2020-06-01T12:06", (20, 0, 0)),
        telegram("2020-06-01T12:07", DROPS, counts=spectrum(DROPS) + fast),
        telegram("2020-06-01T12:08", DROPS, code=0, counts=spectrum(DROPS) + 2 * snow),
    ]
    log(alone, lines)
    alone.run("report")
    found, verdicts = minutes_of(alone)
    assert verdicts == [
        *("used", "dry", "missing", "not_liquid"),
        *("rate_differs", "too_light", "used", "not_liquid"),
    ]
    assert found["used"].values.tolist() == [verdict == "used" for verdict in verdicts]
    assert found["time_bounds"][0].values.astype("M8[m]").astype(str).tolist() == [
        "2020-06-01T12:00",
        "2020-06-01T12:01",
    ]
    rate_mm_h = 60 * MM_PER_DROP @ DROPS
    np.testing.assert_allclose(
        found["rain_rate"][[0, 1, 2, 6]], [rate_mm_h, 0, np.nan, rate_mm_h], rtol=1e-5
    )
    expected_dbz = [10 * np.log10(Z_PER_DROP @ DROPS), rainmill.NO_ECHO_DBZ, np.nan]
    np.testing.assert_allclose(found["DBZH"][:3], expected_dbz, atol=0.05)
    assert "it needs 20 usable minutes of rain with 0.5 mm, and has 2" in alone.page()
    assert alone.table("zr-fits.csv")["a"].isna().all()


def test_overlapping_files_with_late_stamps_merge_into_whole_minutes(alone):
    ends = pd.date_range("2020-06-01T23:58:30", periods=7, freq="30s")
    ends += pd.to_timedelta([0, 1, 1, 0, 1, 1, 0], "s")
    lines = [telegram(end, (100 * n, 0, 9), seconds=30) for n, end in enumerate(ends)]
    log(alone, lines[:6], "b")
    log(alone, [*lines[4:], "torn"], "a")
    alone.run("report")
    found, verdicts = minutes_of(alone)
    expected_mm = [MM_PER_DROP @ (small, 0, 18) for small in (100, 500, 900, 1200)]
    np.testing.assert_allclose(found["rain_rate"] / 60, expected_mm, rtol=1e-5)
    assert verdicts == ["used"] * 3 + ["incomplete"]
    assert "2 repeated records count once" in alone.page()
    assert "corrupt records are skipped (1)" in alone.page()


def test_swapped_axes_are_put_right_in_their_own_file_and_reported(alone):
    ends = pd.date_range("2020-06-01T12:01", periods=4, freq="1min")
    log(alone, [telegram(end, DROPS) for end in ends[:2]], "right")
    log(alone, [telegram(end, DROPS, counts=spectrum(DROPS).T) for end in ends[2:]], "swapped")
    alone.run("report")
    np.testing.assert_allclose(
        minutes_of(alone)[0]["rain_rate"], 60 * MM_PER_DROP @ DROPS, rtol=1e-5
    )
    assert "SWAPPED in 1 of its files" in alone.page()


def test_a_wrong_interval_is_caught_by_the_sensors_own_rate(alone):
    log(alone, rain_lines("2020-06-01T12:01", 40, 300, 1.4))
    alone.run("report", disdrometers={"d": SENSOR | {"area_mm2": 2500}})
    assert "MISS THE SENSOR&#39;S OWN RATE in 40 minutes" in alone.page()
    assert alone.table("zr-fits.csv")["a"].isna().all()


def test_scattering_is_computed_once_for_each_size_class(alone, monkeypatch):
    sizes, one_drop = [], scattering._one_drop
    monkeypatch.setattr(scattering, "_one_drop", lambda *a: sizes.append(a[0]) or one_drop(*a))
    for day in (1, 2):
        log(alone, rain_lines(f"2020-06-0{day}T12:01", 50, 300, 1.4), str(day))
    alone.run("relations", disdrometers={"d": SENSOR | {"band": "X"}})
    assert len(sizes) == len(set(sizes)) == 24


def test_a_disdrometer_alone_runs_from_the_command_to_its_figures(alone):
    log(alone, rain_lines("2020-06-01T12:01", 60, 300, 1.4))
    sensor = SENSOR | {"band": "x", "attenuation": {"min_k_db_km": 0.01}}
    alone.configure(report=None, disdrometers={"=$d/": sensor})
    done = warm_command("run", alone.config)
    assert done.returncode == 0, done.stderr
    fits = alone.table("zr-fits.csv")
    assert set(fits["over"]) == {"record", "event", "episode"} and set(fits["disdrometer"]) == {
        "'=$d/"
    }
    np.testing.assert_allclose(fits[["a", "b"]], [[300, 1.4]] * 9, rtol=0.02)
    assert 1e-5 < alone.table("attenuation-fits.csv")["alpha"][0] < 1e-3
    for kind in ("drop-sizes", "zr", "attenuation"):
        assert len(alone.table(f"figures/{kind}-=$d%2F.csv")) == 60
    assert alone.page().count("<img") == 3 and "van de Beek et al. 2016" in alone.page()
    assert not alone.plan().pending()


def test_a_dry_record_gives_figures_that_say_so(alone):
    log(alone, [telegram(f"2020-06-01T12:0{n}") for n in range(3)])
    alone.run("report", report=None, disdrometers={"d": SENSOR | {"band": "C"}})
    assert alone.page().count("<img") == 3 and "no attenuation fit at 5.35 cm" in alone.page()


@pytest.fixture
def two_episodes(beside):
    log(
        beside,
        rain_lines("2020-06-01T12:01", 60, 300, 1.4) + rain_lines("2020-06-01T13:01", 60, 100, 1.5),
    )
    beside.scans("2020-06-01T11:00", 4, "1h")
    return beside


def test_the_chain_takes_the_relation_of_the_record_the_event_or_the_episode(two_episodes):
    project = two_episodes
    variants = {
        over: {"accumulation": {"zr_from": {"over": over}}} for over in ("event", "episode")
    }
    project.run("report", accumulation={"zr_from": "d"}, variants=variants, polar_levels=[2])
    a, b = (
        project.table("zr-fits.csv").query("over == 'record' and fit == 'rain'")[["a", "b"]].iloc[0]
    )
    whole, usual = rate_at_30_dbz(a, b), RATE_AT_30_DBZ
    for variant, rates_mm_h in {
        "main": [whole] * 4,
        "event": [usual, whole, whole, usual],
        "episode": [usual, rate_at_30_dbz(300, 1.4), rate_at_30_dbz(100, 1.5), usual],
    }.items():
        rain = project.at_radar("accumulation", variant=variant)
        np.testing.assert_allclose(
            rate_at_30_dbz(rain["zr_a"], rain["zr_b"]), rates_mm_h, rtol=0.01
        )
        polar = xr.load_dataset(project.output / f"results/{variant}/level2/a/2020-06-01.nc")
        np.testing.assert_allclose(polar["rain_rate"][:, 0, 0], rates_mm_h, rtol=0.015)
        # Advection takes a step from its own scan to the next.
        means_mm_h = np.convolve([*rates_mm_h, rates_mm_h[-1]], [0.5, 0.5], "valid")
        np.testing.assert_allclose(rain["precipitation"], means_mm_h, rtol=0.02)
    assert rain["zr_from"].values.tolist() == [0, 3, 3, 0]
    assert "episode: 50% d&#39;s episode, 50% Z = 200 R^1.6" in project.page()


def test_given_episodes_win_and_the_event_fills_in_around_them(two_episodes):
    episodes = [{"start": "2020-06-01T13:00", "end": "2020-06-01T13:30"}]
    two_episodes.run(
        "accumulation",
        disdrometers={"d": SENSOR | {"zr": {"episodes": episodes}}},
        accumulation={"method": "none", "zr_from": {"over": "episode", "fit": "log"}},
    )
    rain = two_episodes.at_radar("accumulation")
    assert rain["zr_from"].values.tolist() == [0, 2, 3, 0]
    assert rain["precipitation"][2] == pytest.approx(rate_at_30_dbz(100, 1.5), rel=0.02)


def test_the_mean_of_fast_scans_keeps_the_fitted_relations_rain(beside):
    log(beside, rain_lines("2020-06-01T12:01", 60, 250, 1.15))
    for minute, dbz in enumerate([20, 40] * 2):
        beside.scan(f"2020-06-01T12:{15 * minute:02}", dbz)
    beside.run(
        "accumulation", timestep="1h", accumulation={"zr_from": "d"}, attenuation={"method": "none"}
    )
    a, b = (beside.at_radar("accumulation")[name].item() for name in ("zr_a", "zr_b"))
    expected_mm = np.mean((np.array([100, 10_000]) / a) ** (1 / b))
    assert b == pytest.approx(1.15, abs=0.02)
    assert beside.at_radar("accumulation")["precipitation"].item() == pytest.approx(
        expected_mm, rel=0.005
    )


def test_without_a_fit_the_configured_values_hold_and_the_report_says_so(beside):
    log(beside, rain_lines("2020-06-01T12:01", 9, 300, 1.4))
    beside.scans("2020-06-01T12:00", 2, "1h")
    beside.run("report", accumulation={"zr_from": "d"}, attenuation={"coefficients_from": "d"})
    np.testing.assert_allclose(
        beside.at_radar("accumulation")["precipitation"], RATE_AT_30_DBZ, rtol=0.01
    )
    assert "NO Z-R RELATION" in beside.page() and "usual coefficients hold for a" in beside.page()


@pytest.mark.parametrize("method", ["kdp", "kraemer"])
def test_attenuation_takes_the_coefficients_at_the_radars_own_wavelength(beside, method):
    log(beside, rain_lines("2020-06-01T12:01", 60, 300, 1.4))
    phase = np.broadcast_to(2.0 * np.arange(40), (360, 40)).astype(np.float32)
    sweeps = {1.0: {"DBZH": counts(np.full((360, 40), 33)), "PHIDP": phase}}
    write_odim(beside.folder / "a/1.h5", sweeps=sweeps, edits={"how/wavelength": 3.21})
    sensor = SENSOR | {"attenuation": {"min_k_db_km": 0.01}}
    beside.configure(disdrometers={"d": sensor}, clutter={"method": "none"})
    beside.run("surface", attenuation={"method": method, "coefficients_from": "d"})
    fitted_db = beside.open("attenuation", time="2020-06-01T12:00")["sweep_0"]["PIA"].values
    (fit,) = beside.table("attenuation-fits.csv").itertuples()
    ranges = {
        "alpha_range": [fit.alpha_low, fit.alpha_high],
        "beta_range": [fit.beta_low, fit.beta_high],
    }
    for given, is_same in (
        ({"gamma": fit.gamma} if method == "kdp" else ranges, True),
        ({}, False),
    ):
        beside.run("surface", attenuation={"method": method} | given)
        pia_db = beside.open("attenuation", time="2020-06-01T12:00")["sweep_0"]["PIA"].values
        assert np.allclose(pia_db, fitted_db, atol=0.01) == is_same
    assert fit.wavelength_cm == 3.2 and fitted_db.max() > 1


def test_new_records_rerun_what_takes_their_relation_and_no_other_days(beside):
    for day in ("01", "20"):
        log(beside, rain_lines(f"2020-06-{day}T12:01", 30, 300, 1.4), day)
        beside.scan(f"2020-06-{day}T12:00")
    variants = {over: {"accumulation": {"zr_from": {"over": over}}} for over in ("record", "event")}
    beside.configure(timestep="1h", variants=variants, accumulation={"method": "none"}).run(
        "accumulation"
    )
    log(beside, rain_lines("2020-06-20T12:31", 30, 200, 1.4), "late")
    jobs = Counter(job.stage for job in beside.plan().pending("accumulation"))
    assert jobs.keys() == {
        "spectra",
        "drops",
        "zr_fits",
        "attenuation_fits",
        "relations",
        "accumulation",
    }
    assert (jobs["spectra"], jobs["accumulation"]) == (1, 20 + 4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"accumulation": {"zr_from": "dd"}}, "no disdrometer 'dd'; did you mean 'd'"),
        ({"attenuation": {"coefficients_from": "e"}}, "coefficients_from: there is no disdrometer"),
        ({"disdrometers": None, "preset": "de-bilt-2016"}, "unfiltered needs TH"),
        (
            {"disdrometers": None, "accumulation": {"zr_from": {"fit": "log"}}},
            "needs a disdrometer",
        ),
        (
            {
                "disdrometers": {"d": {"files": "drops/*"}},
                "accumulation": {"zr_from": {"over": "event"}},
            },
            "timezone: the times carry no zone",
        ),
        ({"disdrometers": {"d": {"files": "a/*"}}}, "no file can be read.*without raw_drop_number"),
        ({"disdrometers": {"d": SENSOR | {"fields": ["tme"]}}}, "did you mean 'time'"),
        ({"disdrometers": {"d": SENSOR | {"period": {"start": "2021-01-01"}}}}, "no file lies in"),
    ],
)
def test_a_mistake_names_its_key_and_remedy(two_episodes, settings, message):
    with pytest.raises(InputError, match=message):
        two_episodes.plan(**settings)


def test_without_the_scattering_library_only_the_chain_is_refused(two_episodes, monkeypatch):
    monkeypatch.setattr("rainmill.plan.disdrometer_jobs.find_spec", lambda _: None)
    plan = two_episodes.plan()
    assert "scattering" not in {job.stage for job in plan.pending()}
    assert "install the extra `scattering`" in " ".join(plan.context.notes)
    with pytest.raises(InputError, match="install the extra `scattering`"):
        two_episodes.plan(attenuation={"coefficients_from": "d"})
