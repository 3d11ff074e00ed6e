import numpy as np
import pytest

from rainmill.methods.rain.advection import AdvectionSettings, advected_rate, mean_along_motion
from rainmill.methods.rain.availability import sum_of_steps
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from tests.support.sweeps import DRY

Y, X = np.mgrid[:90, :100].astype(np.float32)


def shower(x, y, radius=2.5):
    rate = 30 * np.exp(-((X - x) ** 2 + (Y - y) ** 2) / (2 * radius**2))
    return np.where(rate > 0.1, rate, 0).astype(np.float32)


def advected(before, after):
    return advected_rate(before, after, 300, 1000.0, AdvectionSettings())


def test_rates_at_the_floor_and_the_cap():
    rates = rain_rate_mm_h(np.array([DRY, 6.9, 7, 55, 70, np.nan], np.float32), ZRSettings())
    np.testing.assert_allclose(rates, [0, 0, 0.0999, 99.9, 99.9, np.nan], rtol=1e-3)


def test_without_limits_no_echo_is_still_exactly_dry():
    settings = ZRSettings(a=100, b=2, min_dbz=None, max_dbz=None)
    np.testing.assert_allclose(rain_rate_mm_h(np.array([DRY, 0, 60]), settings), [0, 0.1, 100])


@pytest.mark.parametrize("shift", [(10, 0), (0, -10), (-7, 7), (13, 4)])
def test_a_moving_shower_leaves_one_smooth_streak_of_the_same_volume(shift):
    dx, dy = shift
    mean = advected(shower(50, 45), shower(50 + dx, 45 + dy))
    truth = np.mean([shower(50 + f * dx, 45 + f * dy) for f in np.linspace(0, 1, 15)], axis=0)
    assert np.abs(mean - truth).max() < 0.06 * truth.max()
    assert mean.sum() == pytest.approx(truth.sum(), rel=0.01)


def test_equation_5_weighs_both_ends_equally():
    before, after = np.full((2, 4, 4), [[[2]], [[6]]], np.float32)
    shift = np.zeros((4, 4, 2), np.float32)
    np.testing.assert_allclose(mean_along_motion(before, after, shift, 14), 4, rtol=1e-6)


def test_missing_cells_neither_spread_nor_dry_their_surroundings():
    before, after = np.full((2, 30, 30), 5, np.float32)
    before[10, 10] = after[:, 20:] = np.nan
    shift = np.full((30, 30, 2), 6.5, np.float32)
    np.testing.assert_allclose(mean_along_motion(before, after, shift, 14), before, rtol=1e-5)


def test_a_radar_that_drops_out_does_not_set_the_rain_in_motion():
    before = shower(30, 45, radius=5) + shower(70, 45, radius=5)
    after = np.where(X > 50, np.nan, before)
    np.testing.assert_allclose(advected(before, after), before, atol=0.5)


@pytest.mark.parametrize(
    ("missing", "expected_mm"), [(0, 6.0), (2, 6.0), (3, np.nan), (12, np.nan)]
)
def test_an_hour_needs_ten_of_twelve_steps_and_is_scaled_up(missing, expected_mm):
    steps_mm = np.full((12, 1), 0.5)
    steps_mm[:missing] = np.nan
    np.testing.assert_allclose(sum_of_steps(steps_mm, 0.833), [expected_mm])
