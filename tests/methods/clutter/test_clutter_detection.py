import numpy as np
import pytest

from rainmill.formats.radar.radar_file import read_file
from rainmill.methods.clutter.result import RADAR_FLAG, SPECKLE, SPOKE
from rainmill.methods.clutter.single_pol import SinglePolSettings, single_pol_clutter
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from tests.support.sweeps import DRY, sweep

RANGE_KM = np.arange(100) + 0.5


def flags_of(dbz):
    return single_pol_clutter(sweep(dbz), SinglePolSettings()).flags


def test_lone_gates_go_and_small_showers_stay_also_across_north():
    dbz = np.full((360, 100), DRY)
    dbz[50, 50] = dbz[80, 10:12] = 40
    dbz[[359, 0], 30:32] = 40
    assert np.argwhere(flags_of(dbz) == SPECKLE).tolist() == [[50, 50], [80, 10], [80, 11]]


def test_rain_between_missing_gates_is_no_speckle():
    dbz = np.full((360, 100), np.nan)
    dbz[50, 50] = 40
    assert not flags_of(dbz).any()


def test_a_spoke_goes_but_the_rain_that_it_crosses_stays():
    dbz = np.full((360, 100), DRY)
    dbz[[359, 0]] = -10 + 20 * np.log10(RANGE_KM)
    dbz[:, 40:50] = 35
    spoke = flags_of(dbz) & SPOKE > 0
    assert np.flatnonzero(spoke.any(axis=1)).tolist() == [0, 359]
    assert np.flatnonzero(~spoke[0]).tolist() == list(range(40, 50))


@pytest.mark.parametrize("variation_db", [0.5, 12])
def test_a_narrow_band_of_rain_along_a_ray_is_no_spoke(variation_db):
    dbz = np.full((360, 100), DRY)
    dbz[100:103, 40:] = 30 + variation_db * np.sin(RANGE_KM[40:] / 2)
    assert not flags_of(dbz).any()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("20130429043000.rad.bewid.pvol.dbzh.scan1.hdf", [(0.9, 68.5), (1.8, 68.5)]),
        ("KNMI-PVOL-Den_Helder.h5", [(0.3, 126.5)]),
    ],
)
def test_real_sun_spokes_are_found_and_nothing_else(data, name, expected):
    found = [
        (real.elevation_deg, azimuth_deg)
        for real in read_file(data / "formats/odim" / name).sweeps
        for azimuth_deg in real.azimuth_deg[
            (single_pol_clutter(real, SinglePolSettings()).flags & SPOKE).any(axis=1)
        ]
    ]
    assert found == expected


def test_the_radars_own_flags_count_unless_switched_off(data):
    real = read_file(data / "formats/odim/20130429043000.rad.bewid.pvol.dbzh.scan1.hdf").sweeps[0]
    flagged = single_pol_clutter(real, SinglePolSettings()).flags & RADAR_FLAG > 0
    assert flagged[real.dbz > 40].mean() > 0.9  # on this night those are all ground echoes
    assert flagged.mean() < 0.1
    assert not (
        single_pol_clutter(real, SinglePolSettings(radar_flags=False)).flags & RADAR_FLAG
    ).any()


@pytest.mark.parametrize(
    "pattern", ["belgium-2019-06/*.pvol.hdf", "southwest-germany-2008-06/dx/*"]
)
def test_real_rain_is_left_alone(data, pattern):
    all_mm = removed_mm = 0
    for real in (s for path in data.glob(pattern) for s in read_file(path).sweeps):
        rain = rain_rate_mm_h(real.dbz, ZRSettings()) * real.range_m
        all_mm += np.nansum(rain)
        removed_mm += np.nansum(rain[single_pol_clutter(real, SinglePolSettings()).flags > 0])
    assert removed_mm < 0.001 * all_mm


def test_the_doppler_filters():
    velocity_m_s = np.tile([0.9, -0.9, 1.0, np.nan], (36, 1))
    ccor_db = np.tile([-3, np.nan, -31, 0], (36, 1))
    real = sweep(np.full((36, 4), 30), VRADH=velocity_m_s, CCORH=ccor_db)
    found = single_pol_clutter(real, SinglePolSettings(min_speed_m_s=1))
    assert found.flags[0].tolist() == [32, 32, 16, 0]
    assert found.quality[0, [0, 1, 3]] == pytest.approx([0.5, 1, 1])
    assert single_pol_clutter(real, SinglePolSettings()).flags[0].tolist() == [0, 0, 16, 0]
