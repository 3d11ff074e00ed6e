"""What must not pass for attenuation: a faulty phase, leftover clutter and the bright band."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.corrections import CLEAN, WIDESPREAD, attenuation_corrected, observe
from rainmill.methods.attenuation.auto import BestSettings, by_best
from rainmill.methods.attenuation.kdp import KdpSettings, by_kdp
from rainmill.simulate.weather import Cell, Weather
from tests.support.sweeps import sweep

STORM = Weather(0, [Cell(30e3, 0, 5e3, 90, 0)], band_width_m=1e9, freezing_level_m=4000)
LOWEST = replace(CLEAN, elevations_deg=(0.5,))
LIQUID = np.ones((360, 200), bool)


@pytest.fixture(scope="module")
def storm():
    return observe(LOWEST, STORM, 0)[0]


def best(turn, **settings):
    return by_best(turn, LIQUID, "C", BestSettings(**settings))


def test_the_transient_of_the_phase_is_no_attenuation():
    (seen,) = observe(replace(LOWEST, phase_transient_deg=80), Weather(0, **WIDESPREAD), 0)
    checked, unchecked = (
        (best(seen.sweep, phase={"max_excess_db": limit_db}).pia_db - seen.pia_db)[:, 30].mean()
        for limit_db in (6, None)
    )
    assert unchecked > 1
    assert abs(checked) < 0.25


@pytest.mark.parametrize("error_db", [0, -12])
def test_a_storms_rise_is_kept_even_where_the_radar_reads_low(error_db):
    (seen,) = observe(replace(LOWEST, calibration_error_db=error_db), STORM, 0)
    checked, unchecked = (
        best(seen.sweep, phase={"max_excess_db": limit_db}).pia_db[88:92, -1].mean()
        for limit_db in (6, None)
    )
    assert checked == pytest.approx(unchecked, rel=0.05)
    assert checked > 5


def test_a_phase_that_falls_is_turned(storm):
    result = best(storm.sweep.with_moments(PHIDP=-storm.sweep.moments["PHIDP"]))
    assert (result.method, result.phase) == ("kdp", "falling")
    assert result.pia_db[90, -1] == pytest.approx(storm.pia_db[90, -1], rel=0.15)


@pytest.mark.parametrize(
    ("phidp", "finding"),
    [
        (np.full((360, 200), 75), "constant"),
        (np.random.default_rng(0).uniform(-180, 180, (360, 200)), "unusable"),
        (np.random.default_rng(0).normal(40, 1, (360, 200)), "unusable"),
    ],
)
def test_a_phase_that_ignores_the_storm_gives_way_to_kraemer(storm, phidp, finding):
    faulty = storm.sweep.with_moments(PHIDP=np.float32(phidp))
    result = best(faulty)
    assert (result.method, result.phase) == ("kraemer", finding)
    assert result.pia_db[90, -1] == pytest.approx(storm.pia_db[90, -1], rel=0.35)
    alone = by_kdp(faulty, LIQUID, "C", KdpSettings())
    assert (alone.method, alone.phase) == ("none", finding)


def test_a_target_that_is_left_in_rain_does_not_drive_kraemer():
    dbz = np.full((360, 200), 30.0)
    dbz[90, 60:64] = 56
    ours, published = (
        best(sweep(dbz, gate_length_m=250.0), max_spike_db=limit_db).pia_db[[90, 200], -1]
        for limit_db in (8, None)
    )
    assert published[0] > published[1] + 2
    assert ours[0] == pytest.approx(ours[1], abs=0.01)


@pytest.mark.parametrize("given_level_m", [900, 2300])
def test_kraemer_does_not_take_the_bright_band_for_rain(given_level_m):
    weather = Weather(1, **WIDESPREAD, freezing_level_m=900)
    volume = observe(replace(CLEAN, is_polarimetric=False), weather, 0)
    lowest = attenuation_corrected([seen.sweep for seen in volume], given_level_m - 50)[0]
    true_db = volume[0].pia_db[:, -1].mean()
    assert lowest.moments["PIA"][:, -1].mean() == pytest.approx(true_db, abs=0.4)
    published = best(volume[0].sweep, discount_bright_band=False)
    assert published.pia_db[:, -1].mean() > true_db + 1.5
