"""The hot spots in a product's sum over the period, for the summary and for the map."""

from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from rainmill.methods.evaluation.hot_spots import HotSpots, PeriodSums, find_hot_spots
from rainmill.model.grid import Grid, from_lon_lat
from rainmill.store.grid_reader import GridFile

_WORST_PATCHES = 5
_PATCH_GAP_CELLS = 4


class JudgedSum(NamedTuple):
    grid: Grid
    sums: PeriodSums
    spots: HotSpots


def judge_sum(path: Path, step_s: int) -> JudgedSum:
    with closing(GridFile(path)) as file:
        maps = file.read_all(file.starts_s[0], "observed", "maximum", "steps", "standout_steps")
    observed_mm, maximum_mm, steps, standout_steps = maps or []
    sums = PeriodSums(observed_mm, maximum_mm, steps.astype(int), standout_steps.astype(int))
    return JudgedSum(file.grid, sums, find_hot_spots(sums, step_s, file.grid.resolution_m))


def hot_spot_facts(judged: JudgedSum) -> dict[str, Any]:
    _, sums, spots = judged
    in_spots_mm, all_mm = sums.observed_mm[spots.cells].sum(), np.nansum(sums.observed_mm)
    return {
        "judged_cells": int(spots.judged.sum()),
        "cells": int(spots.cells.sum()),
        "rain_share": round(float(in_spots_mm / all_mm), 6) if all_mm else 0.0,
        "worst": [describe_cell(judged, *cell) for cell in worst_cells(judged)],
    }


def worst_cells(judged: JudgedSum) -> list[tuple[int, int]]:
    """The cell with the most excess rain in each of the worst patches, as row and column."""
    _, sums, spots = judged
    patches = ndimage.label(ndimage.maximum_filter(spots.cells, _PATCH_GAP_CELLS + 1))[0]
    excess_mm = (sums.observed_mm - spots.surroundings_mm)[spots.cells]
    order = np.argsort(-excess_mm, kind="stable")
    firsts = np.sort(np.unique(patches[spots.cells][order], return_index=True)[1])
    worst = np.argwhere(spots.cells)[order[firsts[:_WORST_PATCHES]]]
    return [(row, column) for row, column in worst.tolist()]


def describe_cell(judged: JudgedSum, row: int, column: int) -> dict[str, float]:
    grid, sums, spots = judged
    x_m, y_m = float(grid.x_m[column]), float(grid.y_m[row])
    lon, lat = from_lon_lat(grid.crs).transform(x_m, y_m, direction="INVERSE")
    return {
        "lon": round(lon, 4),
        "lat": round(lat, 4),
        "x_m": x_m,
        "y_m": y_m,
        "mm": round(float(sums.observed_mm[row, column]), 2),
        "surroundings_mm": round(float(spots.surroundings_mm[row, column]), 2),
        "steps": int(sums.steps[row, column]),
        "standout_steps": int(sums.standout_steps[row, column]),
    }
