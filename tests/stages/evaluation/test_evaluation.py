"""Scores, gauge checks and heavy rain. A finished product stands in for the radar where it can."""

import numpy as np
import pandas as pd
import pytest

from rainmill.model.errors import InputError
from rainmill.simulate.weather import Weather
from tests.support.products import cf_maps, radolan, steady_maps
from tests.support.project import RATE_AT_30_DBZ, lon_lat

PLACES_KM = {f"g{n}": (3 * n - 9, (-1) ** n * 4) for n in range(7)}


def hourly(project, depths_mm, first_end="2020-06-01T13:00", step="1h", places_km=PLACES_KM):
    ends = pd.date_range(first_end, periods=len(depths_mm), freq=step).strftime("%Y-%m-%dT%H:%M")
    network = project.gauges("g.csv", places_km, dict(zip(ends, depths_mm, strict=True)))
    return {"g": network | {"duration": step}}


def alone(project, maps, **settings):
    """Without any radar."""
    maps.to_netcdf(project.folder / "rain.nc")
    references = {"theirs": {"files": "rain.nc", **settings}}
    return project.configure(radars=None, grid=None, references=references, report={"figures": []})


def test_variants_are_scored_on_the_same_pairs(project):
    project.scans("2020-06-01T12:00", 2, "1h")
    blocked = {"blockage": {"sectors": [{"from_deg": 0, "to_deg": 90}]}}
    project.run(
        "report",
        attenuation={"method": "none"},
        gauges=hourly(project, np.round([np.arange(3, 10), np.arange(9, 2, -1)], 1)),
        variants={"blind": blocked, "high": {"calibration": {"offset_db": 3}}},
        report={"figures": []},
    )
    assert set(project.table().query("threshold == 0")["n"]) == {10}
    assert "4 sums of 1h are not scored: a variant lacks them" in project.page()
    bias = project.table("score-intervals.csv").query("threshold == 0 and score == 'bias'")
    bias = bias.set_index(["variant", "product"])
    assert bias.loc[("high", "unadjusted"), "baseline"] == "main, unadjusted"
    expected = 100 * RATE_AT_30_DBZ * (10 ** (0.3 / 1.6) - 1) / 6
    assert bias.loc[("high", "unadjusted"), "difference"] == pytest.approx(expected, rel=0.01)
    assert bias.xs("unadjusted", level=1)["beyond_noise"].dropna().to_dict() == {
        "blind": "no",
        "high": "yes",
    }


def test_too_few_pairs_give_no_score_and_say_so(project):
    alone(project, steady_maps([2.0, 2.0])).run(
        "report", gauges=hourly(project, [[1, 3, *[np.nan] * 5]] * 2)
    )
    row = project.table().iloc[0]
    assert (row["n"], row["gauge_mean"], row["note"]) == (4, 2, "too few pairs: scores need 5")
    assert row[["bias", "cv", "rho", "rmse", "kge", "mae"]].isna().all()
    assert "there are no scores, since there are too few pairs" in project.page()


def test_scores_by_threshold_season_station_and_distance(project):
    maps = steady_maps([6.0, 0.5], start="2020-05-31T23:00")
    gauges = hourly(project, [[4] * 7, [2] * 7], "2020-06-01T00:00")
    alone(project, maps, radar_sites=[list(lon_lat(-9, 104))], independent=True)
    project.run(gauges=gauges, evaluation={"min_pairs": 2, "thresholds_mm": [5]})
    groups = (
        project.table("scores-by-group.csv").query("n > 0").set_index(["by", "group"]).sort_index()
    )
    assert groups["bias"].drop("station").to_dict() == {
        ("radar or gauge above", "5 mm"): 50,
        ("season", "MAM"): 50,
        ("season", "JJA"): -75,
        ("distance", "100 to 150 km"): pytest.approx(100 * 0.5 / 6, abs=1e-3),
    }
    assert groups.loc[("station", "g0"), "distance_km"] == pytest.approx(100, abs=0.1)
    assert set(groups["validation"]) == {"independent"}


def test_a_patchy_reference_does_not_shrink_our_sample(project):
    project.scans("2020-06-01T12:00", 2, "1h")
    steady_maps([4.0, np.nan]).to_netcdf(project.folder / "rain.nc")
    project.run(gauges=hourly(project, [5, 3]), references={"theirs": {"files": "rain.nc"}})
    scores = project.table().query("threshold == 0").set_index("product")
    assert scores["n"].to_dict() == {"unadjusted": 14, "adjusted": 14, "theirs": 7}
    assert scores.loc["theirs", ["variant", "validation", "bias"]].tolist() == [
        "main",
        "unknown",
        -20,
    ]


def test_a_reference_is_scored_in_its_own_cells_whatever_the_grid(project):
    maps = cf_maps(np.broadcast_to(np.arange(31.0), (2, 31, 31)))
    grid = {"crs": "EPSG:3035", "resolution": 7000}
    alone(project, maps).run(grid=grid, gauges=hourly(project, [1, 1]))
    assert project.pairs("theirs")["radar_mm"].tolist()[:7] == [6, 9, 12, 15, 18, 21, 24]


@pytest.mark.parametrize(
    ("units", "settings", "expected"),
    [
        ("mm/h", {}, [1.5, 3.5]),
        ("mm/h", {"label": "end"}, [2.5]),
        ("mm", {"label": "start"}, [3, 7]),
        ("dBZ", {"zr": {"a": 10, "b": 1, "min_dbz": None}}, [0.1422, 0.2254]),
    ],
)
def test_a_references_times_and_units(project, units, settings, expected):
    alone(project, steady_maps([1.0, 2, 3, 4], step="30min", units=units), **settings)
    project.run(gauges=hourly(project, [1, 1]))
    found_mm = project.pairs("theirs").query("station == 'g0'")["radar_mm"]
    np.testing.assert_allclose(found_mm, expected, atol=1e-4)


def test_sums_without_bounds_need_a_label(project):
    with pytest.raises(InputError, match=r"references\.theirs\.label: .*start or the end"):
        alone(project, steady_maps([1.0, 2], units="mm")).plan()


def test_an_undeclared_code_in_a_reference_is_missing(project):
    alone(project, steady_maps([-999.0, 2, 65535])).run(gauges=hourly(project, [1, 1, 1]))
    assert set(project.pairs("theirs")["radar_mm"]) == {2}


def test_sliding_sums_give_one_series_and_a_damaged_file_costs_its_step(project):
    for stamp, count in {"1250": 10, "1320": 99, "1350": 20, "1420": 99}.items():
        (project.folder / f"rw{stamp}").write_bytes(
            radolan(np.full((900, 900), count), f"01{stamp}")
        )
    (project.folder / "rw1450").write_bytes(radolan(np.zeros((900, 900)), "011450")[:5000])
    references = {"rw": {"files": "rw*"}}
    project.configure(radars=None, references=references, gauges=hourly(project, [1, 1, 1]))
    plan = project.run("diagnostics")
    assert project.pairs("rw").query("station == 'g0'")["radar_mm"].tolist() == [1, 2]
    assert any("taken 10min later" in note for note in plan.context.notes)
    assert project.table("set-aside.csv")["reason"].str[:9].tolist() == ["a map is "] * 2 + [
        "truncated"
    ]


def test_our_own_result_serves_as_a_reference(project):
    project.scans(
        "2020-06-01T12:00", 4, "30min", dbz=np.random.default_rng(0).uniform(20, 40, (360, 20))
    )
    project.run(gauges=hourly(project, [5, 3]))
    (project.folder / "ours.nc").write_bytes(
        (project.output / "results/main/accumulation/2020-06-01.nc").read_bytes()
    )
    project.run(references={"again": {"files": "ours.nc"}})
    np.testing.assert_allclose(
        *(project.pairs(name)["radar_mm"] for name in ("again", "unadjusted"))
    )


def test_every_rejection_is_listed(project):
    depths_mm = np.full((4, 7), 3.0)
    depths_mm[:, 0], depths_mm[1, 1], depths_mm[1:3, 2], depths_mm[:2, 3] = (
        0,
        70,
        (-40, 43),
        (-1, 9999),
    )
    depths_mm[:, 5] = np.nan
    gauges = hourly(project, depths_mm, places_km=PLACES_KM | {"g6": (300, 0)})
    alone(project, steady_maps([3.0] * 4)).run("report", gauges=gauges)
    rejected = project.table("gauge-rejections.csv").fillna({"records": 0, "gauge_mm": 0})
    assert rejected[["station", "check", "records", "gauge_mm"]].values.tolist() == [
        ["g0", "stuck at zero", 4, 0],
        ["g1", "isolated spike", 1, 70],
        ["g2", "counter glitch", 2, 3],
        ["g3", "negative value", 1, -1],
        ["g3", "impossible value", 1, 9999],
        ["g5", "no value in the period", 0, 0],
        ["g6", "off the grid", 0, 0],
    ]
    assert rejected.loc[1, ["start", "end"]].tolist() == [
        "2020-06-01T13:00:00Z",
        "2020-06-01T14:00:00Z",
    ]
    assert set(project.pairs("theirs")["gauge_mm"]) == {3}
    assert "stuck at zero: g0" in project.page()
    project.run(gauges={"g": gauges["g"] | {"checks": {"enabled": False}}})
    assert set(project.pairs("theirs")["gauge_mm"]) == {0, 3, 43, 70}


def test_a_counters_readings_become_rain(project):
    readings_mm = [100, 101, 0, 0, 104, 106, 1, 4, np.nan, 9]
    gauges = hourly(project, readings_mm, "2020-06-01T12:00")
    alone(project, steady_maps([1.0] * 9)).run(gauges={"g": gauges["g"] | {"cumulative": True}})
    assert project.pairs("theirs").query("station == 'g0'")["gauge_mm"].tolist() == [1, 2, 3]


def test_an_event_across_midnight_worked_by_hand(project):
    # A second event, with a higher peak, lacks radar data and so is left out.
    gauge_mm = np.r_[1, 4, 0, 2, 1, np.zeros(72), 9, 0]
    radar_mm = np.r_[1, 1, 2, 1, 0, np.zeros(72), np.nan, 0]
    alone(project, steady_maps(12 * radar_mm, start="2020-06-01T23:50", step="5min"))
    project.run(
        "events", gauges=hourly(project, gauge_mm, "2020-06-01T23:55", "5min", {"a": (0, 0)})
    )
    (event,), (summary,) = (
        project.table(n).to_dict("records") for n in ("events.csv", "heavy-rain.csv")
    )
    expected = {"start": "2020-06-01T23:50:00Z", "end": "2020-06-02T00:15:00Z", "g_over_r": 1.6}
    expected |= {"gauge_peak_mm_h": 48, "peak_bias_5min": 2, "peak_bias_15min": 1.5}
    assert {key: event[key] for key in expected} == expected
    assert (summary["events"], summary["incomplete_events"], summary["period_g_over_r"]) == (
        1,
        1,
        1.6,
    )
    assert summary["rmsd_mm_h"] == pytest.approx(12 * 3**0.5, abs=1e-3)
    assert summary["g_over_r_reduced"] == pytest.approx(1.6 * np.exp(-0.31 / 5**0.26), abs=1e-3)


def test_the_best_of_four_is_labelled_and_leaves_the_scores_alone(project):
    maps = cf_maps(np.broadcast_to(np.arange(31.0), (6, 31, 31)))
    gauges = hourly(project, [18] * 6, places_km={"a": (0.3, 0.3)})
    alone(project, maps).run(
        "report", gauges=gauges, evaluation={"heavy_rain": {"match": "best_of_four"}}
    )
    assert project.table("heavy-rain.csv").loc[0, ["match", "g_over_r"]].tolist() == [
        "best_of_four",
        1.125,
    ]
    assert project.table().loc[0, "radar_mean"] == 15
    assert "flatters the radar" in project.page()


@pytest.fixture(scope="module")
def showers():
    """Simulated rates in mm/h for four hours, as (5 min, y, x) on 1 km cells."""
    weather, axis_m = Weather(3, cells=200), 1000.0 * np.arange(-40, 41)
    times_s = range(-7200, 7200, 300)
    return np.array(
        [weather.rain(*np.meshgrid(axis_m, axis_m), t).rate_mm_h for t in times_s], float
    )


def gauges_under(project, showers, late_steps=0):
    places_km = {f"{x}/{y}": (x, y) for x in range(-36, 37, 18) for y in range(-36, 37, 18)}
    true_mm = np.transpose([showers[:, y + 40, x + 40] / 12 for x, y in places_km.values()])
    first_end = pd.Timestamp("2020-06-01T12:05") + late_steps * pd.Timedelta("5min")
    return hourly(project, true_mm.round(3), first_end, "5min", places_km)


@pytest.mark.parametrize(("per_mm_h", "per_km"), [(0, 0), (1.5, 0), (0, 0.7)])
def test_a_planted_conditional_bias_is_found(project, showers, per_mm_h, per_km):
    distance_km = np.hypot(*np.mgrid[-40:41, -40:41])
    noise = np.random.default_rng(0).lognormal(0, 0.3, showers.shape)
    seen = showers * noise / (1 + per_mm_h / 100) ** showers / (1 + per_km / 100) ** distance_km
    alone(project, cf_maps(seen, step="5min"), radar_sites=[list(lon_lat(0, 0))])
    project.run("events", gauges=gauges_under(project, showers))
    row = project.table("heavy-rain.csv").iloc[0]
    for name, planted in (("percent_per_mm_h", per_mm_h), ("percent_per_km", per_km)):
        assert row[f"{name}_low"] < planted < row[f"{name}_high"] < row[f"{name}_low"] + 0.6


@pytest.mark.parametrize("minutes", [0, 60, -15])
def test_a_planted_time_shift_is_found(project, showers, minutes):
    noise = np.random.default_rng(0).lognormal(0, 0.3, showers.shape)
    alone(project, cf_maps(showers * noise, step="5min"))
    project.run("report", gauges=gauges_under(project, showers, minutes // 5))
    assert project.table("time-shifts.csv").loc[0, "shift_min"] == minutes
    assert ("their times look" in project.page()) == bool(minutes)


def test_one_more_day_reads_no_other_days_maps(project):
    def add(day):
        steady_maps([2.0] * 24, start=f"2020-06-0{day}").to_netcdf(project.folder / f"{day}.nc")
        return hourly(project, [1] * 24 * day, "2020-06-01T01:00")

    add(1), add(2)
    project.configure(radars=None, references={"r": {"files": "*.nc"}}).run(
        "screening", gauges=add(3)
    )
    jobs = [
        job
        for job in project.plan(gauges=add(4)).pending("screening")
        if not job.load().paths("sums")
    ]
    assert [(job.stage, job.name.split("/")[-1][:-13]) for job in jobs] == [
        *((stage, "2020-06-04") for stage in ("reference", "reference_sampling", "sums", "pairs")),
        ("evaluation", "scores"),
        ("events", "events"),
        ("screening", "screening"),
    ]
