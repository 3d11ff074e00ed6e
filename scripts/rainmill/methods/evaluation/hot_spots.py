"""Cells that stay far wetter than their surroundings step after step, as clutter does. It is ours.

A storm stands out too, but moves on. So the sums count the steps in which each cell stands out.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers, Mask

STEP_RATIO, MIN_EXCESS_MM_H = 4.0, 0.1
_TOTAL_RATIO = 2.0
_SAMPLE_SPACING_M, _SAMPLES_ACROSS, _SAMPLES_PER_BLOCK = 4000.0, 13, 3
_MIN_SAMPLES, _PERCENTILE = 9, 60
_MIN_STEPS, _MIN_S = 6, 1.5 * HOUR_S
_NEARLY_ALWAYS, _MAX_SWING = 0.85, 1.5
_LONGEST_STORM_S, _LONG_TERM_SHARE = 10 * HOUR_S, 0.1


class PeriodSums(NamedTuple):
    observed_mm: Field
    maximum_mm: Field
    steps: Integers
    standout_steps: Integers


class HotSpots(NamedTuple):
    cells: Mask
    judged: Mask
    """The cells that have data for long enough to tell."""
    surroundings_mm: Field
    """What the surroundings get in as many steps as the cell has."""


def surroundings(field: Field, cell_m: float) -> Field:
    """A percentile of about 50 x 50 km: wide enough to see past a mountain range.

    It lies above the median, so the inner edge of a wide rain area has wet surroundings. For speed
    it is taken from a lattice of cells, and once for each block of about 12 km.
    """
    spacing = max(min(round(_SAMPLE_SPACING_M / cell_m), max(field.shape) // _SAMPLES_ACROSS), 1)
    samples = np.asarray(field[::spacing, ::spacing], np.float32)
    to_centre, reach = _SAMPLES_PER_BLOCK // 2, _SAMPLES_ACROSS // 2
    padded = np.pad(samples, (reach - to_centre, reach + to_centre), constant_values=np.nan)
    windows = sliding_window_view(padded, (_SAMPLES_ACROSS, _SAMPLES_ACROSS))
    windows = windows[::_SAMPLES_PER_BLOCK, ::_SAMPLES_PER_BLOCK]
    ordered = np.sort(windows.reshape(*windows.shape[:2], -1))  # missing values come last
    known = np.count_nonzero(~np.isnan(ordered), axis=2, keepdims=True)
    levels = np.take_along_axis(ordered, known * _PERCENTILE // 100, axis=2)
    levels[known < _MIN_SAMPLES] = np.nan
    block, (rows, columns) = spacing * _SAMPLES_PER_BLOCK, field.shape
    return levels[..., 0].repeat(block, axis=1)[:, :columns].repeat(block, axis=0)[:rows]


def stands_out(depth_mm: Field, step_s: int, cell_m: float) -> Mask:
    """In one step."""
    min_excess_mm = MIN_EXCESS_MM_H * step_s / HOUR_S
    is_wet = depth_mm > min_excess_mm
    if not is_wet.any():
        return is_wet
    return depth_mm > STEP_RATIO * surroundings(depth_mm, cell_m) + min_excess_mm


def find_hot_spots(sums: PeriodSums, step_s: int, cell_m: float) -> HotSpots:
    """Those that stand out for longer than storms do, or else nearly always and at a steady rate.

    A slow storm can stay for hours, but its rate swings. Either way the total must stand out too.
    """
    steps, observed_mm = sums.steps, sums.observed_mm
    known_s, standout_s = steps * float(step_s), sums.standout_steps * float(step_s)
    mean_mm, shortest_s = observed_mm / np.maximum(steps, 1), max(_MIN_S, _MIN_STEPS * step_s)
    is_lasting = standout_s >= _LONGEST_STORM_S + _LONG_TERM_SHARE * known_s
    is_steady = (standout_s >= _NEARLY_ALWAYS * known_s) & (sums.maximum_mm < _MAX_SWING * mean_mm)
    surroundings_mm = steps * surroundings(mean_mm, cell_m)
    is_wetter = (standout_s >= shortest_s) & (observed_mm > _TOTAL_RATIO * surroundings_mm)
    judged = (known_s >= shortest_s) & ~np.isnan(surroundings_mm)
    return HotSpots(is_wetter & (is_lasting | is_steady), judged, surroundings_mm)
