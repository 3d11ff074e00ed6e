import numpy as np
import pytest

from rainmill.methods.barnes import BarnesSettings, barnes, seasonal_range_m
from rainmill.methods.gauge_pairs import GaugePairs, Unadjusted
from rainmill.methods.mean_field import MeanFieldSettings, mean_field
from rainmill.methods.scores import score
from rainmill.model.time import parse_time

ORIGIN = np.zeros(1), np.zeros(1)


def pairs(gauge_mm, radar_mm, start="2018-07-09T12:00"):
    """Two gauges, 10 and 40 km from the origin, over one hour."""
    positions_m = np.array([10e3, -24e3]), np.array([0, 32e3])
    window_s = parse_time(start), parse_time(start) + 3600
    return GaugePairs(
        *window_s, *positions_m, np.array(gauge_mm), np.array(radar_mm), np.full(2, 0.8)
    )


def test_barnes_worked_example():
    factors = barnes(pairs([4.0, 1.5], [2.0, 1.0]), *ORIGIN, BarnesSettings(short_range_m=30e3))
    assert 1 / factors.rain.item() == pytest.approx(0.50790, abs=1e-5)
    assert 0.8 * factors.quality.item() == pytest.approx(0.37212, abs=1e-5)


@pytest.mark.parametrize(
    ("gauge_mm", "radar_mm", "expected"),
    [
        ([0.2, 0.2], [0.0, 0.0], 1),
        ([2.0, 0.0], [0.0, 0.0], 2 * 0.48065 / 0.25),
        ([0.0, 0.0], [2.0, 0.0], 0.25 / (2 * 0.48065)),
        ([90.0, 90.0], [1.0, 1.0], 10),
        ([1.0, 1.0], [90.0, 90.0], 0.1),
    ],
)
def test_barnes_thresholds_and_cap(gauge_mm, radar_mm, expected):
    factors = barnes(pairs(gauge_mm, radar_mm), *ORIGIN, BarnesSettings(short_range_m=30e3))
    assert factors.rain.item() == pytest.approx(expected, rel=1e-4)


def test_barnes_leaves_cells_beyond_the_long_range_alone():
    far_m = np.array([400e3])
    factors = barnes(pairs([40.0, 40.0], [2.0, 1.0]), far_m, far_m, BarnesSettings())
    assert (factors.rain.item(), factors.quality.item()) == (1, 0)


@pytest.mark.parametrize(("hours", "day", "km"), [(1, 1, 95.0), (1, 190, 32.7), (24, 190, 137.3)])
def test_seasonal_range_worked_values(hours, day, km):
    assert seasonal_range_m(hours, day) / 1000 == pytest.approx(km, abs=0.05)


@pytest.mark.parametrize(
    ("start", "range_m"), [("2018-01-01T12:00", 95.0e3), ("2018-07-09T12:00", 32.7e3)]
)
def test_barnes_takes_the_range_of_its_window(start, range_m):
    given = pairs([4.0, 9.0], [2.0, 1.0], start)
    expected = barnes(given, *ORIGIN, BarnesSettings(short_range_m=range_m)).rain
    assert barnes(given, *ORIGIN, BarnesSettings()).rain == pytest.approx(expected, rel=1e-3)


def test_mean_field_is_the_ratio_of_the_sums_if_there_is_rain():
    assert (
        mean_field(pairs([4.0, 2.0], [1.0, 3.0]), *ORIGIN, MeanFieldSettings()).rain.item() == 1.5
    )
    assert isinstance(
        mean_field(pairs([4.0, 2.0], [0.0, 0.1]), *ORIGIN, MeanFieldSettings()), Unadjusted
    )


def test_scores_worked_by_hand():
    # Residuals -1, -1, -4; both series have a CV of one half; covariance 1.
    scores = score(np.array([1.0, 3, 2]), np.array([2.0, 4, 6]))
    expected = {"n": 3, "bias": -50, "cv": 3**0.5 / 4, "rho": 0.5, "rmse": 6**0.5, "mae": 2}
    expected |= {"kge": 1 - 0.5**0.5, "gauge_mean": 4, "radar_mean": 2}
    assert scores._asdict() == pytest.approx(expected)


def test_kge_counts_the_ratio_of_variabilities():
    # rho and beta are 1, and gamma is one half.
    assert score(np.array([3.0, 4, 5]), np.array([2.0, 4, 6])).kge == pytest.approx(0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("depths_mm", [[], [0.0], [0.0, 0.0, 0.0]])
def test_scores_that_dry_pairs_do_not_define_are_missing(depths_mm):
    scores = score(np.array(depths_mm), np.array(depths_mm))
    assert np.isnan([scores.bias, scores.cv, scores.rho, scores.kge]).all()
