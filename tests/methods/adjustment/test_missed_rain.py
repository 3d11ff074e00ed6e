import numpy as np
import pytest

from rainmill.methods.adjustment.gauge_pairs import GaugePairs, Targets
from rainmill.methods.adjustment.kriging import KrigingSettings, kriging_and_missed_rain

GAUGES_M = np.random.default_rng(1).uniform(0, 200_000, (150, 2))
CELLS_M = np.column_stack([a.ravel() for a in np.meshgrid(*[np.arange(1e3, 2e5, 4e3)] * 2)])


def adjusted_mm(true_mm, radar_mm, gauge_mm=None):
    """The first two are functions of the positions. It gives the rain, and its added part."""
    gauge_mm, ones = true_mm(GAUGES_M) if gauge_mm is None else gauge_mm, np.ones(len(GAUGES_M))
    pairs = GaugePairs(0, 3600, *GAUGES_M.T, gauge_mm, radar_mm(GAUGES_M), ones, ones)
    targets = Targets(*CELLS_M.T, lambda: radar_mm(CELLS_M), np.empty((0, 2)))
    result = kriging_and_missed_rain(pairs, targets, KrigingSettings())
    return radar_mm(CELLS_M) * result.rain.clip(0.1, 10) + result.added_mm, result.added_mm


def western_rain_mm(places_m):
    return 4 * np.clip((110_000 - places_m[:, 0]) / 20_000, 0, 1)


def test_a_blocked_sector_gets_its_rain_and_the_dry_land_beside_it_none():
    def is_blocked(places_m):
        return places_m[:, 1] > 140_000

    rain_mm, added_mm = adjusted_mm(western_rain_mm, lambda p: western_rain_mm(p) * ~is_blocked(p))
    inside = is_blocked(CELLS_M - 10_000) & (CELLS_M[:, 0] < 80_000)
    assert rain_mm[inside].mean() == pytest.approx(4, rel=0.15)
    assert not added_mm[CELLS_M[:, 0] > 130_000].any()
    assert not added_mm[~is_blocked(CELLS_M) & (CELLS_M[:, 0] < 100_000)].any()


def test_gaps_between_showers_stay_dry_although_the_gauges_are_wet():
    def showers_mm(places_m):
        return 5.0 * (np.sin(places_m[:, 0] / 4000) > -0.7)

    rain_mm, _ = adjusted_mm(showers_mm, lambda places_m: showers_mm(places_m) / 2)
    assert not rain_mm[showers_mm(CELLS_M) == 0].any()


def test_one_wet_gauge_under_a_dry_radar_wets_only_its_surroundings():
    gauge_mm = 3.0 * (np.arange(len(GAUGES_M)) == 7)
    rain_mm, _ = adjusted_mm(None, lambda places_m: np.zeros(len(places_m)), gauge_mm)
    assert not rain_mm[np.hypot(*(CELLS_M - GAUGES_M[7]).T) > 15_000].any()
