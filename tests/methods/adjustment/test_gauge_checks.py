"""Six gauges in a row, 5 km apart, with hourly records. The first is on trial."""

import numpy as np
import pytest

from rainmill.methods.adjustment.gauge_checks import (
    SPIKE,
    STUCK,
    CheckSettings,
    GaugeChecks,
    counter_glitches,
)
from rainmill.methods.evaluation.time_shift import find_shift, lag_sums, lags_to_try_s
from rainmill.model.records import Records, Station
from rainmill.store.records_file import SAMPLE

STATIONS = [Station(str(number), 0, 0) for number in range(6)]


def checks(gauge, radar, others, spacing_m=5000, start_s=0):
    """The series of the first gauge, of the radar above it, and of both everywhere else."""
    gauge_mm = np.column_stack([gauge, np.broadcast_to(others, (len(gauge), 5))]).astype(float)
    samples = np.zeros(gauge_mm.shape, SAMPLE)
    samples["rain"] = np.column_stack([np.broadcast_to(radar, len(gauge)), gauge_mm[:, 1:]])
    samples["four"] = samples["rain"][..., None]
    records = (Records(start_s, 3600, STATIONS, values) for values in (gauge_mm, samples))
    return GaugeChecks(*records, spacing_m * np.arange(6)[:, None] * [1, 0], CheckSettings())


@pytest.mark.parametrize(
    ("gauge", "radar", "others", "faults"),
    [
        ([0, 0, 0, 0], 0.8, 1, [0, 0, STUCK, STUCK]),
        ([0, 0, 0.1, 0], 1.5, 1.5, [0, STUCK, 0, 0]),
        ([0, np.nan, 0], 1.5, 1.5, [0, 0, STUCK]),
        ([0, 0], 5, 0, [0, 0]),
        ([0, 0], 0.1, 5, [0, 0]),
        ([0, 0], np.nan, 5, [0, 0]),
        ([0, 0], 5, [0.5, 9, 9, 9, 9], [0, 0]),
        ([1, 40, 1], 1, 1, [0, SPIKE, 0]),
        ([40], 12, 0, [0]),
        ([40], 1, [0, 0, 20, 0, 0], [0]),
        ([8], 0, 0, [0]),
        ([40], np.nan, 0, [0]),
    ],
    ids=[
        "stuck once 2 mm have fallen",
        "a tip starts the count anew",
        "a gap does not",
        "clutter above a dry gauge",
        "rain that misses the gauge",
        "no radar, no verdict",
        "the edge of a shower",
        "spike",
        "a storm that the radar sees",
        "a storm that a neighbour sees",
        "too small for a spike",
        "no radar, no spike",
    ],
)
def test_a_fault_needs_both_the_radar_and_the_neighbours(gauge, radar, others, faults):
    found = checks(gauge, radar, others).faults().values
    assert found[:, 0].tolist() == faults
    assert not found[:, 1:].any()


def test_far_gauges_are_no_neighbours():
    assert not checks([0, 60], [5, 1], [[5], [1]], spacing_m=30_000).faults().values.any()


def test_a_withheld_gauge_is_no_witness():
    found, withheld = checks([40], 1, [20, 0, 0, 0, 0]), np.arange(6) == 1
    assert (found.faults().values[0, 0], found.faults(withheld).values[0, 0]) == (0, SPIKE)


def test_a_verdict_depends_on_the_last_day_alone():
    rain = np.r_[3, np.zeros(40)]
    found = checks(np.zeros(41), rain, rain[:, None]).faults().values[:, 0]
    assert found.tolist() == [STUCK] * 24 + [0] * 17


@pytest.mark.parametrize(
    ("depth_mm", "glitch"),
    [
        ([0.2, -130, 130.4, 0.1], [0, 1, 1, 0]),
        ([0, 80, -79.8, 1], [0, 1, 1, 0]),
        ([1, -50, 0, 0, 51, 0], [0, 1, 1, 1, 1, 0]),
        ([3, -50, 2], [0, 0, 0]),
        ([-9.9, 12], [0, 0]),
    ],
    ids=["drops out", "jumps", "stays out", "is reset", "a code for missing"],
)
def test_counter_glitches(depth_mm, glitch):
    assert counter_glitches(np.array(depth_mm, float)).tolist() == glitch


def shift_h(seed, planted_h, noise):
    random, lags_s = np.random.default_rng(seed), lags_to_try_s(3600)
    radar_mm = np.convolve(random.gamma(0.1, 10, 300), [1, 1], "same").round(1)[:, None]
    gauge_mm = np.roll(radar_mm, planted_h) * random.lognormal(0, noise, radar_mm.shape)
    sums = [lag_sums(gauge_mm, radar_mm, np.roll(radar_mm, lag_s // 3600)) for lag_s in lags_s]
    return find_shift(np.transpose(sums)[0], lags_s).shift_s / 3600


@pytest.mark.parametrize("planted_h", [0, 1, -2, 9])
def test_a_planted_shift_is_found_with_its_sign_and_none_is_invented(planted_h):
    assert {shift_h(seed, planted_h, noise=0.6) for seed in range(20)} == {planted_h}


def test_a_spike_is_found_although_a_scan_and_a_record_are_missing():
    gauge_mm, samples = np.full((12, 6), 0.2), np.zeros((12, 6), SAMPLE)
    samples["rain"], samples["four"] = 0.2, 0.2
    gauge_mm[:2, 0], samples[5] = (80, np.nan), np.nan
    records = (Records(0, 300, STATIONS, values) for values in (gauge_mm, samples))
    found = GaugeChecks(*records, 5000 * np.arange(6)[:, None] * [1, 0], CheckSettings())
    assert found.faults().values.tolist() == [[SPIKE, 0, 0, 0, 0, 0]]
