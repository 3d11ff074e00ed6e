"""The maps that show what a product gets wrong over a long time (Overeem et al. 2025, 4.1)."""

import numpy as np

from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers

WET_MM_H, HEAVY_MM_H = 0.01, 6.0
_PACKING_ERROR = 2e-4  # a stored 6 mm/h must not exceed 6 mm/h


class RunningExtremes:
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
