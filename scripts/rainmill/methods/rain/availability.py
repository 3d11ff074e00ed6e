"""Sums and extremes of steps, some of which are missing (Overeem et al. 2025, 2.1)."""

import numpy as np

from rainmill.model.records import Records
from rainmill.model.time import HOUR_S, Windows
from rainmill.model.units import Field, Integers

WET_MM_H, HEAVY_MM_H = 0.01, 6.0
_PACKING_ERROR = 2e-4  # a stored 6 mm/h must not exceed 6 mm/h


class RunningSum:
    """The sum of what was observed, and the number of steps in it, per cell."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._total_mm = np.zeros(shape)
        self.steps: Integers = np.zeros(shape, np.int32)

    def add(self, depth_mm: Field, steps: Integers | None = None) -> None:
        """Add one step, or a partial sum of `steps` steps."""
        self._total_mm += np.fmax(depth_mm, 0)
        self.steps += ~np.isnan(depth_mm) if steps is None else steps

    @property
    def observed_mm(self) -> Field:
        return np.where(self.steps > 0, self._total_mm, np.nan)

    def scaled_mm(self, expected_steps: int, min_availability: float) -> Field:
        """Scaled up for the missing steps, or missing where too many are."""
        scaled = self.observed_mm * expected_steps / np.maximum(self.steps, 1)
        return np.where(self.steps / expected_steps >= min_availability, scaled, np.nan)


class RunningExtremes:
    """The maps that show what a product gets wrong over a long time (Overeem et al. 2025, 4.1)."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.maximum_mm: Field = np.full(shape, np.nan, np.float32)
        self.wet_steps: Integers = np.zeros(shape, np.int32)
        self.heavy_steps: Integers = np.zeros(shape, np.int32)

    def add_step(self, depth_mm: Field, step_s: int) -> None:
        hours = step_s / HOUR_S
        is_wet = depth_mm >= WET_MM_H * hours * (1 - _PACKING_ERROR)
        self.add(depth_mm, is_wet, depth_mm > HEAVY_MM_H * hours * (1 + _PACKING_ERROR))

    def add(self, maximum_mm: Field, wet_steps: np.ndarray, heavy_steps: np.ndarray) -> None:
        np.fmax(self.maximum_mm, maximum_mm, out=self.maximum_mm)
        self.wet_steps += wet_steps
        self.heavy_steps += heavy_steps


def sum_of_steps(steps_mm: Field, min_availability: float) -> Field:
    """The sum over the first axis, under the availability rule."""
    total = RunningSum(steps_mm.shape[1:])
    total.add(np.nansum(steps_mm, axis=0, dtype=float), (~np.isnan(steps_mm)).sum(axis=0))
    return total.scaled_mm(len(steps_mm), min_availability)


def window_sums(records: Records, windows: Windows, min_availability: float = 1.0) -> Records:
    """Over all of `windows` that the records touch. The records must nest in them."""
    ends_s = windows.ends_overlapping(records.start_s, records.end_s)
    whole = records.over(ends_s.start - windows.duration_s, ends_s[-1])
    shape = len(ends_s), windows.duration_s // records.duration_s, *whole.values.shape[1:]
    sums_mm = sum_of_steps(whole.values.reshape(shape).swapaxes(0, 1), min_availability)
    return Records(whole.start_s, windows.duration_s, records.stations, sums_mm)
