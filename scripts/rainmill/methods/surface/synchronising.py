"""Brings the maps of radars that measure at different times to one time. It is ours."""

from collections.abc import Sequence
from statistics import median_low

import cv2
import numpy as np

from rainmill.methods.rain.motion import motion_cells
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.units import Field, dbz_to_z, z_to_dbz

MIN_LAG_S = 15.0
"""Rain moves too little in less time to be worth a flow."""
_MAX_SPEED_M_S = 50.0
_B = ZRSettings().b


def common_times_s(times_s: Sequence[Sequence[float]]) -> list[float]:
    """From each radar's looks. There are as many as the radars with the most have.

    The median leaves at least one radar where it is.
    """
    most = max(map(len, times_s))
    leading = [looks_s for looks_s in times_s if len(looks_s) == most]
    return [median_low(same) for same in zip(*leading, strict=True)]


def velocity_cells_s(before_dbz: Field, after_dbz: Field, seconds: float, cell_m: float) -> Field:
    """(y, x, 2), along x and y."""
    before_mm_h, after_mm_h = (rain_rate_mm_h(dbz, ZRSettings()) for dbz in (before_dbz, after_dbz))
    if not (before_mm_h > 0).any():
        return np.zeros((*before_dbz.shape, 2), np.float32)
    shift = motion_cells(before_mm_h, after_mm_h, _MAX_SPEED_M_S * seconds / cell_m)
    return shift / np.float32(seconds)


def faded(before_dbz: Field, after_dbz: Field, share: float) -> Field:
    """That share of the way between two maps, in rain. The first serves where the other lacks."""
    before, after = (dbz_to_z(dbz) ** np.float32(1 / _B) for dbz in (before_dbz, after_dbz))
    between = z_to_dbz((before + np.float32(share) * (after - before)) ** np.float32(_B))
    return np.where(np.isnan(after_dbz), before_dbz, between)


def moved(dbz: Field, shift_cells: Field) -> Field:
    """By whole cells, so that no peak is smoothed. The radar's coverage stays where it is."""
    rows, columns = np.indices(dbz.shape, np.float32)
    origins = columns - shift_cells[..., 0], rows - shift_cells[..., 1]
    arrived = cv2.remap(dbz, *origins, cv2.INTER_NEAREST, borderValue=(np.nan,))
    return np.where(np.isnan(arrived + dbz), dbz, arrived)
