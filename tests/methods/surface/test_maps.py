"""Composites, map filters and blockage."""

import numpy as np
import pytest
import wradlib

from rainmill.methods.attenuation.blockage import (
    BlockageSettings,
    blockage_loss_db,
    blocked_fraction,
)
from rainmill.methods.rain.rain_retrieval import (
    RetrievalSettings,
    five_cell_median,
    retrieve_rain_mm_h,
    without_isolated,
)
from rainmill.methods.surface.compositing import (
    CompositeSettings,
    RangeWeightSettings,
    nearest_radar,
    quality_weighted,
    range_weight,
    range_weighted,
)
from rainmill.model.grid import Grid
from rainmill.model.maps import RadarMap, ReflectivityMap
from rainmill.model.units import dbz_to_z
from tests.support.sweeps import DRY, sweep

GRID = Grid("EPSG:32632", 1000.0, 0, 0, 5, 1)


def radar(first_column, dbz, quality, distance_km):
    surface = ReflectivityMap(np.array([dbz], float), np.array([quality], float))
    return RadarMap(
        GRID.crop((1000 * first_column, 0, 4000, 1000)),
        surface,
        1e3 * np.array([distance_km]),
        170e3,
    )


RADARS = [
    radar(0, [30, 30, np.nan, np.nan], [0.8, 0.6, 0, 0], [0, 35, 10, 10]),
    radar(1, [DRY, 20, np.nan], [0.2, 0.5, 0], [120, 99, 99]),
]


@pytest.mark.parametrize(
    ("method", "settings", "z", "quality"),
    [
        (quality_weighted, CompositeSettings(), 750, 0.68),
        (range_weighted, RangeWeightSettings(), 250, 0.68),
        (nearest_radar, CompositeSettings(), 1000, 0.6),
    ],
)
def test_composites_worked_by_hand(method, settings, z, quality):
    composite = method(RADARS, GRID, settings)
    np.testing.assert_allclose(
        dbz_to_z(composite.dbz)[0], [1000, z, 100, np.nan, np.nan], rtol=1e-5
    )
    np.testing.assert_allclose(composite.quality[0], [0.8, quality, 0.5, 0, 0], rtol=1e-5)


def test_the_range_weight_of_a_short_range_radar_peaks_half_way():
    assert range_weight(np.array([5e3, 10e3, 15e3]), 70e3, 20e3) == pytest.approx([0.25, 1, 0.75])


def test_isolated_cells_and_the_five_cell_median():
    rate = np.array([[0, 0, 0, 0, 2], [0, 9, 0, 0, 2], [0, 0, 0, np.nan, 50]], np.float32)
    np.testing.assert_array_equal(without_isolated(rate), np.where(rate == 9, 0, rate))
    rate = np.array([[7, 1, 7], [2, 90, 3], [7, 4, np.nan]], np.float32)
    np.testing.assert_array_equal(five_cell_median(rate)[[1, 2], [1, 2]], [3, np.nan])


def test_convective_cells_get_their_own_relation():
    dbz = np.full((60, 60), 30, np.float32)
    dbz[30, 30] = 50
    rate = retrieve_rain_mm_h(dbz, 1000.0, RetrievalSettings(convective_zr={"a": 300, "b": 1.4}))
    assert rate[[30, 5], [30, 5]] == pytest.approx(
        [(1e5 / 300) ** (1 / 1.4), 5 ** (1 / 1.6)], rel=1e-4
    )


@pytest.mark.filterwarnings("ignore:invalid value")
def test_the_blocked_fraction_is_wradlibs():
    terrain_m, beam_m, radius_m = np.linspace(0, 1000, 41), np.full(41, 500.0), np.full(41, 300.0)
    expected = wradlib.qual.beam_block_frac(terrain_m, beam_m, radius_m)
    np.testing.assert_allclose(blocked_fraction(terrain_m, beam_m, radius_m), expected, atol=1e-9)


def test_configured_sectors_cross_north_and_spare_higher_sweeps():
    sectors = [
        {"from_deg": 358, "to_deg": 2, "fraction": 0.5, "from_range_m": 3000},
        {"from_deg": 90, "to_deg": 91, "max_elevation_deg": 1},
    ]
    low, high = (
        blockage_loss_db(sweep(np.zeros((360, 5)), e), None, BlockageSettings(sectors=sectors))
        for e in (1, 2)
    )
    assert np.flatnonzero(low[:, -1]).tolist() == [0, 1, 90, 358, 359]
    assert low[0] == pytest.approx([0, 0, 0, 3.01, 3.01], abs=0.01)
    assert np.isinf(low[90]).all()
    assert not high[90].any()
