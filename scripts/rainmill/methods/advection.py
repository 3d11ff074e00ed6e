"""The mean rain rate over a step, from the maps at its two ends (Overeem et al. 2025, 3.8)."""

import math

import cv2
import numpy as np
import pydantic

from rainmill.methods.motion import motion_cells
from rainmill.methods.rain_retrieval import RetrievalSettings
from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Mask


class AdvectionSettings(RetrievalSettings):
    max_speed_m_s: float = pydantic.Field(50.0, gt=0, le=200)
    substeps: int | None = pydantic.Field(None, ge=1, le=1000)


def held_rate(
    before_mm_h: Field, after_mm_h: Field, step_s: int, cell_m: float, settings: RetrievalSettings
) -> Field:
    """No advection: the first map stands for the whole step."""
    return before_mm_h


def advected_rate(
    before_mm_h: Field, after_mm_h: Field, step_s: int, cell_m: float, settings: AdvectionSettings
) -> Field:
    """By default there are enough substeps to visit every cell: N = 14 for 1 km and 5 minutes."""
    max_shift_cells = settings.max_speed_m_s * step_s / cell_m
    substeps = settings.substeps or max(math.ceil(max_shift_cells) - 1, 1)
    if not ((before_mm_h > 0).any() or (after_mm_h > 0).any()):
        return before_mm_h
    shift = motion_cells(before_mm_h, after_mm_h, max_shift_cells)
    return mean_along_motion(before_mm_h, after_mm_h, shift, substeps)


def mean_along_motion(before: Field, after: Field, shift_cells: Field, substeps: int) -> Field:
    """Eqs. 4 and 5, with the shift pointing from `before` to `after`.

    Missing cells drop out and the weights renormalise. What is missing in `before` stays so.
    """
    rim = math.ceil(np.abs(shift_cells).max()) + 1
    wet = ((before > 0) | (after > 0)).view(np.uint8)
    near_rain = cv2.dilate(wet, np.ones((2 * rim + 1, 2 * rim + 1), np.uint8)) > 0
    wanted = near_rain & ~np.isnan(before)
    sums = np.zeros((*before.shape, 2), np.float32)
    for rate, towards_map in ((before, -shift_cells), (after, shift_cells)):
        image = np.zeros((rate.shape[0] + 2 * rim, rate.shape[1] + 2 * rim, 2), np.float32)
        inside = image[rim:-rim, rim:-rim]
        inside[..., 0], inside[..., 1] = np.fmax(rate, 0), ~np.isnan(rate)
        _add_samples(sums, image, rim, towards_map, substeps, wanted)
    return np.where(wanted, sums[..., 0] / np.maximum(sums[..., 1], 1e-6), before)


@kernel
def _add_samples(
    sums: Field, image: Field, rim: int, shift: Field, substeps: int, wanted: Mask
) -> None:
    """Add bilinear samples of both channels along each cell's shift, with falling weights.

    `image` has a rim wider than any shift. Unsigned indices spare numba's wrap-around checks.
    """
    one, per_substep, next_cell = np.float32(1), np.float32(1 / substeps), np.uintp(1)
    for row in range(wanted.shape[0]):
        for column in range(wanted.shape[1]):
            if not wanted[row, column]:
                continue
            rate = known = np.float32(0)
            for substep in range(substeps):
                away = np.float32(substep) * per_substep
                x = np.float32(rim) + away * shift[row, column, 0]
                y = np.float32(rim) + away * shift[row, column, 1]
                i, j = np.uintp(row + np.int32(y)), np.uintp(column + np.int32(x))
                x, y = x - np.floor(x), y - np.floor(y)
                for near_row, share in ((i, one - y), (i + next_cell, y)):
                    left, right = (one - away) * share * (one - x), (one - away) * share * x
                    rate += left * image[near_row, j, 0] + right * image[near_row, j + next_cell, 0]
                    known += (
                        left * image[near_row, j, 1] + right * image[near_row, j + next_cell, 1]
                    )
            sums[row, column, 0] += rate
            sums[row, column, 1] += known
