import numpy as np
import pytest

from rainmill.methods.evaluation.hot_spots import (
    PeriodSums,
    find_hot_spots,
    stands_out,
    surroundings,
)
from rainmill.simulate.weather import Weather

CELL_M, STEP_S = 2000.0, 900
RANGE = np.s_[20:30, 10:40]  # 20 by 60 km


def judged(rates_mm_h, step_s=STEP_S):
    steps_mm = np.asarray(rates_mm_h) * step_s / 3600
    sums = PeriodSums(
        observed_mm=np.nansum(steps_mm, axis=0),
        maximum_mm=np.fmax.reduce(steps_mm),
        steps=(~np.isnan(steps_mm)).sum(axis=0),
        standout_steps=sum(stands_out(mm, step_s, CELL_M) for mm in steps_mm),
    )
    return find_hot_spots(sums, step_s, CELL_M)


def rain(steps, rate_mm_h=0.5):
    return rate_mm_h * np.random.default_rng(0).lognormal(0, 0.2, (steps, 60, 60))


def test_the_surroundings_are_a_percentile_of_the_known_cells_nearby():
    field = np.random.default_rng(0).random((40, 50))
    field[:, :15] = np.nan
    found = surroundings(field, 4000)
    expected = np.nanpercentile(field[13:26, 10:23], 60, method="higher")
    assert found.shape == field.shape
    assert found[19, 16] == pytest.approx(expected, abs=0.01)
    assert np.isnan(found[:, :6]).all()


@pytest.mark.parametrize("around_mm_h", [0, 0.5])
def test_a_whole_mountain_range_is_found_in_two_hours(around_mm_h):
    rates = rain(8, around_mm_h)
    rates[:, *RANGE] += 10
    rates[3, 25, 25] = np.nan
    spots = judged(rates)
    assert spots.cells[RANGE].all() and spots.cells.sum() == 300
    assert spots.surroundings_mm[25, 20] == pytest.approx(2 * around_mm_h, rel=0.15)


@pytest.mark.parametrize(
    "storm_mm_h",
    [[0, 0, 0, 80, 0, 0, 0, 0], [3, 6, 12, 25, 18, 8, 5, 3]],
    ids=["one step", "a storm that stands still"],
)
def test_the_same_total_from_a_storm_is_not(storm_mm_h):
    rates = rain(8)
    rates[:, *RANGE] += np.reshape(storm_mm_h, (-1, 1, 1))
    assert not judged(rates).cells.any()


def test_the_edge_of_steady_widespread_rain_is_not():
    rates = rain(8, 5)
    rates[:, :, 31:] = 0
    assert not judged(rates).cells.any()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_simulated_weather_is_not(seed):
    weather, places_m = Weather(seed), np.meshgrid(*2 * [CELL_M * np.arange(-40, 40)])
    spots = judged([weather.rain(*places_m, STEP_S * step).rate_mm_h for step in range(8)])
    assert spots.judged.all() and not spots.cells.any()


def test_over_days_a_flickering_target_is_found_and_hours_of_storm_are_not():
    rates = rain(4 * 96, 0)
    rates[::3, 10, 10] = np.random.default_rng(0).uniform(0.3, 3, 128)
    rates[100:124, 40, 40] = 20
    assert np.argwhere(judged(rates).cells).tolist() == [[10, 10]]


@pytest.mark.parametrize(("steps", "step_s"), [(1, 300), (12, 300), (5, 3600)])
def test_a_short_run_is_not_judged(steps, step_s):
    rates = rain(steps)
    rates[:, *RANGE] = 50
    spots = judged(rates, step_s)
    assert not (spots.judged | spots.cells).any()
