from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.corrections import CLEAN, WIDESPREAD, observe
from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.methods.steiner import convective
from rainmill.methods.vertical_profile.bright_band import find_bright_band
from rainmill.methods.vertical_profile.columns import as_columns
from rainmill.methods.vertical_profile.melting_layer import (
    MeltingLayerSettings,
    detect_melting_layer,
)
from rainmill.methods.vertical_profile.precipitation_class import CONVECTIVE, STRATIFORM, UNDEFINED
from rainmill.methods.vertical_profile.profile import (
    Profile,
    apparent_db,
    beam_weights,
    profiles_db,
)
from rainmill.methods.vertical_profile.profile_fit import fit_profile
from rainmill.methods.vertical_profile.profile_memory import ProfileMemory
from rainmill.methods.vertical_profile.profile_prior import ExpectedLevel
from rainmill.methods.vertical_profile.profile_ratios import measure_ratios
from rainmill.methods.vertical_profile.vpr import Scene, VprSettings, fitted_vpr, pooled_vpr
from rainmill.model.beam import height_above_antenna_m
from rainmill.simulate.weather import Cell, Weather
from tests.support.sweeps import DRY, sweep

SINGLE_POL = replace(CLEAN, is_polarimetric=False)
WET = Weather(1, **WIDESPREAD, freezing_level_m=1200)


def fitted(weather, spec=CLEAN, **settings):
    sweeps = [seen.sweep for seen in observe(spec, weather, 0)]
    return fitted_vpr(sweeps, spec.altitude_m, weather.freezing_level_m, VprSettings(**settings))


def test_a_single_fit_finds_the_scenes_layer_and_declines_where_there_is_no_profile():
    columns = as_columns([seen.sweep for seen in observe(CLEAN, WET, 0)])
    top_m = WET.freezing_level_m - CLEAN.altitude_m
    ratios = measure_ratios(columns, np.ones(columns.dbz.shape[1:], bool), top_m)
    profile, relative_error = fit_profile(columns, ratios, (0, 2500))
    assert profile.top_m == pytest.approx(top_m, abs=150) and relative_error < 0.2
    assert fit_profile(columns, ratios._replace(ratio_db=0 * ratios.ratio_db), (0, 2500)) is None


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


def even_volume(dbz):
    return [sweep(np.full((360, 100), dbz), elevation) for elevation in (0.5, 1.5, 3, 6)]


def test_rain_that_is_the_same_at_all_heights_is_left_alone():
    result = fitted_vpr(even_volume(30), 100, 2000, VprSettings())
    assert result.method == "fitted"
    assert not result.sweeps[0].correction_db.any()
    assert np.abs(result.sweeps[2].correction_db[:, :70]).max() < 0.5  # up to 4 km high


@pytest.mark.parametrize("dbz", [DRY, np.nan])
def test_without_ratios_the_standard_profile_serves_and_is_uncertain(dbz):
    result = fitted_vpr(even_volume(dbz), 100, 2000, VprSettings())
    assert (result.method, result.findings) == ("standard", {})
    correction_db, uncertainty_db = result.sweeps[2][3:]
    # At 10 km the 3 degree beam is in the rain. At 70 km it is 2 km into the snow, which is
    # 2 dB weaker than rain and loses 4 dB a kilometre.
    assert correction_db[UNDEFINED, [10, 70]] == pytest.approx([0, 9.5], abs=1)
    assert uncertainty_db[UNDEFINED, 10] < 1 < 4 < uncertainty_db[UNDEFINED, 70]


def test_without_the_standard_profile_nothing_is_corrected_or_doubted():
    result = fitted_vpr(even_volume(DRY), 100, 2000, VprSettings(standard_profile=False))
    assert result.method == "none"
    assert not any(np.any(found[3:]) for found in result.sweeps)


def test_an_assumed_level_leaves_more_doubt_than_a_given_one():
    given, assumed = (
        pooled_vpr(even_volume(DRY), Scene(0, 100, level), ProfileMemory(), VprSettings())
        .sweeps[0]
        .uncertainty_db[UNDEFINED, 80]
        for level in (ExpectedLevel(2300), ExpectedLevel(2300, is_assumed=True))
    )
    assert assumed > 1.5 * given


def test_a_fit_is_remembered_for_an_hour_and_no_longer():
    weather, memory = Weather(1, **WIDESPREAD, freezing_level_m=1200), ProfileMemory()
    wet = [seen.sweep for seen in observe(SINGLE_POL, weather, 0)]
    dry = [s.with_moments(DBZH=np.full(s.shape, DRY, "f4")) for s in wet]
    first, soon, late = (
        pooled_vpr(sweeps, Scene(time_s, 50, ExpectedLevel(2300)), memory, VprSettings())
        for time_s, sweeps in ((0, wet), (1800, dry), (3900, dry))
    )
    assert (first.method, soon.method, late.method) == ("fitted", "fitted", "standard")
    assert soon.findings["stratiform_top_m"] == pytest.approx(1200, abs=100)


def test_memory_steadies_the_correction_in_scattered_rain():
    spec = replace(SINGLE_POL, elevations_deg=(0.5, 1.5, 3.0))
    volumes = [[seen.sweep for seen in observe(spec, WET, seed)] for seed in range(6)]
    for seed, sweeps in enumerate(volumes):  # 40 degrees have rain, and each sweep an error
        random = np.random.default_rng(seed)
        for turn in sweeps:
            turn.dbz[40:], turn.dbz[:40] = DRY, turn.dbz[:40] + random.normal(0, 1)

    def mean_change_db(memory_minutes):
        memory, settings = ProfileMemory(), VprSettings(memory_minutes=memory_minutes)
        far_db = [
            pooled_vpr(sweeps, Scene(300 * n, 50, ExpectedLevel(1150)), memory, settings)
            .sweeps[1]
            .correction_db[STRATIFORM, 150]
            for n, sweeps in enumerate(volumes)
        ]
        return np.abs(np.diff(far_db[1:])).mean()

    assert mean_change_db(60) < mean_change_db(0) / 2


def test_a_sector_in_a_hills_shadow_does_not_pass_for_growth_with_height():
    sweeps = [seen.sweep for seen in observe(SINGLE_POL, WET, 0)]
    free = fitted_vpr(sweeps, 50, 1200, VprSettings()).sweeps[1].correction_db[STRATIFORM]
    sweeps[0].dbz[:120] -= 10
    sweeps[1].dbz[:120] -= 5
    shaded = fitted_vpr(sweeps, 50, 1200, VprSettings()).sweeps[1].correction_db[STRATIFORM]
    np.testing.assert_allclose(shaded, free, atol=0.4)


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
    for corrected in fitted_vpr(sweeps, 500, level_m, VprSettings()).sweeps:
        assert np.isfinite([corrected.correction_db, corrected.uncertainty_db]).all()


@pytest.mark.parametrize("level_m", [200, 350, 500])
def test_a_melting_layer_at_the_antenna_is_not_spread_over_the_map(level_m):
    weather = Weather(1, **WIDESPREAD, freezing_level_m=level_m)
    seen, lowest = observe(CLEAN, weather, 0)[0], fitted(weather).sweeps[0]
    corrected_dbz = seen.sweep.dbz + np.take_along_axis(
        lowest.correction_db, lowest.classes, axis=0
    )
    assert np.abs((corrected_dbz - seen.ground_dbz).mean(axis=0)).max() < 1.5


def test_a_bright_band_far_from_the_freezing_level_is_found_unless_the_search_is_limited():
    weather = Weather(1, **WIDESPREAD, freezing_level_m=700)
    sweeps = [seen.sweep for seen in observe(SINGLE_POL, weather, 0)]
    free, limited = (
        fitted_vpr(sweeps, CLEAN.altitude_m, 2300, VprSettings(search_m=limit_m)).findings
        for limit_m in (None, 300)
    )
    assert free["undefined_top_m"] == pytest.approx(700, abs=100)
    assert limited["undefined_top_m"] > 1700


@pytest.mark.parametrize("top_m", [1200, 2000])
def test_the_top_of_shallow_rain_is_not_taken_for_a_bright_band_at_the_ground(top_m):
    volume = observe(
        SINGLE_POL, Weather(0, **WIDESPREAD, freezing_level_m=3000, echo_top_m=top_m), 0
    )
    lowest = fitted_vpr([seen.sweep for seen in volume], 50, 3000, VprSettings()).sweeps[0]
    seen, correction_db = volume[0], np.take_along_axis(lowest.correction_db, lowest.classes, 0)
    error_db = (seen.sweep.dbz + seen.pia_db + correction_db - seen.ground_dbz).mean(axis=0)
    assert np.abs(error_db[:140]).max() < 1


def test_a_bright_layer_at_the_ground_is_no_bright_band_while_tall_storms_are_about():
    weather = Weather(1, **WIDESPREAD, freezing_level_m=500)
    sweeps, level = [seen.sweep for seen in observe(SINGLE_POL, weather, 0)], ExpectedLevel(2300)
    assert find_bright_band(as_columns(sweeps), level).peak_m == pytest.approx(100, abs=50)
    for turn in sweeps:
        turn.dbz[:10, 120:140] = 50
    assert find_bright_band(as_columns(sweeps), level) is None


def test_a_shallow_layer_near_the_radar_does_not_multiply_deep_rain_far_away():
    def far_correction_db(has_far_rain):
        sweeps, range_m = [], np.arange(500.0, 180e3, 1e3)
        for elevation_deg in (0.5, 1.2, 2, 4):
            heights_m = height_above_antenna_m(range_m, elevation_deg)
            dbz = np.tile(np.maximum(22 - 0.02 * (heights_m - 1000).clip(0), DRY), (360, 1))
            dbz[:, 60:] = DRY
            dbz[200:300, 125:] = np.where(has_far_rain & (heights_m < 5000), 30, DRY)[125:]
            sweeps.append(sweep(dbz, elevation_deg))
        return fitted_vpr(sweeps, 50, 3800, VprSettings()).sweeps[0].correction_db[UNDEFINED, 140]

    assert far_correction_db(False) == 10
    assert abs(far_correction_db(True)) < 1


def test_a_guessed_freezing_level_alone_corrects_little():
    scene = Scene(0, 100, ExpectedLevel(2200, is_assumed=True))
    steep = pooled_vpr(even_volume(DRY), scene, ProfileMemory(), VprSettings()).sweeps[2]
    assert steep.correction_db.max() == 3
    assert steep.uncertainty_db[UNDEFINED, -1] > 10


def test_attenuation_that_was_added_in_snow_is_taken_back():
    sweeps = [seen.sweep for seen in observe(SINGLE_POL, WET, 0)]
    plain = fitted_vpr(sweeps, 50, 1200, VprSettings()).sweeps[1].correction_db[STRATIFORM]
    # The 1.2 degree beam leaves the melting layer at 50 km, and gets 0.02 dB a gate from there.
    pia_db = np.tile(np.float32(0.02) * np.arange(-100, 100, dtype="f4").clip(0), (360, 1))
    sweeps[1] = sweeps[1].with_moments(PIA=pia_db)
    found = fitted_vpr(sweeps, 50, 1200, VprSettings()).sweeps[1].correction_db[STRATIFORM]
    assert (plain - found)[[80, 150]] == pytest.approx([0, 1], abs=0.15)


def test_insects_under_summer_storms_are_no_melting_layer(data):
    sweeps = read_files(map(Part, data.glob("formats/knmi/KNMI_*")))[0].sweeps
    assert detect_melting_layer(sweeps, MeltingLayerSettings()) is None
