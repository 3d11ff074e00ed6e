import numpy as np
import pytest

from rainmill.methods.calibration import mrr_fits as calibration
from rainmill.methods.calibration.common_volume import beam_mean
from rainmill.methods.calibration.mrr_fits import GaugeFitSettings, RadarFitSettings, fit_to_mrr
from rainmill.methods.calibration.mrr_scores import QUANTITIES, Tally
from rainmill.methods.calibration.period_breaks import find_breaks
from rainmill.model.drops import Profiles

HEIGHTS_M = 100.0 * np.arange(1, 11)


def test_the_gauge_fit_is_the_mean_ratio_in_db_after_the_wind_loss():
    mrr_mm, gauge_mm = np.array([2.0, 8, 4, 0.2]), 0.8 * np.array([1.0, 8, 1, 0.1])
    fit = calibration.fit_to_gauge(mrr_mm, gauge_mm, GaugeFitSettings(wind_loss=0.2))
    assert (fit.n, fit.offset_db) == (3, pytest.approx(-3.0103, abs=1e-4))
    assert calibration.fit_to_gauge(mrr_mm[:2], gauge_mm[:2], GaugeFitSettings()).offset_db is None


@pytest.mark.parametrize("error_db", [-15, 0, 6])
def test_the_radar_fit_is_unbiased_by_scatter_a_floor_and_attenuation(error_db):
    random, length_km = np.random.default_rng(0), 8
    true_dbz = random.normal(24, 8, 20_000)
    lost_db = 2 * 6.91e-5 * 10 ** (0.085 * true_dbz)[:, None] * np.linspace(0, length_km, 81)
    ray_dbz = true_dbz[:, None] - lost_db + error_db
    sums = (10 ** (0.085 * ray_dbz[:, :-1])).sum(axis=1) * 0.1
    radar_dbz, mrr_dbz = np.array([ray_dbz[:, -1], true_dbz]) + random.normal(0, 2.5, (2, 20_000))
    radar_dbz[radar_dbz < 5] = -32
    fit, _ = fit_to_mrr(radar_dbz, mrr_dbz, sums, "X", RadarFitSettings())
    assert fit.offset_db == pytest.approx(-error_db, abs=0.15)
    papers, _ = fit_to_mrr(radar_dbz, mrr_dbz, sums, "X", RadarFitSettings(max_pia_db=None))
    assert papers.offset_db > 0.3 - error_db


def test_no_calibration_comes_from_few_or_unrelated_pairs():
    radar_dbz, mrr_dbz = np.random.default_rng(0).normal(25, 3, (2, 500))
    for count, why in ((0, "has 0"), (50, "has 50"), (500, "hardly correlate")):
        fit, _ = fit_to_mrr(
            radar_dbz[:count], mrr_dbz[:count], np.zeros(count), "X", RadarFitSettings()
        )
        assert fit.offset_db is None
        assert why in fit.note


def test_the_beam_mean_is_gaussian_in_linear_z_and_needs_the_time_and_the_beam():
    dbz = np.tile(np.where(HEIGHTS_M == 500, 30.0, 20), (3, 1))
    times_s = 10.0 * np.arange(3), 10.0 * np.arange(1, 4)
    profiles = Profiles(*times_s, np.tile(HEIGHTS_M, (3, 1)), dbz, dbz / 10)
    weights = 2 * 2**-0.5 + 2 * 0.25  # of the other gates, a quarter and half a beam away
    expected = (
        10 * np.log10((1000 + 100 * weights) / (1 + weights)),
        (3 + 2 * weights) / (1 + weights),
    )
    assert beam_mean(profiles, 0, 30, 500, 400) == pytest.approx(expected)
    assert beam_mean(profiles, 20, 50, 500, 400) is None
    assert beam_mean(profiles, 0, 30, 1150, 400) is None


def test_scores_against_an_mrr_worked_by_hand():
    tally = Tally(QUANTITIES["dbz"])
    tally.add(np.array([10.0, 20]), np.array([12.0, 19]))
    tally.add(np.array([30.0, 20, -32]), np.array([32.0, -32, -32]))
    expected = {"n": 3, "bias": 1, "rmse": 3**0.5, "r": 200 / (200 * 206) ** 0.5}
    assert tally.scores(3) == pytest.approx(expected)
    assert tally.frequencies.sum(axis=1).tolist() == [4, 3]
    assert "bias" not in tally.scores(4)


@pytest.mark.parametrize(
    ("planted_db", "expected"),
    [
        (np.zeros(90), []),
        (20.0 * (np.arange(90) == 40), []),
        (np.linspace(0, -4, 90), [("drift", 45, -4)]),
        (np.repeat([0, 5, 2], 30), [("jump", 30, 5), ("jump", 60, -3)]),
    ],
    ids=["steady", "one wet day", "drift", "two jumps"],
)
def test_breaks_are_found_and_not_invented(planted_db, expected):
    for seed in range(10):
        values_db = planted_db + np.random.default_rng(seed).normal(0, 0.4, 90)
        found = list(find_breaks(np.arange(90.0), values_db))
        assert [change[:2] for change in found] == [change[:2] for change in expected]
        assert [change[2] for change in found] == pytest.approx(
            [change[2] for change in expected], abs=0.8
        )


@pytest.mark.parametrize(("clogged", "offset_db"), [(1, 0), (4, None)])
def test_a_clogged_gauge_does_not_calibrate(clogged, offset_db):
    mrr_mm = np.linspace(5, 9, 7)
    gauge_mm = np.where(np.arange(7) < clogged, 0.3, mrr_mm)
    assert calibration.fit_to_gauge(mrr_mm, gauge_mm, GaugeFitSettings()).offset_db == offset_db
