"""Published values are those of Schleiss et al. (2020)."""

import numpy as np
import pytest
from scipy import stats

from rainmill.methods.evaluation import heavy_rain_scores as scores
from rainmill.methods.evaluation.rain_events import best_match, peak_mm_h, ranked_events


def test_agreement_worked_by_hand():
    # Differences 1, 1, 4; ranks 1 2 3 against 1 3 2; both have the same CV.
    found = scores.agreement(np.array([2.0, 4, 6]), np.array([1.0, 3, 2]))
    assert found._asdict() == pytest.approx(
        {"g_over_r": 2, "spearman": 0.5, "rmsd_mm_h": 6**0.5, "rrmsd_percent": 25 * 6**0.5}
        | {"beta_published": 2**0.5, "beta_moments": 2}
    )


def test_both_betas_and_the_relative_error_as_published():
    assert scores.beta_published(1.20, 1.61, 1.34) == pytest.approx(0.77, abs=0.005)
    assert scores.beta_moments(1.20, 1.61, 1.34) == pytest.approx(1.06, abs=0.005)
    assert scores.beta_moments(1.20, 1.0, 1.5) == 1.20
    assert scores.median_relative_error_percent(1.11) == pytest.approx(9.9, abs=0.05)


def test_only_the_moments_form_recovers_a_simulated_beta():
    random = np.random.default_rng(0)
    radar_mm_h = random.gamma(1, 5, 200_000)
    found = scores.agreement(1.3 * radar_mm_h * random.lognormal(0, 0.5, 200_000), radar_mm_h)
    assert found.beta_moments == pytest.approx(1.3, rel=0.01)
    assert found.beta_published < 1 < 1.45 < found.g_over_r


@pytest.mark.parametrize(("km2", "minutes", "percent"), [(0.25, 5, 13), (1, 10, 19), (4, 15, 30)])
def test_areal_reduction_as_published(km2, minutes, percent):
    assert 100 / scores.areal_reduction(km2, minutes) - 100 == pytest.approx(percent, abs=0.5)


def test_spearman_with_ties_is_scipys():
    one, other = np.random.default_rng(0).poisson(1, (2, 50)).astype(float)
    assert scores.spearman(one, one + other) == pytest.approx(stats.spearmanr(one, one + other)[0])


def test_conditional_bias_of_the_danish_product():
    # Its G/R rises from 0.92 at 1 mm/h to 2.69 at 100 mm/h, which is given as 1.09 % per mm/h.
    found = scores.conditional_bias_percent(
        np.log([0.92, 2.69]), np.array([1.0, 100]), np.arange(2)
    )
    assert found.value == pytest.approx(1.09, abs=0.005)


def test_six_dry_hours_split_events_and_peaks_rank_them():
    # Hourly records. Gauge 0 is dry for 5 hours, and then for 6.
    gauge, hour, depth_mm = np.array([(0, 0, 1), (0, 6, 2), (0, 13, 5), (1, 13, 3), (1, 14, 4)]).T
    events = ranked_events(gauge, 3600 * hour, depth_mm, 3600, 6 * 3600)
    assert [(e.gauge, e.start_s / 3600, e.end_s / 3600, e.peak_mm, e.total_mm) for e in events] == [
        (0, 13, 14, 5, 5),
        (1, 13, 15, 4, 7),
        (0, 0, 7, 2, 3),
    ]


@pytest.mark.parametrize(("minutes", "expected"), [(5, 48), (10, 36), (15, 24), (60, 10)])
def test_peaks_come_from_sliding_windows(minutes, expected):
    assert peak_mm_h(np.array([4.0, 0, 0, 3, 3]), 300, 60 * minutes) == expected


def test_the_best_match_skips_missing_cells():
    four_mm = np.array([[1, 4.5, 9, np.nan], [np.nan] * 4])
    np.testing.assert_equal(best_match(four_mm, np.array([5.0, 5.0])), [4.5, np.nan])


def test_a_long_window_sees_the_rain_just_outside_the_event():
    late_mm = np.array([9.0, 0, 1, 4, 0])  # the event is the middle record
    peaks_mm_h = [peak_mm_h(late_mm, 3600, 3600 * hours, margin=2) for hours in (1, 2)]
    assert peaks_mm_h == [1, 2.5]
