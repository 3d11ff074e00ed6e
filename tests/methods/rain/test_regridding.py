import numpy as np
import pyproj
import pytest
import shapely

from rainmill.methods.rain.regridding import Regridder, overlap_shares
from rainmill.model.grid import Grid, Raster

GRID = Grid("EPSG:32632", 1500, 470_000, 5_510_000, 40, 40)
RASTERS = {
    "degrees, finer": Raster("EPSG:4326", np.arange(8.8, 9.2, 0.01), np.arange(50.1, 49.9, -0.01)),
    "turned, coarser": Raster(
        "EPSG:32633", 55_000 + 4000.0 * np.arange(7), 5_545_000 + 4000.0 * np.arange(6)
    ),
}


def footprints(raster):
    to_grid = pyproj.Transformer.from_crs(raster.crs, GRID.crs, always_xy=True)
    x, y = (axis.ravel() for axis in np.meshgrid(raster.x, raster.y))
    dx, dy = (abs(axis[1] - axis[0]) / 2 for axis in (raster.x, raster.y))
    boxes = shapely.box(x - dx, y - dy, x + dx, y + dy)
    return shapely.transform(boxes, to_grid.transform, interleaved=False)


@pytest.mark.parametrize("name", RASTERS)
def test_the_overlaps_are_shapelys(name):
    x, y = (axis.ravel() for axis in np.meshgrid(GRID.x_m, GRID.y_m))
    ours, theirs = shapely.box(x - 750, y - 750, x + 750, y + 750), footprints(RASTERS[name])
    rows, columns = shapely.STRtree(theirs).query(ours)
    expected = np.zeros((len(ours), len(theirs)))
    expected[rows, columns] = shapely.area(shapely.intersection(ours[rows], theirs[columns]))
    found = overlap_shares(RASTERS[name], GRID).toarray()
    assert found == pytest.approx(expected / 1500**2, abs=1e-5)


@pytest.mark.parametrize("name", RASTERS)
def test_the_volume_of_rain_is_kept(name):
    raster = RASTERS[name]
    inner_mm = np.random.default_rng(0).gamma(0.3, 5, (len(raster.y) - 4, len(raster.x) - 4))
    depth_mm = np.pad(inner_mm, 2)
    on_grid_mm, _ = Regridder(raster, GRID)(depth_mm)
    volume = depth_mm.ravel() @ shapely.area(footprints(raster))
    assert np.nansum(on_grid_mm) * 1500**2 == pytest.approx(volume, rel=1e-4)


def test_a_gap_is_not_dry():
    raster = Raster(GRID.crs, 470_250 + 500.0 * np.arange(6), 5_510_250 + 500.0 * np.arange(3))
    depth_mm = np.full((3, 6), 4.0)
    depth_mm[:, [0, 3, 4]] = np.nan
    on_grid_mm, coverage = Regridder(raster, GRID)(depth_mm)
    assert on_grid_mm[0, :3] == pytest.approx([4, np.nan, np.nan], nan_ok=True)
    assert coverage[0, :3] == pytest.approx([2 / 3, 0, 0])


def test_the_same_cells_keep_their_values_exactly():
    raster = Raster(GRID.crs, GRID.x_m[3:9], GRID.y_m[::-1])
    depth_mm = np.random.default_rng(0).random((40, 6))
    on_grid_mm, _ = Regridder(raster, GRID)(depth_mm)
    assert (on_grid_mm[:, 3:9] == depth_mm[::-1]).all()
    assert np.isnan(on_grid_mm).sum() == 40 * 34
