"""Hourly and daily networks together, latency and history, under steady rain of 30 dBZ."""

import numpy as np
import pandas as pd
import pytest

from rainmill.model.errors import InputError
from rainmill.stages.grid.adjustment_methods import METHODS
from tests.support.project import RATE_AT_30_DBZ, Project

HOURLY_KM = {"h1": (5, 0), "h2": (-5, 3), "h3": (0, -8), "h4": (9, 9)}
DAILY_KM = {"d1": (-9, -9), "d2": (12, -4), "d3": (-3, 12), "d4": (2, 4)}


def network(project, name, places_km, first_end, step, factors, **settings):
    """`factors` has a row for each record: the gauges' rain over the radar's."""
    ends = pd.date_range(first_end, periods=len(factors), freq=step).strftime("%Y-%m-%dT%H:%M")
    radar_mm = RATE_AT_30_DBZ * pd.Timedelta(step).total_seconds() / 3600
    depths_mm = dict(zip(ends, np.round(radar_mm * np.array(factors), 4), strict=True))
    return {
        name: project.gauges(f"{name}.csv", places_km, depths_mm) | {"duration": step, **settings}
    }


@pytest.fixture(scope="module")
def unadjusted_day(tmp_path_factory):
    """From 06 to 06 UTC."""
    project, off = Project(tmp_path_factory.mktemp("day")), {"method": "none"}
    project.scans("2020-06-01T06:00", 24, "1h")
    project.run("sums", attenuation=off, accumulation=off, sums=["period"])
    return project


@pytest.fixture
def day(unadjusted_day, tmp_path):
    return unadjusted_day.copy_to(tmp_path)


def both_networks(project, hourly, daily):
    gauges = network(project, "hourly", HOURLY_KM, "2020-06-01T07:00", "1h", hourly)
    return gauges | network(project, "daily", DAILY_KM, "2020-06-02T06:00", "24h", [daily])


def test_hourly_gauges_set_the_timing_and_daily_ones_the_total(day):
    timing = np.repeat([0.5, 1.5], 12)
    gauges = both_networks(day, timing, 3)
    day.run("adjustment", gauges=gauges, adjustment={"method": "mean_field"})
    # Summed to the day, the four hourly gauges say 1 and the four daily ones 3.
    np.testing.assert_allclose(day.at_radar("adjustment")["factor"], 2 * timing, rtol=2e-3)
    day.run("adjustment", adjustment={"method": "mean_field", "duration": "24h"})
    np.testing.assert_allclose(day.at_radar("adjustment")["factor"], 2, rtol=2e-3)


@pytest.mark.parametrize("adjustment", [{}, {"duration": "24h", "timing": "mean_field"}])
def test_near_a_daily_gauge_the_total_is_its_own(day, adjustment):
    gauges = both_networks(day, np.repeat([0.5, 1.5], 12), [3, 1, 1, 1])
    day.run("adjustment", gauges=gauges, adjustment=adjustment | {"nugget": 0.001})
    factor = day.open("adjustment")["factor"].sel(x=491_500, y=5_529_500).values
    assert factor.mean() == pytest.approx(3, rel=0.1)
    assert factor[-1] / factor[0] == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize("method", [name for name in METHODS if "wradlib" not in name])
def test_a_changed_gauge_moves_no_estimate_of_its_own_in_any_tier(day, method):
    def estimates(first):
        hourly = np.random.default_rng(0).uniform(0.5, 2, (24, 4)) * [first, 1, 1, 1]
        day.run(gauges=both_networks(day, hourly, [2, 1, 3, 1]), adjustment={"method": method})
        return day.pairs().set_index(["station", "hours", "start_s"])["radar_mm"]

    moved = (estimates(1) != estimates(1.7)).groupby("station").any()
    assert moved.index[~moved].tolist() == ["h1"]


def test_a_held_out_gauge_cannot_vouch_for_its_neighbour(day):
    def estimates(first):
        gauges = network(day, "g", HOURLY_KM, "2020-06-01T07:00", "1h", [[first, 12, 1, 1]])
        day.run("screening", gauges=gauges, adjustment={"method": "mean_field"})
        return day.pairs().set_index("station")["radar_mm"], day.table("gauge-rejections.csv")

    (calm, rejected), (stormy, none) = estimates(1), estimates(4)
    assert (rejected["station"].tolist(), len(none)) == (["h2"], 0)
    assert calm["h1"] == stormy["h1"] == pytest.approx(RATE_AT_30_DBZ, rel=2e-3)


def test_the_held_out_estimate_is_that_of_a_run_without_the_gauge(day):
    hourly = np.random.default_rng(0).uniform(0.5, 2, (24, 4))
    gauges = both_networks(day, hourly, [2, 1, 3, 1])
    day.run(gauges=gauges)
    held_out_mm = day.pairs().query("station == 'h1' and hours == 1")["radar_mm"]
    gauges["hourly"]["station_quality"] = {"h1": 0}
    day.run("adjustment", gauges=gauges)
    np.testing.assert_allclose(held_out_mm, day.at_radar("adjustment")["precipitation"], rtol=1e-3)


def test_a_judge_that_reports_for_one_hour_scores_the_stored_product(day):
    day.scan("2020-06-01T08:00:00", dbz=45)
    gauges = network(day, "daily", DAILY_KM, "2020-06-02T06:00", "24h", [[2, 1, 3, 1]])
    gauges |= network(day, "judge", {"j": (5, 0)}, "2020-06-02T03:00", "1h", [1], use="evaluate")
    day.run(gauges=gauges)
    stored_mm = day.at_radar("adjustment", time="2020-06-02T03:00")["precipitation"].item()
    assert day.pairs().query("station == 'j'")["radar_mm"].item() == pytest.approx(
        stored_mm, rel=1e-3
    )


def test_latency_replays_the_papers_example(project):
    # From 10:50 to 11:50 the factor is that of 09:00 to 10:00 (Overeem et al. 2025, 3.9).
    project.scans("2020-06-01T09:00", 18, "10min")
    gauges = network(project, "g", HOURLY_KM, "2020-06-01T10:00", "1h", [2, 3, 4])
    project.run(attenuation={"method": "none"}, gauges=gauges, adjustment={"latency": "50min"})
    steps = project.at_radar("adjustment")
    np.testing.assert_allclose(steps["factor"], [1] * 11 + [2] * 6 + [3], rtol=2e-3)
    assert steps["adjusted"].values.tolist() == [0] * 11 + [1] * 7
    hours = project.pairs().query("station == 'h1'")["radar_mm"] / RATE_AT_30_DBZ
    np.testing.assert_allclose(hours, [1, 7 / 6, 13 / 6], rtol=2e-3)


@pytest.fixture
def days(project):
    """One scan stands for each of six days."""
    project.scans("2020-06-01T00:00", 6, "24h")
    factors = np.array([1, 2, 3, np.nan, 8, 5]) / 24
    gauges = network(project, "g", HOURLY_KM, "2020-06-02T00:00", "24h", 24 * factors)
    return project.configure(
        timestep="1h",
        period={"start": "2020-06-01", "end": "2020-06-07"},
        min_availability=0.04,
        attenuation={"method": "none"},
        gauges=gauges,
        adjustment={"history": "3d"},
    )


def test_history_fits_each_factor_on_the_days_before(days):
    days.run("adjustment")
    factors = days.at_radar("adjustment")["factor"][::24]
    np.testing.assert_allclose(factors, [1, 1.5, 2, 2.5, 5.5, 6.5], rtol=2e-3)


def test_a_late_file_reruns_only_the_days_whose_history_holds_it(days):
    days.run("adjustment")
    days.scan("2020-06-02T05:00")
    stems = [
        job.name.split("/")[-1][:10] for job in days.plan().pending() if job.stage == "adjustment"
    ]
    assert stems == [f"2020-06-0{day}" for day in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("adjustment", "message"),
    [
        ({"method": "kriging", "latency": "1h"}, "takes no latency or history"),
        ({"history": "36h"}, "history: it must hold whole windows of 24h"),
    ],
)
def test_impossible_timings_are_refused(days, adjustment, message):
    with pytest.raises(InputError, match=message):
        days.plan(adjustment=adjustment)


def test_in_a_wide_network_the_held_out_estimate_is_still_exact(day):
    """Then only the gauges within the kriging's reach are worked out again."""
    random = np.random.default_rng(0)
    spots = {f"d{n}": spot for n, spot in enumerate(random.uniform(-13, 13, (40, 2)))}
    gauges = network(
        day, "hourly", HOURLY_KM, "2020-06-01T07:00", "1h", random.uniform(0.5, 2, (24, 4))
    )
    gauges |= network(day, "daily", spots, "2020-06-02T06:00", "24h", random.uniform(1, 2, (1, 40)))
    day.run(gauges=gauges, adjustment={"neighbours": 3}, evaluation={"same_site_m": 1})
    held_out_mm = day.pairs().query("station == 'h4' and hours == 1")["radar_mm"]
    gauges["hourly"]["station_quality"] = {"h4": 0}
    day.run("adjustment", gauges=gauges, adjustment={"neighbours": 3})
    stored_mm = day.open("adjustment")["precipitation"].sel(x=509_500, y=5_547_500)
    np.testing.assert_allclose(held_out_mm, stored_mm, rtol=1e-3)
