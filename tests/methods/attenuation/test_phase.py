import numpy as np
import pytest
import wradlib
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from rainmill.formats.radar.completing import phase_in_degrees
from rainmill.methods.attenuation.auto import BestSettings, by_best
from rainmill.methods.attenuation.kdp import KdpSettings, by_kdp
from rainmill.methods.attenuation.phase import PhaseSettings, kdp_deg_km
from rainmill.methods.attenuation.zphi import ZphiSettings, by_zphi
from rainmill.methods.rain.kdp_rain import KdpRainSettings, rain_equivalent_dbz
from rainmill.methods.rain.zr import Relation, ZRSettings, rain_rate_mm_h
from tests.support.sweeps import DRY, sweep

SHAPE = 36, 120
LIQUID = np.ones(SHAPE, bool)
# A cell of 2 deg/km and 47 dBZ from 20 to 40 km, in light rain. Gates are 500 m long.
KDP = np.broadcast_to(2.0 * (np.abs(np.arange(120) - 59.5) < 20), SHAPE)
DBZ = np.where(KDP > 0, 47.0, 22.0)
PHASE = np.cumsum(KDP, axis=1) + np.random.default_rng(1).normal(0, 2, SHAPE)


def storm(dbz=DBZ, **moments):
    return sweep(dbz, gate_length_m=500.0, **moments)


@pytest.mark.parametrize(
    "stored",
    [
        (PHASE + 320) % 360,
        (PHASE + 150 + 180) % 360 - 180,
        (PHASE + 130) % 180,
        np.radians((PHASE + 320) % 360),
        np.radians((PHASE + 150 + 180) % 360 - 180),
    ],
    ids=["0..360", "-180..180", "0..180", "0..2pi", "-pi..pi"],
)
def test_every_convention_and_fold_gives_the_same_kdp(stored):
    expected = kdp_deg_km(storm(PHIDP=PHASE), PhaseSettings())
    kdp = kdp_deg_km(storm(PHIDP=phase_in_degrees(stored, DBZ, 500.0)), PhaseSettings())
    np.testing.assert_allclose(kdp, expected, atol=0.02)
    assert kdp[:, 50:70].mean() == pytest.approx(2, abs=0.05)


def test_a_small_rise_in_degrees_is_not_taken_for_radians():
    dbz, phase = np.full(SHAPE, 28.0), np.broadcast_to(np.linspace(0, 4, 120), SHAPE)
    assert phase_in_degrees(phase, dbz, 500.0).max() == 4


def test_noise_clutter_and_a_backscatter_bump_add_little():
    phase, dbz = PHASE - np.cumsum(KDP, axis=1), np.full(SHAPE, 25.0)
    phase[:, 30:34] += 8
    phase[:, 70:80], dbz[:, 70:80] = np.random.default_rng(2).uniform(-180, 180, (36, 10)), np.nan
    assert by_kdp(storm(dbz, PHIDP=phase), LIQUID, "C", KdpSettings()).pia_db[:, -1].mean() < 0.2


def test_a_files_kdp_gives_wradlibs_attenuation_without_negative_frozen_or_removed_gates():
    kdp, dbz, liquid = KDP - 0.5, DBZ.copy(), LIQUID & (np.arange(120) < 70)
    dbz[:, 50] = np.nan
    counted = np.where(liquid & ~np.isnan(dbz), kdp.clip(0), 0)
    result = by_kdp(storm(dbz, KDP=kdp), liquid, "C", KdpSettings())
    np.testing.assert_allclose(
        result.pia_db, wradlib.atten.pia_from_kdp(counted, 0.5, gamma=0.081), atol=1e-4
    )
    assert result.differential_share == pytest.approx((0.081 - 0.058978) / 0.081)
    assert result.uncertainty_share == pytest.approx(0.017 / 0.081)


def test_zphi_recovers_an_attenuation_that_follows_its_power_law():
    true_dbz = np.broadcast_to(48 - 0.008 * (np.arange(120) - 50.0) ** 2, SHAPE)
    loss_db = 4e-5 * 10 ** (0.078 * true_dbz)
    true_db = np.cumsum(loss_db, axis=1)
    # The phase is given a wrong shape, since only its total may count.
    even_kdp = np.full(SHAPE, true_db[0, -1] / 0.081 / 120)
    unchecked = ZphiSettings(phase={"max_excess_db": None})
    result = by_zphi(storm(true_dbz - true_db + loss_db / 2, KDP=even_kdp), LIQUID, "C", unchecked)
    assert true_db.max() > 5
    np.testing.assert_allclose(result.pia_db, true_db, atol=0.02)


@pytest.mark.parametrize(
    ("moments", "method"),
    [
        ({"PHIDP": PHASE}, "kdp"),
        ({"KDP": KDP}, "kdp"),
        ({}, "kraemer"),
        ({"PHIDP": PHASE * np.nan}, "kraemer"),
    ],
)
def test_each_sweep_gets_the_best_method_that_its_moments_allow(moments, method):
    assert by_best(storm(**moments), LIQUID, "C", BestSettings()).method == method


@given(
    arrays("f4", (5, 30), elements=st.sampled_from([np.nan, DRY, 15, 60])),
    arrays("f4", (5, 30), elements=st.sampled_from([np.nan, -179, 0, 5, 12, 179])),
)
def test_attenuation_from_any_phase_is_finite_and_never_falls(dbz, phidp):
    for method in (by_kdp, by_zphi):
        if result := method(storm(dbz, PHIDP=phidp), np.ones(dbz.shape, bool), "X", ZphiSettings()):
            assert np.isfinite(result.pia_db).all()
            assert (np.diff(result.pia_db, prepend=0) >= 0).all()


def test_heavy_liquid_rain_comes_from_kdp_and_the_rest_from_z():
    real = sweep([[45, 45, 29, 45]], KDP=[[2, 0.2, 2, 2]])
    unsmoothed = KdpRainSettings(phase={"window_m": 100})
    dbz = rain_equivalent_dbz(real, np.array([[True, True, True, False]]), Relation(), unsmoothed)
    assert rain_rate_mm_h(dbz, ZRSettings())[0, 0] == pytest.approx(21 * 2**0.72, rel=1e-4)
    assert dbz[0, 1:].tolist() == [45, 29, 45]


def test_a_noisy_kdp_in_the_file_gives_way_to_its_phidp():
    noisy = storm(PHIDP=PHASE, KDP=KDP + np.random.default_rng(3).normal(0, 1, SHAPE))
    assert by_kdp(noisy, LIQUID, "C", KdpSettings()).pia_db[:, -1].mean() == pytest.approx(
        80 * 0.081, abs=0.2
    )
    assert (
        by_kdp(noisy, LIQUID, "C", KdpSettings(phase={"use_file_kdp": True})).pia_db[:, -1].mean()
        > 8
    )
