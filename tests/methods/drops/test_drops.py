from math import gamma

import numpy as np
import pytest
from rustmatrix import refractive, tmatrix_aux
from scipy import sparse
from scipy.optimize import curve_fit

from rainmill.methods.drops.attenuation_fits import AttenuationFitSettings, fit_attenuation
from rainmill.methods.drops.drop_minutes import by_minute
from rainmill.methods.drops.drop_spectra import DropFilter, raindrops, terminal_speed_m_s
from rainmill.methods.drops.scattering import (
    WAVELENGTHS_CM,
    Scattered,
    ScatteringSettings,
    scatter,
    water_index,
)
from rainmill.methods.drops.zr_fits import (
    WAYS,
    EnoughRain,
    EpisodeSearch,
    episode_spans,
    event_spans,
    fit_zr,
)
from rainmill.model.drops import DIAMETERS_MM, WIDTHS_MM, Bins, DropFile, Spectra

RANDOM_RATES = np.random.default_rng(0).lognormal(1, 1, 4000)


def test_drops_fall_as_gunn_and_kinzer_measured_and_faster_aloft():
    sizes_mm = np.array([0.5, 1, 2, 3, 4, 5])
    assert terminal_speed_m_s(sizes_mm) == pytest.approx(
        [2.06, 4.03, 6.49, 8.06, 8.83, 9.09], rel=0.025
    )
    assert terminal_speed_m_s(sizes_mm, 3000)[3] / 8.06 == pytest.approx(0.74**-0.45, rel=0.02)


def test_other_sizes_keep_their_rain_and_reflectivity_in_our_classes():
    sizes_mm, per_m3 = np.array([0.33, 1.0, 2.5, 5.9]), np.diag([900.0, 200, 5, 0.1])
    file = DropFile(*np.ones((4, 4)), [sparse.csr_array(per_m3)], Bins(sizes_mm))
    drops = raindrops(file, file.bins, 0, DropFilter())
    assert drops.z == pytest.approx(per_m3 @ sizes_mm**6, rel=1e-5)
    flux = 6e-4 * np.pi * sizes_mm**3 * terminal_speed_m_s(sizes_mm)
    assert drops.rate_mm_h == pytest.approx(per_m3 @ flux, rel=1e-5)
    assert drops.per_m3.min() >= 0


@pytest.mark.parametrize(
    ("band", "dbz", "kdp", "k"), [("C", 47.5, 1.94, 0.164), ("X", 48.7, 3.04, 0.871)]
)
def test_a_gamma_distribution_scatters_as_worked_out(band, dbz, kdp, k):
    relative, norm = DIAMETERS_MM / 2, 6 / 3.67**4 * 6.67**7 / gamma(7)
    per_m3 = 8000 * norm * relative**3 * np.exp(-6.67 * relative) * WIDTHS_MM
    drop = scatter(DIAMETERS_MM, WAVELENGTHS_CM[band], ScatteringSettings(temperature=10))
    assert 10 * np.log10(per_m3 @ drop.z_h) == pytest.approx(dbz, abs=0.3)
    assert per_m3 @ drop.kdp_deg_km == pytest.approx(kdp, rel=0.05)
    assert per_m3 @ drop.k_h_db_km == pytest.approx(k, rel=0.05)


def test_small_spheres_give_the_rayleigh_result():
    sizes_mm, index = np.array([0.1, 0.2]), water_index(11.1, 15)
    factor = (index**2 - 1) / (index**2 + 2)
    drop = scatter(sizes_mm, 11.1, ScatteringSettings(shape="sphere"))
    assert drop.z_h == pytest.approx(sizes_mm**6 * abs(factor) ** 2 / 0.93, rel=0.002)
    absorbed_mm2 = np.pi**2 * sizes_mm**3 / 111 * factor.imag
    assert drop.k_h_db_km == pytest.approx(4.343e-3 * absorbed_mm2, rel=0.01)
    assert drop.k_v_db_km == pytest.approx(drop.k_h_db_km) and abs(drop.kdp_deg_km).max() < 1e-12


def test_canting_lowers_kdp_by_its_known_factor():
    upright, canted = (
        scatter(np.array([2.0]), 5.35, ScatteringSettings(canting_deg=sd)).kdp_deg_km
        for sd in (0, 10)
    )
    spread = np.exp(-2 * np.radians(10) ** 2)
    assert canted / upright == pytest.approx(spread * (1 + spread) / 2, rel=0.01)


@pytest.mark.parametrize("wavelength_mm", [tmatrix_aux.wl_S, tmatrix_aux.wl_C, tmatrix_aux.wl_X])
def test_waters_index_is_the_librarys_tabulated_one(wavelength_mm):
    for temperature, table in ((10, refractive.m_w_10C), (20, refractive.m_w_20C)):
        assert water_index(wavelength_mm / 10, temperature) == pytest.approx(
            table[wavelength_mm], rel=0.005
        )


def test_the_ranges_are_two_sigmas_as_equations_3_to_5_share_them_out():
    random, z = np.random.default_rng(1), 10 ** np.random.default_rng(2).uniform(4.49, 5.5, 20_000)
    k = 7e-6 * z**0.9 * np.exp(random.normal(0, 0.08, len(z)))
    kdp = k / random.normal(0.08, 0.005, len(z))
    kdp[:100] /= 3  # outliers must not widen the range
    fit = fit_attenuation(Scattered(z, k, 0.7 * k, kdp), AttenuationFitSettings())
    assert fit["gamma_range"] == pytest.approx([0.07, 0.09], rel=0.01)
    assert fit["gamma_vertical"] == pytest.approx(0.056, rel=0.01)
    assert (fit["alpha"], fit["beta"]) == pytest.approx((7e-6, 0.9), rel=0.02)
    assert fit["alpha_range"] / fit["alpha"] == pytest.approx(np.exp([-0.08, 0.08]), rel=0.003)
    assert np.ptp(fit["beta_range"]) / 2 == pytest.approx(0.08 / np.log(1e5), rel=0.04)


def test_light_rain_gives_no_attenuation_fit_and_says_what_it_takes():
    z = np.repeat([500.0, 2e4, 2e4], [50, 50, 4])
    k = np.repeat([0.06, 0.04, 0.06], [50, 50, 4])
    fit = fit_attenuation(Scattered(z, k, k, 10 * k), AttenuationFitSettings())
    assert "gamma" not in fit and "needs 15 minutes" in fit["note"] and "has 4" in fit["note"]


@pytest.mark.parametrize("way", WAYS)
def test_each_fit_finds_an_exact_relation(way):
    fit = fit_zr(310 * RANDOM_RATES**1.37, RANDOM_RATES, way, EnoughRain())
    assert fit[:3] == pytest.approx((310, 1.37, 0), rel=1e-3, abs=0.01)


def test_the_nonlinear_fits_are_those_of_a_general_solver():
    z = 250 * RANDOM_RATES**1.5 * np.random.default_rng(3).lognormal(0, 0.4, len(RANDOM_RATES))
    in_z = curve_fit(lambda r, a, b: a * r**b, RANDOM_RATES, z, (200, 1.6))[0]
    in_rain = curve_fit(lambda z, a, b: (z / a) ** (1 / b), z, RANDOM_RATES, (200, 1.6))[0]
    for way, expected in (("nonlinear", in_z), ("rain", in_rain)):
        assert fit_zr(z, RANDOM_RATES, way, EnoughRain())[:2] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("rates", "b", "note"),
    [
        (RANDOM_RATES[:12], 1.5, "needs 20 usable minutes of rain with 0.5 mm, and has 12"),
        (np.linspace(0.1, 0.5, 30), 1.5, "has 30 with 0.15 mm"),
        (np.linspace(2, 3, 60), 1.5, "differ by a factor of 2"),
        (RANDOM_RATES, 0.7, "not plausible"),
    ],
)
def test_no_relation_comes_from_too_little_or_odd_rain(rates, b, note):
    fit = fit_zr(200 * rates**b, rates, "log", EnoughRain())
    assert fit.a is None and note in fit.note


def test_an_event_ends_after_the_dry_gap():
    assert event_spans(np.array([60, 120, 3720, 7380]), 3600) == [(0, 3720), (7320, 7380)]


def test_episodes_are_cut_where_the_relation_changes_and_not_in_noise():
    ends_s, rates = 60.0 * np.arange(1, 601), RANDOM_RATES[:600]
    noisy = rates**1.5 * np.random.default_rng(4).lognormal(0, 0.35, 600)
    assert episode_spans((0, 36_000), ends_s, 200 * noisy, rates, EpisodeSearch()) == [(0, 36_000)]
    z = np.repeat([300, 100, 250], [200, 90, 310]) * noisy
    spans_s = episode_spans((0, 36_000), ends_s, z, rates, EpisodeSearch())
    assert np.ravel(spans_s) / 60 == pytest.approx([0, 200, 200, 290, 290, 600], abs=3)


@pytest.mark.parametrize(("length_s", "phase_s"), [(60, 30), (30, 15), (30, 0), (60, 27)])
def test_jitter_in_the_time_stamps_loses_no_rain(length_s, phase_s):
    count = 600
    end_s = 3600.0 + phase_s + length_s * np.arange(count)
    end_s += np.random.default_rng(0).integers(0, 2, count)
    ones, spectra = np.ones(count), sparse.csr_array((count, 32))
    records = Spectra(end_s, length_s * ones, ones, ones, ones.astype("i1"), *[ones] * 3, spectra)
    minutes = by_minute(records)
    assert minutes.rate_mm_h @ minutes.length_s == count * length_s
