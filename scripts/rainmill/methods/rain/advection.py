"""The mean rain rate over a step, from the maps at its two ends (Overeem et al. 2025, 3.8)."""

import math
from functools import partial

import cv2
import numpy as np

from rainmill.methods.rain.motion import motion_cells
from rainmill.methods.rain.rain_retrieval import RetrievalSettings
from rainmill.methods.rain.step_rain import Passage
from rainmill.model.compiled import kernel
from rainmill.model.settings import Method, setting
from rainmill.model.units import Field, Integers, Mask


class AdvectionSettings(RetrievalSettings):
    max_speed_m_s: float = setting(
        50.0,
        "The motion of the rain is capped at this.",
        unit="m/s",
        source="Overeem et al. 2025",
        gt=0,
        le=200,
    )
    substeps: int | None = setting(
        None,
        "The number of maps interpolated between two scans: N in Eq. 5 of Overeem et al. 2025. By "
        "default it follows from the speed, cell size and step.",
        ge=1,
        le=1000,
    )


def advected_rate(
    before_mm_h: Field, after_mm_h: Field, step_s: int, cell_m: float, settings: AdvectionSettings
) -> Field:
    """Over the whole way from one map to the next. rainmill itself calls `advected_passage`."""
    return advected_passage(before_mm_h, after_mm_h, step_s, cell_m, settings)(0, 1)


def advected_passage(
    before_mm_h: Field,
    after_mm_h: Field,
    apart_s: float,
    cell_m: float,
    settings: AdvectionSettings,
) -> Passage:
    """By default there are enough substeps to visit every cell: N = 14 for 1 km and 5 minutes."""
    max_shift_cells = settings.max_speed_m_s * apart_s / cell_m
    substeps = settings.substeps or max(math.ceil(max_shift_cells) - 1, 1)
    if not ((before_mm_h > 0).any() or (after_mm_h > 0).any()):
        return lambda first, last: before_mm_h
    shift = motion_cells(before_mm_h, after_mm_h, max_shift_cells)
    return partial(mean_along_motion, before_mm_h, after_mm_h, shift, substeps)


def mean_along_motion(
    before: Field,
    after: Field,
    shift_cells: Field,
    substeps: int,
    first: float = 0,
    last: float = 1,
) -> Field:
    """Eqs. 4 and 5, with the shift pointing from `before` to `after`.

    For a part of the way, from the share `first` to `last`, the samples are midpoints (ours).
    Missing cells drop out and the weights renormalise. What is missing in `before` stays so.
    """
    rim = math.ceil(np.abs(shift_cells).max()) + 1
    wet = ((before > 0) | (after > 0)).view(np.uint8)
    near_rain = cv2.dilate(wet, np.ones((2 * rim + 1, 2 * rim + 1), np.uint8)) > 0
    wanted = near_rain & ~np.isnan(before)
    sums = np.zeros((2, *before.shape), np.float32)
    shares = np.linspace(0, 1, substeps + 1, dtype=np.float32)
    if (first, last) != (0, 1):
        count = math.ceil((last - first) * substeps)
        shares = np.linspace(first, last, 2 * count + 1, dtype=np.float32)[1::2]
    for rate, towards_map, aways in (
        (before, -shift_cells, shares),
        (after, shift_cells, 1 - shares),
    ):
        image = np.pad(np.asarray(rate, np.float32), rim, constant_values=np.nan).ravel()
        pairs = np.ndarray(image.size - 1, np.uint64, image, strides=image.strides).copy()
        _add_samples(sums, pairs, rim, towards_map, aways[aways < 1], wanted)
    return np.where(wanted, sums[0] / np.maximum(sums[1], 1e-6), before)


@kernel
def _add_samples(
    sums: Field, pairs: Integers, rim: int, shift: Field, aways: Field, wanted: Mask
) -> None:
    """Add bilinear samples of rain and of being known along each shift, with falling weights.

    `pairs` has each cell of the flat map with the next as one 64-bit item. The map has a rim wider
    than any shift. Looking cells up apart from the arithmetic lets the compiler vectorise that.
    """
    zero, one, width = np.float32(0), np.float32(1), wanted.shape[1] + 2 * rim
    for row in range(len(wanted)):
        columns = np.flatnonzero(wanted[row]).astype(np.int32)
        count = len(columns)
        shift_x, shift_y = shift[row, columns, 0], shift[row, columns, 1]
        x, y, rate, known = np.empty_like(shift_x), np.empty_like(shift_x), 0 * shift_x, 0 * shift_x
        origins, found = np.empty(count, np.uint32), np.empty((2, count), np.uint64)
        low, high = found.view(np.float32)[0], found.view(np.float32)[1]
        for away in aways:
            for n in range(count):
                at_x = np.float32(rim) + away * shift_x[n]
                at_y = np.float32(rim) + away * shift_y[n]
                origins[n] = (row + np.int32(at_y)) * width + columns[n] + np.int32(at_x)
                x[n], y[n] = at_x - np.floor(at_x), at_y - np.floor(at_y)
            for n in range(count):
                origin = np.uintp(origins[n])
                found[0, n], found[1, n] = pairs[origin], pairs[origin + np.uintp(width)]
            for cells, is_high in ((low, False), (high, True)):
                for n in range(count):
                    weight = (one - away) * (y[n] if is_high else one - y[n])
                    left = cells[2 * n]
                    right = cells[2 * n + 1]
                    of_left = weight * (one - x[n]) if left == left else zero
                    of_right = weight * x[n] if right == right else zero
                    left, right = left if left > 0 else zero, right if right > 0 else zero
                    rate[n] += of_left * left + of_right * right
                    known[n] += of_left + of_right
        for n in range(count):
            sums[0, row, columns[n]] += rate[n]
            sums[1, row, columns[n]] += known[n]


ADVECTION = Method(AdvectionSettings, advected_passage)
"""Moves the rain along its motion from one scan to the next (Overeem et al. 2025)."""
