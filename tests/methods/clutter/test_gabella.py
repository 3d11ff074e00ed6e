import numpy as np
import pytest
import wradlib

from rainmill.formats.radar.radar_file import read_file
from rainmill.methods.clutter.gabella import GabellaSettings, gabella_clutter
from rainmill.methods.surface.gate_quality import SurfaceSettings
from rainmill.methods.surface.sweep_merging import merge_sweeps
from rainmill.model.grid import Grid
from rainmill.model.maps import Placement
from tests.support.sweeps import DRY


def assert_same_mask_as_wradlib(dbz):
    settings = {"wsize": 5, "thrsnorain": 0, "tr1": 6, "n_p": 6, "tr2": 1.3}
    # wradlib's count of known cells has rounding errors, which must not decide at exactly n_p.
    settings["n_p"] -= 1e-6
    expected = wradlib.classify.filter_gabella(dbz, **settings, rm_nans=False, cartesian=True)
    assert (expected & (dbz > 7)).sum() > 20
    as_published = gabella_clutter(dbz, GabellaSettings(min_dbz=DRY))
    np.testing.assert_array_equal(as_published, expected & (dbz > DRY))
    np.testing.assert_array_equal(gabella_clutter(dbz, GabellaSettings()), expected & (dbz >= 7))


@pytest.mark.parametrize(
    "name",
    [
        "belgium-2019-06/bewid.pvol.hdf",
        "southwest-germany-2008-06/dx/raa00-dx_10908-0806021700-fbg---bin",
    ],
)
def test_same_mask_as_wradlib_on_real_sweeps_and_maps(data, name):
    sweeps = read_file(data / name).sweeps
    assert_same_mask_as_wradlib(sweeps[0].dbz)
    grid = Grid("EPSG:32632", 1000.0, 300e3, 5340e3, 400, 400)
    assert_same_mask_as_wradlib(
        merge_sweeps(sweeps, Placement(9.0, 50.0, grid, 0.3), SurfaceSettings()).dbz
    )


def test_peaks_and_lines_go_while_rain_and_dry_holes_stay():
    dbz = np.full((40, 40), DRY, np.float32)
    dbz[:, :30] = 25
    dbz[10, 10], dbz[20, 10], dbz[30, 10] = 45, DRY, np.nan
    dbz[5:35, 34:36] = 30
    expected = np.zeros(dbz.shape, bool)
    expected[10, 10] = expected[5:35, 34:36] = True
    np.testing.assert_array_equal(gabella_clutter(dbz, GabellaSettings()), expected)
