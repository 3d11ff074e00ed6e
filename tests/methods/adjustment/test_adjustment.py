from dataclasses import replace

import numpy as np
import pytest
import wradlib

from benchmarks.adjustment import errors, roughened
from rainmill.methods.adjustment import kriging
from rainmill.methods.adjustment.barnes import BarnesSettings, barnes, seasonal_range_m
from rainmill.methods.adjustment.gauge_pairs import (
    AdjustmentSettings,
    GaugePairs,
    Targets,
    Unadjusted,
)
from rainmill.methods.adjustment.inverse_distance import InverseDistanceSettings, inverse_distance
from rainmill.methods.adjustment.kriging import KrigingSettings
from rainmill.methods.adjustment.mean_field import MeanFieldSettings, mean_field
from rainmill.model.time import parse_time
from rainmill.simulate.weather import Weather
from rainmill.stages.grid.adjustment_methods import METHODS, SECTION

RADAR = np.zeros((1, 2))
ORIGIN = Targets(np.zeros(1), np.zeros(1), None, RADAR)


def network(count):
    """Gauges within 60 km east and north of the origin. They agree with the radar."""
    random = np.random.default_rng(count)
    depth_mm, ones = random.uniform(2, 10, count), np.ones(count)
    return GaugePairs(
        0, 86400, *random.uniform(-60e3, 60e3, (2, count)), depth_mm, depth_mm, ones, ones
    )


def lattice(radar_mm):
    x_m, y_m = np.mgrid[-50e3:50e3:9j, -50e3:50e3:9j].reshape(2, -1)
    return Targets(x_m, y_m, lambda: np.full(len(x_m), radar_mm), RADAR)


def pairs(gauge_mm, radar_mm, start="2018-07-09T12:00"):
    """Two gauges, 10 and 40 km from the origin, over one hour."""
    positions_m = np.array([10e3, -24e3]), np.array([0, 32e3])
    window_s = parse_time(start), parse_time(start) + 3600
    return GaugePairs(
        *window_s, *positions_m, np.array(gauge_mm), np.array(radar_mm), np.full(2, 0.8), np.ones(2)
    )


def test_the_keys_that_imply_barnes_are_all_that_it_alone_has():
    implying = {key for key, method in SECTION.implied.items() if method == "barnes"}
    only_barnes = BarnesSettings.model_fields.keys() - AdjustmentSettings.model_fields.keys()
    assert implying == only_barnes | {"latency"}


def test_barnes_worked_example():
    factors = barnes(pairs([4.0, 1.5], [2.0, 1.0]), ORIGIN, BarnesSettings(short_range_m=30e3))
    assert 1 / factors.rain.item() == pytest.approx(0.50790, abs=1e-5)
    assert 0.8 * factors.quality.item() == pytest.approx(0.37212, abs=1e-5)


@pytest.mark.parametrize(
    ("gauge_mm", "radar_mm", "expected"),
    [
        ([0.2, 0.2], [0.0, 0.0], 1),
        ([2.0, 0.0], [0.0, 0.0], 2 * 0.48065 / 0.25),
        ([0.0, 0.0], [2.0, 0.0], 0.25 / (2 * 0.48065)),
    ],
)
def test_barnes_thresholds(gauge_mm, radar_mm, expected):
    factors = barnes(pairs(gauge_mm, radar_mm), ORIGIN, BarnesSettings(short_range_m=30e3))
    assert factors.rain.item() == pytest.approx(expected, rel=1e-4)


def test_barnes_leaves_cells_beyond_the_long_range_alone():
    far_m = np.array([400e3])
    factors = barnes(
        pairs([40.0, 40.0], [2.0, 1.0]), Targets(far_m, far_m, None, RADAR), BarnesSettings()
    )
    assert (factors.rain.item(), factors.quality.item()) == (1, 0)


@pytest.mark.parametrize(("hours", "day", "km"), [(1, 1, 95.0), (1, 190, 32.7), (24, 190, 137.3)])
def test_seasonal_range_worked_values(hours, day, km):
    assert seasonal_range_m(hours, day) / 1000 == pytest.approx(km, abs=0.05)


@pytest.mark.parametrize(
    ("start", "range_m"), [("2018-01-01T12:00", 95.0e3), ("2018-07-09T12:00", 32.7e3)]
)
def test_barnes_takes_the_range_of_its_window(start, range_m):
    given = pairs([4.0, 9.0], [2.0, 1.0], start)
    expected = barnes(given, ORIGIN, BarnesSettings(short_range_m=range_m)).rain
    assert barnes(given, ORIGIN, BarnesSettings()).rain == pytest.approx(expected, rel=1e-3)


def test_mean_field_is_the_ratio_of_the_sums_if_there_is_rain():
    assert mean_field(pairs([4.0, 2.0], [1.0, 3.0]), ORIGIN, MeanFieldSettings()).rain.item() == 1.5
    assert isinstance(
        mean_field(pairs([4.0, 2.0], [0.0, 0.1]), ORIGIN, MeanFieldSettings()), Unadjusted
    )


def test_gauge_quality_weights_the_mean_field():
    given = replace(pairs([4.0, 2.0], [1.0, 3.0]), gauge_quality=np.array([1, 0.5]))
    assert mean_field(given, ORIGIN, MeanFieldSettings()).rain.item() == 5 / 2.5


def test_inverse_distance_worked_example():
    # F is 2, so the factors are 7/3 and 3/2. The weights are 1/101 and 1/1601.
    factors = inverse_distance(pairs([5.0, 1.0], [2.0, 1.0]), ORIGIN, InverseDistanceSettings())
    assert factors.rain.item() == pytest.approx((7 / 3 * 1601 + 3 / 2 * 101) / 1702)


def test_undamped_inverse_distance_is_wradlibs():
    given, cells = network(8), lattice(5.0)
    given = replace(given, gauge_mm=given.radar_mm * np.linspace(0.5, 3, 8))
    settings = InverseDistanceSettings(damping_mm=1e-9, smoothing_m=1)
    theirs = wradlib.ipol.Idw(given.positions_m, cells.positions_m, nnearest=8)
    expected = theirs(given.gauge_mm / given.radar_mm)
    np.testing.assert_allclose(inverse_distance(given, cells, settings).rain, expected, rtol=1e-4)


def test_kriging_with_a_free_drift_is_wradlibs_on_square_roots(monkeypatch):
    """Without our prior, growing spread and back-transform, it is the textbook method."""
    monkeypatch.setattr(kriging, "_DRIFT_VARIANCE", 1e7)
    monkeypatch.setattr(kriging, "_spread", np.ones_like)
    given, cells = network(12), lattice(4.0)
    given = replace(given, gauge_mm=given.radar_mm * np.linspace(1, 2, 12))
    theirs = wradlib.ipol.ExternalDriftKriging(
        given.positions_m,
        cells.positions_m,
        cov="1.0 Exp(60000.)",
        nnearest=12,
        src_drift=given.radar_mm**0.5,
        trg_drift=cells.radar_mm() ** 0.5,
    )
    ours_mm = 4 * kriging.kriging(given, cells, KrigingSettings(nugget=0.001)).rain
    ratio = ours_mm / theirs(given.gauge_mm**0.5) ** 2
    assert np.ptp(ratio) < 0.01
    assert 1 < ratio.mean() < 1.03  # the back-transform


@pytest.mark.parametrize("name", [name for name in METHODS if not name.startswith("wradlib")])
@pytest.mark.parametrize("count", [5, 80])
def test_a_plain_calibration_error_is_undone_also_in_a_storm_between_the_gauges(name, count):
    given = network(count)
    given = replace(given, gauge_mm=2 * given.radar_mm)
    for radar_mm in (3.0, 60.0):
        rain = METHODS[name].bind({})(given, lattice(radar_mm)).rain
        np.testing.assert_allclose(rain, 2, rtol=0.02)


def even_rain(gauge_mm, radar_mm, count=24):
    return replace(
        network(count), gauge_mm=np.full(count, gauge_mm), radar_mm=np.full(count, radar_mm)
    )


@pytest.mark.parametrize("count", [5, 24, 80])
@pytest.mark.parametrize("gauge_mm", [0.0, 0.1, 0.3, 0.6, 1.0])
@pytest.mark.parametrize("radar_mm", [0.01, 0.05, 0.1, 0.2, 0.5])
def test_drizzle_that_the_radar_misreads_neither_inflates_nor_cuts_a_storm(
    gauge_mm, radar_mm, count
):
    given = even_rain(gauge_mm, radar_mm, count)
    rain = kriging.kriging(given, lattice(30.0), KrigingSettings()).rain
    assert 0.85 < rain.min() <= rain.max() < 1.3


def test_drizzle_is_still_corrected_and_more_echo_never_gives_less_rain():
    radar_mm = np.geomspace(0.1, 100, 200)
    cells = Targets(0 * radar_mm, 0 * radar_mm, lambda: radar_mm, RADAR)
    rain_mm = radar_mm * kriging.kriging(even_rain(0.6, 0.1), cells, KrigingSettings()).rain
    assert rain_mm[0] == pytest.approx(0.6, rel=0.05)
    assert (np.diff(rain_mm) > 0).all()


@pytest.mark.parametrize("name", ["kriging", "inverse_distance"])
@pytest.mark.parametrize(("gauge_mm", "radar_mm"), [(4.0, 2.0), (2.0, 4.0), (6.0, 1.5)])
def test_the_bias_of_several_mm_is_carried_into_a_storm(name, gauge_mm, radar_mm):
    rain = METHODS[name].bind({})(even_rain(gauge_mm, radar_mm), lattice(30.0)).rain
    np.testing.assert_allclose(rain, gauge_mm / radar_mm, rtol=0.03)


@pytest.mark.parametrize(("gauge_mm", "radar_mm"), [(0.2, 0.05), (0.6, 0.1), (0.1, 0.5)])
def test_inverse_distance_takes_no_mean_field_from_drizzle(gauge_mm, radar_mm):
    rain = inverse_distance(even_rain(gauge_mm, radar_mm), ORIGIN, InverseDistanceSettings()).rain
    assert rain.item() == pytest.approx((gauge_mm + 1) / (radar_mm + 1))


@pytest.mark.parametrize("name", ["kriging", "inverse_distance", "barnes"])
def test_a_gauge_of_low_quality_pulls_less(name):
    given = network(12)
    given = replace(given, gauge_mm=given.radar_mm * np.r_[3, np.ones(11)])
    beside = Targets(given.x_m[:1] + 15e3, given.y_m[:1], lambda: given.radar_mm[:1], RADAR)
    full, low = (
        METHODS[name].bind({})(replace(given, gauge_quality=np.r_[q, np.ones(11)]), beside).rain
        for q in (1, 0.05)
    )
    assert 1 < low < 1 + 0.6 * (full - 1)


@pytest.mark.parametrize("name", ["kriging", "inverse_distance"])
def test_factors_have_no_steps_where_the_nearest_gauges_change(name):
    given, x_m = network(80), np.arange(-50e3, 50e3, 10.0)
    given = replace(given, gauge_mm=given.radar_mm * np.random.default_rng(1).uniform(0.5, 2, 80))
    line = Targets(x_m, 0 * x_m, lambda: np.full(len(x_m), 4.0), RADAR)
    rain = METHODS[name].bind({})(given, line).rain
    assert np.abs(np.diff(rain)).max() < 0.005 * np.ptp(rain)


def test_a_planted_range_curve_is_recovered_and_held_beyond_the_gauges():
    def planted(range_m):
        return np.exp(0.1 + (range_m / 100e3) ** 2)

    given = network(40)
    range_m = np.hypot(given.x_m, given.y_m)
    given = replace(given, gauge_mm=given.radar_mm * planted(range_m))
    x_m = np.array([30e3, 60e3, 400e3])
    rain = METHODS["range_dependent"].bind({})(given, Targets(x_m, 0 * x_m, None, RADAR)).rain
    np.testing.assert_allclose(rain, planted(x_m.clip(max=range_m.max())), rtol=1e-6)


@pytest.mark.filterwarnings("ignore:divide by zero")
@pytest.mark.parametrize("gauge_count", [12, 100])
def test_kriging_beats_barnes_and_wradlib_on_average(gauge_count):
    """The radar is made up here, for speed. benchmarks/adjustment.py uses the whole chain."""
    draws, axis_m = [], 1000.0 * np.arange(-80, 80)
    for seed in range(10):
        random, weather = np.random.default_rng(seed), Weather(seed)
        rates = [
            weather.rain(*np.meshgrid(axis_m, axis_m), t).rate_mm_h for t in range(0, 3600, 600)
        ]
        radar_mm = np.mean([0.8 * rate**0.85 for rate in rates], axis=0, dtype=float)
        for field_mm in (radar_mm, roughened(radar_mm, random)):
            draws.append(errors(field_mm, np.mean(rates, axis=0), 1, gauge_count, random))
    rmse = {name: np.mean([draw[name][0] for draw in draws]) for name in draws[0]}
    assert rmse["kriging"] < min(rmse["barnes"], rmse["wradlib"])


@pytest.mark.parametrize("false_echo_mm", [0.5, 3, 30])
def test_one_false_echo_is_removed_but_does_not_cut_a_far_storm(false_echo_mm):
    given = replace(network(12), gauge_mm=np.zeros(12), radar_mm=false_echo_mm * np.eye(12)[0])
    x_m, y_m = np.array([[given.x_m[0], 150e3], [given.y_m[0], 150e3]])
    cells = Targets(x_m, y_m, lambda: np.array([false_echo_mm, 30.0]), RADAR)
    at_echo, at_storm = kriging.kriging(given, cells, KrigingSettings()).rain
    assert at_echo < 0.15
    assert at_storm == pytest.approx(1, abs=0.01)


def test_inverse_distance_takes_no_mean_field_from_dry_gauges():
    factors = inverse_distance(pairs([0.0, 0.0], [0.0, 3.0]), ORIGIN, InverseDistanceSettings())
    assert factors.rain.item() == pytest.approx((1601 + 101 / 4) / 1702)
