import numpy as np
import pytest

from rainmill.methods.adjustment.steady_bias import SteadyBias
from rainmill.simulate.product import product_scene, summed


@pytest.fixture(scope="module")
def month():
    scene = product_scene(101, gauges=60)
    radar_mm = summed(scene.product_mm[:, *scene.cells.T], 24)
    return summed(scene.gauge_mm, 24), radar_mm, scene.positions_m


def off(month, gauge_factors=1, radar_factors=1):
    gauge_mm, radar_mm, positions_m = month
    bias = SteadyBias(gauge_mm * gauge_factors, radar_mm * radar_factors, positions_m, 1.3, 50e3)
    return bias.is_off()


def planted(factor):
    """Each gauge in turn."""
    return np.where(np.eye(60, dtype=bool), factor, 1)


@pytest.mark.parametrize("factor", [0.6, 2.0])
def test_most_planted_gauges_are_found_and_no_sound_one(month, factor):
    found = np.array([off(month, factors) for factors in planted(factor)])
    assert np.diag(found).mean() > 0.7
    assert not found[~np.eye(60, dtype=bool)].any()


def test_a_radar_that_is_off_at_one_place_seldom_costs_the_gauge_there(month):
    found = np.array([off(month, radar_factors=factors) for factors in planted(0.5)])
    assert np.diag(found).mean() < 0.1


def test_a_radar_that_is_off_everywhere_costs_no_gauge(month):
    assert not off(month, radar_factors=0.3).any()


def test_withheld_gauges_take_no_part_in_a_verdict(month):
    gauge_mm, radar_mm, positions_m = month
    bias = SteadyBias(gauge_mm * planted(0.4)[0], radar_mm, positions_m, 1.3, 50e3)
    assert bias.is_off()[0]
    assert not bias.is_off(np.arange(60) > 2)[0]
