import numpy as np

from rainmill.model.grid import Grid
from rainmill.report.charts.base_map import block_maxima, block_means, coarse_grid


def test_a_large_map_is_drawn_in_blocks_that_keep_their_place_and_skip_gaps():
    grid, field = Grid("EPSG:3035", 1000, 0, 0, 1001, 3), np.full((3, 1001), np.nan)
    field[:2, 10:12], field[2, 1000] = [[1, 2], [6, np.nan]], 5
    coarse, means = coarse_grid(grid), block_means(field)
    assert means.shape == coarse.shape == (2, 501)
    assert (coarse.x_m[5], means[0, 5], block_maxima(field)[0, 5]) == (11_000, 3, 6)
    assert means[1, 500] == 5
    assert np.isfinite(means).sum() == 2


def test_a_small_map_stays_as_it_is():
    grid, field = Grid("EPSG:3035", 1000, 0, 0, 1000, 2), np.arange(2000.0).reshape(2, 1000)
    assert coarse_grid(grid) == grid
    assert (block_means(field) == field).all() and (block_maxima(field) == field).all()
