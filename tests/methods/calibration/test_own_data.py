"""Calibration from a radar's own data and its neighbours', against known values."""

import numpy as np
import pytest

from rainmill.methods.attenuation.liquid_path import FreezingLevel
from rainmill.methods.calibration.evidence import Estimate, by_day, joined, offsets_by_day
from rainmill.methods.calibration.ground_clutter import (
    ClutterSettings,
    clutter_reading,
    find_baseline,
)
from rainmill.methods.calibration.network import NetworkSettings, Overlap, solve_network
from rainmill.methods.calibration.self_consistency import (
    ConsistencySettings,
    consistency_reading,
    predicted_kdp_deg_km,
)
from rainmill.methods.calibration.zdr_offset import light_rain_reading, vertical_reading
from tests.support.sweeps import sweep

KNOWN = {"band": "C", "rain_top": FreezingLevel(3000)}
DAY = 86_400


@pytest.mark.parametrize(("band", "kdp"), [("S", 0.2186), ("C", 0.4408), ("X", 0.7710)])
def test_kdp_follows_from_z_and_zdr_as_published(band, kdp):
    assert predicted_kdp_deg_km(np.array([40.0]), np.array([1.0]), band) == pytest.approx(kdp, 1e-3)


def rain(dbz=40.0, zdr_db=1.0, rise_deg=10.5, overhead_dbz=-32):
    """15 km of it from 10 km on, with its attenuation, and drizzle on both sides."""
    range_km = np.tile(np.arange(0.125, 40, 0.25), (36, 1))
    phase_deg, is_in = rise_deg * np.clip((range_km - 10) / 15, 0, 1), np.abs(range_km - 17.5) < 7.5
    measured_dbz = np.select([is_in, range_km < 5], [dbz, overhead_dbz], 15) - 0.08 * phase_deg
    moments = {"ZDR": zdr_db - 0.02 * phase_deg, "PHIDP": 30 + phase_deg}
    return [sweep(np.maximum(measured_dbz, -32), 0.5, 250.0, **moments)]


def test_self_consistency_gives_the_worked_bias():
    reading = consistency_reading(rain(), KNOWN, ConsistencySettings())
    assert reading.offset_db == pytest.approx(-1.00, abs=0.06)
    assert reading.samples == 36


@pytest.mark.parametrize(
    "change",
    [{"overhead_dbz": 30}, {"dbz": 48, "zdr_db": 0.3}, {"dbz": 56, "zdr_db": 3}, {"rise_deg": 1}],
    ids=["wet radome", "graupel", "hail", "no rise"],
)
def test_self_consistency_leaves_out_what_would_mislead_it(change):
    assert consistency_reading(rain(**change), KNOWN, ConsistencySettings()) is None


def clutter(error_db=0.0, seed=0, elevation_deg=0.5, most_dbz=99):
    targets_dbz = np.random.default_rng(0).normal(35, 12, (360, 20))
    dbz = targets_dbz + error_db + np.random.default_rng(seed).normal(0, 1.5, targets_dbz.shape)
    stored_dbz = np.minimum(np.round(2 * dbz) / 2, most_dbz)
    return [sweep(np.full(dbz.shape, -32), elevation_deg, TH=stored_dbz)]


def test_clutter_that_rises_by_2_db_asks_for_minus_2():
    settings = ClutterSettings()
    known = {"baseline": find_baseline((clutter(seed=n) for n in range(1, 6)), settings)._asdict()}
    readings = [clutter_reading(clutter(2, seed), known, settings) for seed in range(6, 12)]
    assert np.mean([reading.offset_db for reading in readings]) == pytest.approx(-2, abs=0.15)
    assert clutter_reading(clutter(elevation_deg=0.8), known, settings) is None


def test_clutter_that_is_cut_off_or_filtered_gives_no_baseline():
    assert "cut off" in find_baseline([clutter(most_dbz=58)] * 3, ClutterSettings())
    assert "unfiltered TH" in find_baseline([clutter(-40)] * 3, ClutterSettings())


def test_light_rain_gives_the_zdr_offset_but_not_behind_a_storm_or_in_insects():
    dbz, zdr_db = np.full((360, 30), 15.0), np.full((360, 30), 0.182 - 2)
    rhohv = np.full(dbz.shape, 0.99)
    dbz[:200, 4:8], zdr_db[:200, 8:] = 50, -3
    rhohv[200:300], zdr_db[200:300] = 0.7, 5
    reading = light_rain_reading([sweep(dbz, 2.0, ZDR=zdr_db, RHOHV=rhohv)], KNOWN, None)
    assert reading.offset_db == pytest.approx(2, abs=0.001)


def test_a_vertical_scan_needs_a_whole_turn():
    zdr_db = np.tile(0.4 + 0.3 * np.cos(np.radians(np.arange(0.5, 360)))[:, None], 40)
    dbz, moments = np.full(zdr_db.shape, 20.0), {"ZDR": zdr_db, "RHOHV": 0.995 + 0 * zdr_db}
    dbz[::2, 11:][:90] = -32  # more gates count on one side
    reading = vertical_reading([sweep(dbz, 90.0, 100.0, **moments)], KNOWN, None)
    assert reading.offset_db == pytest.approx(-0.4, abs=0.01)
    dbz[:90] = -32
    assert vertical_reading([sweep(dbz, 90.0, 100.0, **moments)], KNOWN, None) is None


def overlap(one_db, other_db, count=20_000):
    """Rain that is mostly weak, which a limit on one radar would turn into a bias."""
    random = np.random.default_rng([10 + one_db, 10 + other_db])
    dbz = random.normal(18, 7, count) + random.normal([[one_db], [other_db]], 3, (2, count))
    return Overlap(dbz, 0 * dbz, ("C", "C"))


def test_a_network_is_solved_through_its_links_and_not_beyond_them():
    overlaps = {("a", "b"): overlap(0, 3), ("b", "c"): overlap(3, -4), ("d", "e"): overlap(1, 2)}
    overlaps["c", "d"] = overlap(-4, 1, count=100)
    found = solve_network(overlaps, NetworkSettings(anchor="a"))
    assert {name: one.offset_db for name, one in found.items()} == pytest.approx(
        {"b": -3, "c": 4}, abs=0.25
    )
    assert found["c"].uncertainty_db > found["b"].uncertainty_db


def test_a_loop_that_does_not_close_widens_the_uncertainty():
    def bound_db(error_db):
        overlaps = {("a", "b"): overlap(0, 0), ("b", "c"): overlap(0, 0)}
        overlaps["a", "c"] = overlap(0, error_db)
        return solve_network(overlaps, NetworkSettings(anchor="a"))["b"].uncertainty_db

    assert bound_db(4) > 2 * bound_db(0)


def test_a_day_takes_its_dry_readings_if_it_has_enough():
    rows = [(3600 * hour, 2.0 * (hour > 2), 1, 0, hour > 2) for hour in range(10)]
    rows += [(DAY + 3600 * hour, 2.0, 1, 0.5, True) for hour in range(3)] + [(2 * DAY, 9, 1, 0, 0)]
    days = by_day(np.array(rows, float), 0.5, min_count=3)
    assert {day_s: day.offset_db for day_s, day in days.items()} == {0: 0, DAY: 2}
    assert days[DAY].uncertainty_db > days[0].uncertainty_db == 0.5


def test_days_that_scatter_make_a_period_less_sure():
    steady, wild = ([Estimate(size * db, 0.5, 1) for db in (-1, 0, 1, 0)] for size in (0, 3))
    assert joined(wild, 0.5).uncertainty_db > 1.5 > joined(steady, 0.5).uncertainty_db == 0.5


def test_daily_offsets_keep_a_step_lose_an_odd_day_and_end_with_the_evidence():
    days = {n * DAY: Estimate(db, 0.5, 9) for n, db in enumerate([0, 0, 5, 0, 0, 0, 0, 2, 2, 2, 2])}
    found = offsets_by_day(days, [n * DAY for n in (2, 6, 7, 15, 30)])
    assert found == {2 * DAY: 0, 6 * DAY: 0, 7 * DAY: 2, 15 * DAY: 2}
