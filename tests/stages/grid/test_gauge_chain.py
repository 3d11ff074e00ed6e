"""Adjustment and its scores, under steady rain of 30 dBZ."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rainmill.stages.grid.adjustment_methods import METHODS
from tests.support.project import RATE_AT_30_DBZ, Project

PLACES_KM = {"g1": (5, 0), "g2": (-5, 3), "g3": (0, -8), "g4": (9, 9)}
HOUR_END = "2020-06-01T13:00"


@pytest.fixture(scope="module")
def unadjusted_hour(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("hour"))
    project.scans("2020-06-01T12:00", 4, "15min")
    project.run(
        "sums",
        attenuation={"method": "none"},
        sums=["period"],
        evaluation={"min_pairs": 1},
        report={"figures": []},
    )
    return project


@pytest.fixture
def hour(unadjusted_hour, tmp_path):
    return unadjusted_hour.copy_to(tmp_path)


@pytest.fixture(scope="module")
def unadjusted_days(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("days"))
    project.scans("2020-06-01T06:00", 54, "1h")
    project.run("sums", attenuation={"method": "none"})
    return project


def one_hour(project, name, places_km, factors, **settings):
    depths_mm = {HOUR_END: np.round(RATE_AT_30_DBZ * np.array(factors), 4)}
    return project.gauges(name, places_km, depths_mm) | {"duration": "1h", **settings}


def estimates(project, network):
    return project.pairs().query("network == @network").set_index("station")["radar_mm"]


@pytest.mark.parametrize("method", ["kriging", "barnes", "mean_field"])
def test_daily_windows_cross_midnight(unadjusted_days, tmp_path, method):
    project = unadjusted_days.copy_to(tmp_path)
    day_mm = 24 * RATE_AT_30_DBZ
    depths_mm = {
        "2020-06-02T06:00": 2 * day_mm,
        "2020-06-03T06:00": 3 * day_mm,
        "2020-06-04T06:00": 9,
    }
    gauges = {"daily": project.gauges("daily.csv", PLACES_KM, depths_mm)}
    project.run(adjustment={"method": method}, gauges=gauges)
    steps, factors = project.at_radar("adjustment"), [2] * 24 + [3] * 24 + [1] * 6
    np.testing.assert_allclose(steps["factor"], factors, rtol=1e-3)
    np.testing.assert_allclose(steps["precipitation"] / RATE_AT_30_DBZ, factors, rtol=1e-3)
    assert steps["adjusted"].values.tolist() == [1] * 48 + [0] * 6
    assert "radar data for enough of the window" in steps.attrs["adjustment"]
    days = sorted(project.output.glob("results/main/sums/adjusted/[2p]*/*.nc"))
    assert [xr.load_dataset(path)["adjusted_steps"].item() for path in days] == [18, 24, 6, 48]
    scores = project.table().query("threshold == 0").set_index("product")
    assert scores["bias"].to_dict() == pytest.approx({"unadjusted": -60, "adjusted": 0}, abs=0.05)
    assert scores[["duration", "n"]].values.tolist() == [["24h", 8]] * 2


def test_short_records_are_summed_and_a_gap_in_them_is_not_dry(hour):
    starts = pd.date_range("2020-06-01T12:00", periods=6, freq="10min").strftime("%Y-%m-%dT%H:%M")
    depths_mm = dict.fromkeys(starts, 1.0) | {starts[2]: [1, 1, 1, np.nan]}
    hour.run(gauges={"g": hour.gauges("g.csv", PLACES_KM, depths_mm) | {"label": "start"}})
    assert hour.at_radar("adjustment")["precipitation"].sum() == pytest.approx(6, rel=1e-3)
    scores = hour.table().query("product == 'unadjusted'").set_index("threshold")
    assert scores["n"].to_dict() == {0: 3, 1: 3, 5: 3, 10: 0}
    assert scores.loc[0, "gauge_mean"] == 6


@pytest.mark.parametrize("method", [name for name in METHODS if "wradlib" not in name])
def test_a_gauge_and_its_twin_never_score_a_field_that_they_adjusted(hour, method):
    def with_first_gauge_at(factor):
        places_km = PLACES_KM | {"beside-g1": (5.2, 0.1)}
        gauges = {
            "both": one_hour(hour, "both.csv", places_km, [factor, 1, 2, 3, factor]),
            "twin": one_hour(hour, "twin.csv", {"t1": (5, 0)}, [factor], use=["evaluate"]),
        }
        hour.run(gauges=gauges, adjustment={"method": method})
        return pd.concat([estimates(hour, "both"), estimates(hour, "twin")])

    moved = with_first_gauge_at(1) != with_first_gauge_at(4)
    assert moved.to_dict() == {
        "beside-g1": False,
        "g1": False,
        "t1": False,
        "g2": True,
        "g3": True,
        "g4": True,
    }
    assert set(hour.table().query("product == 'adjusted'")["validation"]) == {"leave-one-out"}


@pytest.mark.parametrize("adjustment", [{}, {"short_range_m": 12_000}])
def test_a_gauge_of_its_own_scores_the_stored_product(hour, adjustment):
    gauges = {
        "adjusting": one_hour(hour, "a.csv", PLACES_KM, [1, 2, 3, 4], use="adjust"),
        "judging": one_hour(hour, "j.csv", {"j": (-3.3, 7.2)}, [9], use="evaluate"),
    }
    hour.run(gauges=gauges, adjustment=adjustment)
    stored_mm = hour.open("adjustment")["precipitation"].sel(x=497_500, y=5_545_500).sum()
    (row,) = hour.table().query("product == 'adjusted' and threshold == 0").itertuples()
    assert (row.network, row.validation) == ("judging", "independent")
    assert row.radar_mean == pytest.approx(float(stored_mm), rel=1e-3)
    quality = [hour.at_radar(stage)["quality"] for stage in ("adjustment", "accumulation")]
    assert (quality[0] < quality[1]).all() if adjustment else quality[0].equals(quality[1])


@pytest.mark.parametrize(
    ("gauge_count", "reason"),
    [(0, "no gauges are configured"), (2, "fewer than 3 gauges have a value")],
)
def test_without_enough_gauges_the_product_says_that_it_is_unadjusted(hour, gauge_count, reason):
    places_km = dict(list(PLACES_KM.items())[:gauge_count])
    hour.run("report", gauges={"g": one_hour(hour, "g.csv", places_km, 3)} if gauge_count else None)
    product = hour.open("adjustment")
    assert product.attrs["adjustment"].startswith(f"unadjusted: {reason}")
    assert product["precipitation"].equals(hour.open("accumulation")["precipitation"])
    assert "adjusted" not in set(hour.table()["product"])
    assert re.search(f"UNADJUSTED .*{reason}", (hour.output / "results/report.html").read_text())


def test_an_instrument_that_is_listed_twice_counts_once(hour):
    gauges = {
        "one": one_hour(
            hour, "one.csv", PLACES_KM | {"007": (1, 1), "7": (1, 1)}, [4, 1, 1, 1, 1, 1]
        ),
        "two": one_hour(hour, "two.csv", {"again": PLACES_KM["g1"]}, 4),
    }
    hour.run(gauges=gauges, adjustment={"method": "mean_field"})
    assert hour.at_radar("adjustment")["factor"][0] == pytest.approx(1.6, rel=1e-3)
    assert hour.table()["n"].max() == 5


@pytest.mark.parametrize(("factor", "capped"), [(30, 10), (0.03, 0.1)])
def test_the_factor_is_capped(hour, factor, capped):
    hour.run("adjustment", gauges={"g": one_hour(hour, "g.csv", PLACES_KM, factor)})
    assert hour.at_radar("adjustment")["factor"][0] == pytest.approx(capped, rel=1e-3)


def test_quality_is_by_network_and_by_station(hour):
    gauges = {
        "good": one_hour(hour, "a.csv", PLACES_KM, [1, 1, 1, 3], station_quality={"G4": 0}),
        "poor": one_hour(hour, "b.csv", {"p1": (1, 1), "p2": (-9, -9)}, 3, quality=0.5),
    }
    hour.run(gauges=gauges, adjustment={"method": "mean_field"})
    assert hour.at_radar("adjustment")["factor"][0] == pytest.approx((3 + 3) / (3 + 1), rel=1e-3)


def test_quality_weights_the_gauges_of_one_position(hour):
    gauges = {
        "good": one_hour(hour, "a.csv", PLACES_KM, 1),
        "poor": one_hour(hour, "b.csv", {"again": PLACES_KM["g1"]}, 6, quality=0.25),
    }
    hour.run(gauges=gauges, adjustment={"method": "mean_field"})
    assert hour.at_radar("adjustment")["factor"][0] == pytest.approx((2 + 3) / 4, rel=1e-3)
