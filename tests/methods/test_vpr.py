from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.corrections import CLEAN, WIDESPREAD, observe
from rainmill.formats.radar_volume import Part, read_files
from rainmill.methods.melting_layer import MeltingLayerSettings, detect_melting_layer
from rainmill.methods.precipitation_class import CONVECTIVE, STRATIFORM, UNDEFINED
from rainmill.methods.profile import Profile, apparent_db, beam_weights, profiles_db
from rainmill.methods.steiner import convective
from rainmill.methods.vpr import VprSettings, fitted_vpr
from rainmill.simulate.weather import Cell, Weather
from tests.support.sweeps import DRY, sweep


def fitted(weather, spec=CLEAN, **settings):
    sweeps = [seen.sweep for seen in observe(spec, weather, 0)]
    return fitted_vpr(sweeps, spec.altitude_m, weather.freezing_level_m, VprSettings(**settings))


def test_the_profile_at_its_corners():
    heights_m = np.array([0, 1400, 1700, 2000, 3000])
    levels_db = profiles_db(np.array([Profile(2000, 600, 8, -1, -5)]), heights_m)
    assert levels_db[:, 0] == pytest.approx([0, 0, 8, -1, -6])


def test_a_gaussian_beam_in_a_steady_slope_follows_the_closed_form():
    sigma_km, rate_per_km = 1.5 / (4 * np.log(2) ** 0.5), 0.6 * np.log(10)
    expected_db = -6 * 5 + 10 * np.log10(np.exp((sigma_km * rate_per_km) ** 2 / 2))
    beam = beam_weights(np.array([5000.0]), np.array([1500.0]))
    assert apparent_db(beam, np.array([Profile(0, 200, 0, 0, -6)])).item() == pytest.approx(
        expected_db, abs=0.01
    )


@pytest.mark.parametrize(
    ("background_dbz", "core_dbz", "cells"),
    [(20, 27, 0), (20, 29, 5), (32, 36, 0), (32, 37.5, 29), (41, 42, 81)],
)
def test_steiners_cores_and_their_radii(background_dbz, core_dbz, cells):
    dbz = np.full((60, 60), background_dbz, np.float32)
    dbz[30, 30] = core_dbz
    assert convective(dbz, 1000.0).sum() == cells


def test_a_cell_in_stratiform_rain_is_convective_and_left_alone():
    result = fitted(
        Weather(0, [Cell(30e3, 0, 3e3, 60, 0)], band_width_m=1e9, freezing_level_m=1800)
    )
    lowest = result.sweeps[0]
    assert (lowest.classes[86:94, 56:64] == CONVECTIVE).all()
    assert (lowest.classes == STRATIFORM).mean() > 0.95
    assert not lowest.correction_db[CONVECTIVE].any()
    assert lowest.correction_db[STRATIFORM].min() < -1


def test_rain_without_a_bright_band_is_undefined_and_gets_its_own_profile():
    weather = Weather(0, **WIDESPREAD, freezing_level_m=1800)
    weather.bright_band_db = 0
    result = fitted(weather, replace(CLEAN, is_polarimetric=False), max_correction_db=6)
    assert (result.sweeps[0].classes == UNDEFINED).mean() > 0.95
    assert result.findings["undefined_peak_db"] < 1.5
    assert result.findings["undefined_snow_slope_db_km"] == pytest.approx(
        1.2 * weather.snow_db_per_km, abs=1
    )
    steep = result.sweeps[3]
    assert steep.correction_db.max() == 6
    assert steep.uncertainty_db[UNDEFINED, -1] > 10  # what the cap holds back


def test_snow_at_the_ground_is_extrapolated_to_the_antenna_and_not_to_rain_below_it():
    result = fitted(Weather(0, **WIDESPREAD, freezing_level_m=-400))
    correction_db = result.sweeps[0].correction_db[UNDEFINED]
    assert correction_db[0] == pytest.approx(0, abs=0.5)  # rain would be 3.5 dB more
    assert correction_db[-1] == pytest.approx(6.5, abs=2)


@pytest.mark.parametrize("dbz", [DRY, np.nan, 30])
def test_no_data_and_no_profile_give_no_correction(dbz):
    sweeps = [sweep(np.full((360, 100), dbz), elevation) for elevation in (0.5, 1.5, 3, 6)]
    result = fitted_vpr(sweeps, 100, 2000, VprSettings())
    assert result.findings == {}
    assert not any(own.correction_db.any() for own in result.sweeps)


@given(
    st.integers(0, 99), st.integers(1, 60), st.floats(-4000, 9000), st.sampled_from([60.0, 2000.0])
)
def test_any_volume_gives_finite_corrections(seed, gates, level_m, gate_length_m):
    random = np.random.default_rng(seed)
    sweeps = [
        sweep(
            random.choice([np.nan, DRY, 40 - elevation, 45 - elevation], (36, gates)),
            elevation,
            gate_length_m,
            RHOHV=random.uniform(0.7, 1, (36, gates)),
        )
        for elevation in sorted(random.choice([-0.3, 0.5, 0.5, 4, 9, 45], 3))
    ]
    for own in fitted_vpr(sweeps, 500, level_m, VprSettings()).sweeps:
        assert np.isfinite([own.correction_db, own.uncertainty_db]).all()


@pytest.mark.parametrize("level_m", [200, 350, 500])
def test_a_melting_layer_at_the_antenna_is_not_spread_over_the_map(level_m):
    weather = Weather(1, **WIDESPREAD, freezing_level_m=level_m)
    seen, lowest = observe(CLEAN, weather, 0)[0], fitted(weather).sweeps[0]
    corrected_dbz = seen.sweep.dbz + np.take_along_axis(
        lowest.correction_db, lowest.classes, axis=0
    )
    assert np.abs((corrected_dbz - seen.ground_dbz).mean(axis=0)).max() < 1.5


def test_a_bright_band_far_outside_the_search_gives_no_correction():
    weather = Weather(1, **WIDESPREAD, freezing_level_m=700)
    sweeps = [seen.sweep for seen in observe(replace(CLEAN, is_polarimetric=False), weather, 0)]
    assert fitted_vpr(sweeps, CLEAN.altitude_m, 2300, VprSettings()).findings == {}


def test_insects_under_summer_storms_are_no_melting_layer(data):
    sweeps = read_files(map(Part, data.glob("formats/knmi/KNMI_*")))[0].sweeps
    assert detect_melting_layer(sweeps, MeltingLayerSettings()) is None
