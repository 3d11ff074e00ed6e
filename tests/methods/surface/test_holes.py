import numpy as np
import pytest

from rainmill.methods.surface.gate_quality import SurfaceSettings, gate_quality
from rainmill.methods.surface.holes import FILLED, HoleSettings, with_holes_filled
from rainmill.model.maps import Placement
from tests.support.sweeps import DRY, sweep

PLACE = Placement(9.0, 50.0, None, 1.0)


def filled(dbz, **moments):
    return with_holes_filled(sweep(dbz, **moments), HoleSettings())


def test_a_hole_gets_the_mean_rain_around_it_and_a_lower_quality():
    dbz = np.full((360, 60), 20.0)
    dbz[:, 31:], dbz[:, 30] = 40, np.nan
    result = filled(dbz)
    assert result.dbz[0, 30] == pytest.approx(16 * np.log10((10**1.25 + 10**2.5) / 2), abs=0.01)
    whole, holed = (gate_quality(s, PLACE, SurfaceSettings()) for s in (sweep(dbz), result))
    assert (holed / whole)[0, 29:32].tolist() == [1, 0.25, 1]
    assert np.flatnonzero(result.moments[FILLED][0]).tolist() == [30]


def test_a_hole_in_dry_air_is_dry_and_a_spoke_across_north_is_bridged():
    dbz = np.full((360, 60), DRY)
    dbz[100:103, 20:23], dbz[[357, 358, 1, 2]], dbz[[359, 0]] = np.nan, 30, np.nan
    result = filled(dbz).dbz
    assert (result[100:103, 20:23] == DRY).all()
    np.testing.assert_allclose(result[[359, 0]], 30, atol=1e-3)


@pytest.mark.parametrize("gap", [np.s_[90:110, 20:26], np.s_[90:100], np.s_[:, :2], np.s_[:, 58:]])
def test_a_wide_or_open_gap_stays_missing(gap):
    dbz = np.full((360, 60), 30.0)
    dbz[gap] = np.nan
    assert np.isnan(filled(dbz).dbz[gap]).all()


def test_a_blocked_ray_stays_missing():
    dbz, blockage_db = np.full((360, 60), 30.0), np.zeros((360, 60))
    dbz[90, 10:], blockage_db[90, 10:] = np.nan, np.inf
    assert np.isnan(filled(dbz, BLOCKAGE=blockage_db).dbz[90, 10:]).all()


def test_the_two_ends_of_a_sector_scan_are_no_neighbours():
    dbz = np.full((90, 60), 30.0)
    dbz[0] = np.nan
    assert np.isnan(filled(dbz, azimuth_deg=np.arange(90) + 0.5).dbz[0]).all()
