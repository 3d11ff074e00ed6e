"""Against the rules and worked values of de Vos et al. (2019)."""

import numpy as np
import pytest

from rainmill.methods.adjustment.private_stations import FAULTS, PrivateSettings, PrivateStations

POSITIONS_M = np.column_stack([500.0 * np.arange(8), np.zeros(8)])


def checks(**settings):
    return PrivateStations(POSITIONS_M, 300, PrivateSettings(**settings))


def names(faults):
    return [FAULTS[code] for code in faults]


def test_zeros_are_false_from_the_seventh_in_rain_until_the_station_reports_rain():
    depth_mm = np.zeros((14, 8))
    depth_mm[:8, 1:], depth_mm[12] = 0.2, 0.1
    faults = checks().faults(depth_mm)
    assert names(faults[:, 0]) == [""] * 6 + ["false zeros"] * 6 + [""] * 2
    assert not faults[:, 1:].any()


@pytest.mark.parametrize(("median_mm", "limit_mm"), [(0, 10), (0.3, 10), (0.8, 20)])
def test_the_limit_of_an_influx_grows_with_the_neighbours_rain(median_mm, limit_mm):
    depth_mm = np.full((2, 8), float(median_mm))
    depth_mm[:, 0] = limit_mm - 0.1, limit_mm + 0.1
    assert names(checks().faults(depth_mm)[:, 0]) == ["", "high influx"]


def test_too_few_neighbours_give_no_verdict():
    depth_mm = 50.0 * np.eye(1, 8)
    assert not checks(max_distance_m=1200).faults(depth_mm).any()
    assert set(names(checks(max_distance_m=1200, strict=True).faults(depth_mm)[0])) == {
        "no verdict"
    }


def test_an_outlier_is_rejected_and_a_bias_is_corrected_once_it_has_rained_enough():
    random, stations = np.random.default_rng(0), checks()
    for day in range(4):
        depth_mm = np.repeat(
            random.gamma(1, 0.3, (288, 1)) * (random.random((288, 1)) < 0.12), 8, 1
        )
        depth_mm[:, 0] = np.roll(depth_mm[:, 0], 17)
        depth_mm[:, 1:3] *= 0.5, 0.9
        faults = stations.faults(depth_mm)
        if day == 0:
            assert not faults.any()
            assert (stations.factors == 1.24).all()
    assert set(names(faults[:, 0])) == {"outlier"}
    assert not faults[:, 1:].any()
    assert stations.factors == pytest.approx([1.24, 2.48, *[1.24] * 6], rel=1e-3)
