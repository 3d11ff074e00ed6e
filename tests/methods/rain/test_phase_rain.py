"""R(A), R(Kdp), hail and their blend, against worked values and rain of a known law."""

import numpy as np
import pytest

from rainmill.methods.attenuation.liquid_path import FreezingLevel
from rainmill.methods.attenuation.phase import PhaseSettings
from rainmill.methods.drops.rain_fits import fit_rain_relations
from rainmill.methods.drops.scattering import Scattered
from rainmill.methods.rain.attenuation_rain import (
    AttenuationRainSettings,
    blended_rain,
    specific_attenuation_db_km,
)
from rainmill.methods.rain.hail import hail_share
from rainmill.methods.rain.phase_relations import BY_BAND, power_law_mm_h
from tests.support.sweeps import sweep

RANGE_KM = np.arange(0.25, 60, 0.5)
ALL_RAIN = FreezingLevel(9000)


@pytest.mark.parametrize("error_db", [0, -3])
def test_zphi_gives_the_worked_value_whatever_the_calibration(error_db):
    dbz = 40 + error_db - 0.04 * np.arange(0.125, 20, 0.25)[None]
    a = specific_attenuation_db_km(10 ** (dbz / 10), 1 + 0 * dbz, np.array([0.08 * 10]), 0.78, 250)
    np.testing.assert_allclose(a, 0.0200, rtol=1e-3)
    assert 2 * a.sum() * 0.25 == pytest.approx(0.800, abs=1e-3)


@pytest.mark.parametrize(
    ("band", "a_db_km", "from_a", "from_kdp"),
    [("S", 0.002, 6.839, 91.39), ("C", 0.02, 9.042, 34.59), ("X", 0.2, 12.198, 27.51)],
)
def test_each_band_has_its_published_relations(band, a_db_km, from_a, from_kdp):
    relations = BY_BAND[band]
    assert power_law_mm_h(a_db_km, *relations[2:4]) == pytest.approx(from_a, rel=2e-4)
    assert power_law_mm_h(2.0, *relations[:2]) == pytest.approx(from_kdp, rel=2e-4)


def seen(kdp, dbz, band="C", error_db=0.0, **moments):
    """A sweep through that rain, with its attenuation and a noisy phase."""
    phase_deg = np.cumsum(np.broadcast_to(kdp, (90, len(RANGE_KM))), axis=1)
    measured_dbz = dbz + error_db - BY_BAND[band].rain_gamma * phase_deg
    noise_deg = np.random.default_rng(0).normal(0, 2, phase_deg.shape)
    rays = np.arange(90.0)
    return sweep(measured_dbz, 0.5, 500.0, rays, PHIDP=70 + phase_deg + noise_deg, **moments)


def blend(measured, band="C", top=ALL_RAIN):
    settings = PhaseSettings(), AttenuationRainSettings()
    return blended_rain(measured, top, band, BY_BAND[band], *settings)


@pytest.mark.parametrize(("band", "kdp"), [("S", 0.12), ("C", 0.3), ("X", 0.5)])
def test_moderate_rain_comes_from_a_also_if_the_radar_reads_low(band, kdp):
    gamma, a, b = (
        getattr(BY_BAND[band], k) for k in ("rain_gamma", "attenuation_a", "attenuation_b")
    )
    for error_db in (0, -4):
        rain = blend(seen(kdp, 38.0, band, error_db), band)
        assert np.median(rain.attenuation_share) == 1
        assert np.median(rain.rate_mm_h) == pytest.approx(a * (gamma * kdp) ** b, rel=0.06)


def test_light_rain_is_left_to_z():
    rain = blend(seen(0.01, 22.0))
    assert (rain.attenuation_share + rain.kdp_share).mean() < 0.01


def test_hail_takes_its_rain_from_kdp_and_steals_none_from_the_ray():
    in_core = np.abs(RANGE_KM - 30) < 5
    rain = blend(seen(np.where(in_core, 0.5, 0.3), np.where(in_core, 60.0, 38.0)))
    middle, outside = np.abs(RANGE_KM - 30) < 2, np.abs(RANGE_KM - 30) > 10
    assert rain.hail_share[:, middle].min() == rain.kdp_share[:, middle].min() == 1
    assert rain.rate_mm_h[:, middle].mean() == pytest.approx(21 * 0.5**0.72, rel=0.12)
    assert np.median(rain.rate_mm_h[:, outside]) == pytest.approx(294 * 0.024**0.89, rel=0.12)


def test_hail_without_a_measured_phase_is_left_to_z():
    in_core = RANGE_KM > 50
    rhohv = np.tile(np.where(in_core, 0.6, 0.99), (90, 1))
    rain = blend(seen(0.3, np.where(in_core, 60.0, 38.0), RHOHV=rhohv))
    assert rain.hail_share[:, in_core].min() == 1
    assert (rain.attenuation_share + rain.kdp_share)[:, in_core].max() == 0


@pytest.mark.parametrize(
    ("dbz", "zdr_db", "rhohv", "risen_deg", "share"),
    [
        (51, 2.5, 0.98, 0, 0),
        (51, 0.2, 0.98, 0, 1),
        (51, 0.2, 0.98, 60, 0),  # ZDR is low there for the attenuation
        (51, 4.0, 0.88, 0, 1),
        (40, 0.0, 0.88, 0, 0),
        (58, 2.5, 0.98, 0, 1),
    ],
)
def test_hail_is_told_from_heavy_rain(dbz, zdr_db, rhohv, risen_deg, share):
    gate = sweep([[dbz]], ZDR=[[zdr_db]], RHOHV=[[rhohv]])
    assert hail_share(gate, np.array([[risen_deg]])).item() == share


def test_the_phase_fades_out_under_the_melting_layer():
    shares = blend(seen(0.3, 38.0), top=FreezingLevel(600)).attenuation_share.mean(axis=0)
    assert shares[RANGE_KM < 15].min() > 0.9 and shares[RANGE_KM > 42].max() == 0
    assert np.abs(np.diff(shares)).max() < 0.05


def test_a_receivers_transient_is_not_taken_for_rain():
    measured = seen(0.15, 35.0)
    plain_mm_h = np.median(blend(measured).rate_mm_h)
    measured.moments["PHIDP"] -= (25 * np.exp(-RANGE_KM / 1.5)).astype("f4")
    assert np.median(blend(measured).rate_mm_h) == pytest.approx(plain_mm_h, rel=0.08)


def test_minutes_of_a_known_law_give_it_back_and_light_rain_gives_none():
    rate_mm_h = np.geomspace(0.2, 60, 200)
    a_db_km = (rate_mm_h / 250) ** (1 / 0.9)
    minutes = Scattered(3e6 * a_db_km ** (1 / 0.75), a_db_km, a_db_km, a_db_km / 0.1)
    fit = fit_rain_relations(minutes, rate_mm_h)
    expected = 250 * 0.1**0.9, 0.9, 250, 0.9, 0.1, 0.75
    assert [fit[key] for key in BY_BAND["C"]._fields] == pytest.approx(expected, rel=1e-3)
    assert "10 of 10 mm/h" in fit_rain_relations(minutes, rate_mm_h / 10)["rain_note"]
