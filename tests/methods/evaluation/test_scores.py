import numpy as np
import pytest

from rainmill.methods.evaluation.rain_events import wettest_spell
from rainmill.methods.evaluation.score_groups import (
    SEASONS,
    above,
    distances_km,
    rings_of,
    season_of,
)
from rainmill.methods.evaluation.score_intervals import score_intervals
from rainmill.methods.evaluation.scores import group_scores, score
from rainmill.methods.rain.availability import RunningExtremes
from rainmill.model.records import Station
from rainmill.model.time import parse_time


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


def test_equal_values_have_no_correlation_despite_rounding():
    scores = score(np.full(7, 0.1), np.arange(7.0))
    assert np.isnan(scores.rho)
    assert score(np.arange(7) + 0.1, np.arange(7.0)).cv == 0


def test_groups_are_scored_apart():
    groups = group_scores(np.array([1.0, 9, 3]), np.array([2.0, 3, 6]), np.array([0, 2, 0]), 3)
    assert [(group.n, group.bias) for group in groups[::2]] == [(2, -50), (1, 200)]
    assert groups[1].n == 0


def test_both_threshold_conventions():
    gauge_mm, radar_mm = np.array([0, 1, 2, 0.5]), np.array([0, 1, 0, 3.0])
    assert above(1, gauge_mm).tolist() == [False, False, True, False]
    assert above(1, gauge_mm, radar_mm).tolist() == [False, False, True, True]
    assert above(0, gauge_mm).all()


def test_seasons_and_rings():
    days = ["2019-11-30", "2019-12-01", "2020-02-29", "2020-03-01", "2020-08-31"]
    seasons = season_of(np.array([parse_time(day) for day in days]))
    assert [SEASONS[number] for number in seasons] == ["SON", "DJF", "DJF", "MAM", "JJA"]
    distance_km = distances_km([Station("a", 0, 0), Station("b", 9, 0)], [(1, 0), (9.5, 0)])
    np.testing.assert_allclose(distance_km, [111.32, 55.66], atol=0.01)
    ring, names = rings_of(distance_km, 8)
    assert [names[number] for number in ring] == ["100 to 125 km", "50 to 75 km"]


def days_of_pairs(random, days=40, stations=20):
    """The radar's error of 30 % is shared by all gauges of a day, and is unbiased."""
    day, station = np.indices((days, stations)).reshape(2, -1)
    gauge_mm = random.gamma(4, 1, len(day))
    return gauge_mm * random.normal(1, 0.3, days)[day], gauge_mm, 86400 * day, station


def test_intervals_cover_the_truth_though_errors_come_by_the_day():
    found = [score_intervals(*days_of_pairs(np.random.default_rng(seed))) for seed in range(100)]
    bias = [bounds["bias"][0] for _, bounds in found]
    assert {kind for kind, _ in found} == {"day"}
    assert 88 <= sum(score.low < 0 < score.high for score in bias) <= 99
    # The standard error of 40 days is 30 % / sqrt(40). Single pairs would give a fifth of it.
    assert np.mean([score.high - score.low for score in bias]) == pytest.approx(
        2 * 1.96 * 4.74, rel=0.1
    )


def test_a_small_but_steady_change_is_found_though_the_intervals_overlap():
    radar_mm, *pairs = days_of_pairs(np.random.default_rng(0))
    score, difference = score_intervals(1.01 * radar_mm, *pairs, radar_mm)[1]["bias"]
    assert score.high - score.low > 10
    assert difference.excludes_zero
    assert difference.value == pytest.approx(radar_mm.sum() / pairs[0].sum())


def test_noise_is_seldom_called_a_change():
    def is_called_a_change(random):
        radar_mm, *pairs = days_of_pairs(random)
        one, other = radar_mm * random.lognormal(0, 0.2, (2, len(radar_mm)))
        return score_intervals(one, *pairs, other)[1]["rmse"][1].excludes_zero

    assert sum(is_called_a_change(np.random.default_rng(seed)) for seed in range(100)) <= 12


def test_a_short_period_resamples_stations_and_too_few_of_those_give_no_interval():
    kind, bounds = score_intervals(*days_of_pairs(np.random.default_rng(0), days=2))
    assert kind == "station"
    assert bounds["rmse"][0].low < bounds["rmse"][0].value < bounds["rmse"][0].high
    score = score_intervals(*days_of_pairs(np.random.default_rng(0), 2, 4))[1]["rmse"][0]
    assert np.isnan([score.low, score.high]).all()


def test_exceedances_are_at_least_the_low_rate_and_over_the_high_one():
    extremes = RunningExtremes((3,))
    for rates_mm_h in ([0.01, 6, np.nan], [0.009, 6.1, np.nan]):
        extremes.add_step(np.array(rates_mm_h) / 12, 300)
    assert (extremes.wet_steps.tolist(), extremes.heavy_steps.tolist()) == ([1, 2, 0], [0, 1, 0])
    np.testing.assert_allclose(12 * extremes.maximum_mm, [0.01, 6.1, np.nan], rtol=1e-6)


def test_the_wettest_spell_is_that_with_most_rain_less_its_dry_ends():
    means_mm = {0: 5, 10: 0.01, 11: 2, 12: 3, 13: 2, 14: 0}
    spell = wettest_spell([(3600 * hour, mm) for hour, mm in means_mm.items()], 3600)
    assert [time_s / 3600 for time_s in spell] == [11, 14, 12]
    assert wettest_spell([(0, 0)], 3600) is None
