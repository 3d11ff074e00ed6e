from dataclasses import replace

import numpy as np
import pyproj
import pytest
import wradlib

from benchmarks.corrections import (
    CLEAN,
    WIDESPREAD,
    attenuation_corrected,
    observe,
    profile_corrected,
)
from rainmill.methods.quality import QualitySettings, height_quality, range_quality
from rainmill.methods.surface.gate_quality import SurfaceSettings
from rainmill.methods.surface.pseudo_cappi import PseudoCappiSettings, pseudo_cappi
from rainmill.methods.surface.sweep_merging import merge_sweeps
from rainmill.methods.vertical_profile.vpr import VprSettings, fitted_vpr
from rainmill.model.grid import Grid
from rainmill.model.maps import Placement
from rainmill.model.terrain import Terrain
from rainmill.model.units import dbz_to_z
from rainmill.simulate.weather import Cell, Weather
from tests.support.sweeps import DRY, sweep

# Centred on the radar, so that x and y are distances east and north of it.
GRID = Grid("+proj=aeqd +lon_0=9 +lat_0=50 +datum=WGS84", 1000.0, -60.5e3, -60.5e3, 121, 121)
X_M, Y_M = np.meshgrid(GRID.x_m, GRID.y_m)
DISTANCE_M, AZIMUTH_DEG = np.hypot(X_M, Y_M), np.degrees(np.arctan2(X_M, Y_M)) % 360


AS_PUBLISHED = {"weight_by": "correction"}


def merged(*sweeps, grid=GRID, quality=None):
    place = Placement(9.0, 50.0, grid, sweeps[0].elevation_deg)
    return merge_sweeps(list(sweeps), place, SurfaceSettings(quality=quality or {}))


def uniform(dbz, rays=360, gates=50):
    return np.full((rays, gates), dbz, float)


@pytest.mark.parametrize("elevation_deg", [-0.5, 0.0, 0.5, 4.0])
def test_uniform_rain_has_no_hole_or_ring_and_ends_at_the_range(elevation_deg):
    surface = merged(sweep(uniform(30), elevation_deg))
    np.testing.assert_allclose(surface.dbz[DISTANCE_M < 49.5e3], 30, atol=1e-3)
    assert np.isnan(surface.dbz[DISTANCE_M > 50e3]).all()
    np.testing.assert_array_equal(surface.quality > 0, ~np.isnan(surface.dbz))


def test_two_sweeps_follow_equations_1_and_2():
    def quality(elevation_deg):
        height_m = 30 + wradlib.georef.bin_altitude(np.array(30e3), elevation_deg, 0, re=6371e3)
        settings = QualitySettings()
        return height_quality(height_m, settings) * range_quality(np.array(30e3), 50e3, settings)

    low, high = quality(0.5), quality(3.0) / 2  # 3 dB of attenuation halves the quality
    surface = merged(
        sweep(uniform(40), 0.5),
        sweep(uniform(DRY, 720, 200), 3.0, 250.0, PIA=uniform(3, 720, 200)),
        quality=AS_PUBLISHED,
    )
    assert dbz_to_z(surface.dbz)[60, 90] == pytest.approx(1e4 * low / (low + high), rel=5e-3)
    assert surface.quality[60, 90] == pytest.approx(1 - (1 - low) * (1 - high), rel=5e-3)


def test_missing_gates_take_no_part():
    surface = merged(sweep(uniform(np.nan), 0.5), sweep(uniform(20), 2.0))
    np.testing.assert_allclose(surface.dbz[DISTANCE_M < 49e3], 20, atol=1e-3)
    assert np.isnan(merged(sweep(uniform(np.nan))).dbz).all()


def test_a_dry_beam_far_above_the_rain_does_not_stand_in_for_it():
    surface = merged(sweep(uniform(np.nan), 0.5), sweep(uniform(DRY), 5.0))
    assert (surface.dbz[DISTANCE_M < 31e3] == DRY).all()
    assert np.isnan(surface.dbz[DISTANCE_M > 33e3]).all()


def test_the_gates_in_a_cell_are_averaged_in_linear_units():
    dbz = uniform(DRY, gates=200)
    dbz[:, ::2] = 40
    z = dbz_to_z(merged(sweep(dbz, 2.0, 250.0)).dbz)[(DISTANCE_M > 10e3) & (DISTANCE_M < 35e3)]
    assert z.mean() == pytest.approx(5000, rel=0.01)
    assert 3000 < z.min() <= z.max() < 7000


def test_an_echo_lands_at_its_geodesic_position_where_grid_north_is_turned():
    grid = Grid("EPSG:3413", 1000.0, 3_540e3, -2_740e3, 220, 220)  # turned by 54 degrees here
    dbz = uniform(DRY, gates=100)
    dbz[90, 60] = 50
    z = np.nan_to_num(dbz_to_z(merged(sweep(dbz, 0.5), grid=grid).dbz))
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(9, 50, 90.5, 60.5e3)
    expected = pyproj.Transformer.from_crs(4326, grid.crs, always_xy=True).transform(lon, lat)
    found = np.average(grid.x_m, weights=z.sum(axis=0)), np.average(grid.y_m, weights=z.sum(axis=1))
    assert found == pytest.approx(expected, abs=350)


JITTER = np.random.default_rng(0).uniform(-0.2, 0.2, 360)


@pytest.mark.parametrize(
    "azimuth_deg",
    [
        *((np.arange(rays) + 0.5) * 360 / rays for rays in (356, 359, 361, 420, 452, 720)),
        np.arange(360.0),
        np.arange(360) + 0.5 + JITTER,
        np.sort(np.append(np.arange(360) + 0.5, 17.5)),
    ],
    ids=len,
)
def test_rays_are_placed_by_their_angle(azimuth_deg):
    dbz = np.repeat(10 + azimuth_deg[:, None] / 10, 50, axis=1)
    surface = merged(sweep(dbz, azimuth_deg=azimuth_deg))
    ring = (DISTANCE_M > 30e3) & (DISTANCE_M < 45e3)
    assert not np.isnan(surface.dbz[ring]).any()
    error_deg = (10 * (surface.dbz - 10) - AZIMUTH_DEG)[ring & (np.abs(AZIMUTH_DEG - 180) < 175)]
    assert abs(error_deg.mean()) < 0.1
    assert np.abs(error_deg).max() < 0.7


def test_an_absent_half_is_missing():
    surface = merged(sweep(uniform(30, rays=180), azimuth_deg=np.arange(180) + 0.5))
    assert np.isnan(surface.dbz[X_M < 0]).all()
    np.testing.assert_allclose(surface.dbz[(X_M > 0) & (DISTANCE_M < 49e3)], 30, atol=1e-3)


@pytest.mark.parametrize("name", ["BLOCKAGE", "VPR", "VPR_UNCERTAINTY"])
def test_each_correction_halves_the_quality_at_3_db(name):
    plain = merged(sweep(uniform(30))).quality
    lowered = merged(
        sweep(uniform(30), PIA=uniform(3), CLUTTER_QUALITY=uniform(0.8), **{name: uniform(-3)}),
        quality=AS_PUBLISHED,
    )
    np.testing.assert_allclose(lowered.quality, 0.2 * plain, rtol=1e-4)


def test_with_terrain_heights_count_from_the_ground():
    height_m = np.zeros((720, 501), np.float32)
    height_m[:360] = -2500  # a deep valley to the east
    place = Placement(9.0, 50.0, GRID, 0.0, Terrain(height_m))
    quality = merge_sweeps([sweep(uniform(30), 0.0)], place, SurfaceSettings()).quality
    assert quality[60, 70] == pytest.approx(0.5 * 0.98, abs=0.01)
    assert quality[60, 50] == pytest.approx(0.02, abs=0.003)  # as low as the mast


def test_a_high_sweep_stands_alone_where_the_low_ones_are_blocked():
    dbz, loss_db = uniform(30), uniform(0)
    dbz[:180, 5:], loss_db[:180, 5:] = np.nan, np.inf
    surface = merged(
        sweep(dbz, 0.5, BLOCKAGE=loss_db), sweep(uniform(20), 5.0, BLOCKAGE=uniform(0))
    )
    assert surface.dbz[60, 100] == pytest.approx(20, abs=0.01)


def cappi(sweeps, **settings):
    return pseudo_cappi(
        sweeps, Placement(9.0, 50.0, GRID, 1.0), PseudoCappiSettings(**settings)
    ).dbz[60]


def test_the_pseudo_cappi_interpolates_in_dbz_and_else_takes_the_nearest_sweep():
    sweeps = [
        sweep(uniform(dbz), elevation) for elevation, dbz in ((1.0, 20), (3.0, 40), (9.0, 55))
    ]
    low_m, high_m = wradlib.georef.bin_altitude(30e3, np.array([1.0, 3.0]), 0, re=6371e3)
    along_x = cappi(sweeps, height_m=800, max_elevation_deg=5)
    assert along_x[90] == pytest.approx(20 + 20 * (800 - low_m) / (high_m - low_m), abs=0.1)
    assert along_x[[65, 108]] == pytest.approx([40, 20], abs=0.01)
    weights = np.exp(-(((np.array([low_m, high_m]) - 800) / 500) ** 2) / 2)
    expected = 10 * np.log10(np.average([1e2, 1e4], weights=weights))
    assert cappi(sweeps, height_m=800, interpolation="gaussian")[90] == pytest.approx(
        expected, abs=0.1
    )


@pytest.mark.parametrize("interpolation", ["dbz", "gaussian"])
def test_the_pseudo_cappi_keeps_dry_and_missing_apart(interpolation):
    lowest = uniform(DRY)
    lowest[180:] = np.nan
    along_x = cappi([sweep(lowest, 1.0), sweep(lowest, 3.0)], interpolation=interpolation)
    assert (along_x[62:108] == DRY).all()
    assert np.isnan(along_x[:59]).all()


def test_by_default_a_correction_costs_only_what_is_uncertain_of_it():
    plain = merged(sweep(uniform(30))).quality
    corrections = {"PIA": uniform(20), "PIA_UNCERTAINTY": uniform(6), "VPR": uniform(8)}
    lowered = merged(sweep(uniform(30), VPR_UNCERTAINTY=uniform(3), **corrections)).quality
    np.testing.assert_allclose(lowered, plain / (1 + (6 / 3) ** 2) / 2, rtol=1e-4)


def test_behind_a_squall_line_the_corrected_low_sweep_beats_those_in_the_ice():
    cells = [Cell(east_m, 0, 4e3, 55, 0) for east_m in np.arange(15e3, 111e3, 9e3)]
    volume = observe(replace(CLEAN, gate_count=240), Weather(0, cells, 1, 3500), 0)
    sweeps = attenuation_corrected([seen.sweep for seen in volume], 3450)
    east = replace(GRID, west_m=0.0, south_m=-10e3, rows=20)
    truth, loss = (
        merged(sweeps[0].with_moments(DBZH=np.float32(field)), grid=east).dbz
        for field in (volume[0].ground_dbz, volume[0].pia_db + 1)
    )
    behind = (loss > 15) & (truth > 40)

    def error_db(volume, quality=None):
        return np.mean((merged(*volume, grid=east, quality=quality).dbz - truth)[behind])

    ours, published = (
        profile_corrected(sweeps, fitted_vpr(sweeps, 50, 3500, VprSettings(standard_profile=on)))
        for on in (True, False)
    )
    assert error_db(published, AS_PUBLISHED) < error_db(sweeps[:1]) - 1.5
    assert error_db(ours) > error_db(sweeps[:1]) - 0.5


def test_sweeps_that_all_look_over_shallow_rain_do_not_add_up_to_a_good_view():
    weather = Weather(0, **WIDESPREAD, freezing_level_m=3000, echo_top_m=1200)
    spec = replace(CLEAN, elevations_deg=(1.5, 1.8, 2.1, 4, 7), gate_count=120)
    sweeps = [seen.sweep for seen in observe(spec, weather, 0)]
    surface = merged(*profile_corrected(sweeps, fitted_vpr(sweeps, 50, 3000, VprSettings())))
    near, far = (np.abs(DISTANCE_M - distance_m) < 1e3 for distance_m in (12e3, 52e3))
    assert surface.dbz[far].mean() < surface.dbz[near].mean() - 10
    assert surface.quality[far].max() < 0.1 < 0.7 < surface.quality[near].min()
