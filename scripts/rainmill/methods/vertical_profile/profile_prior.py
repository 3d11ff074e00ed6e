"""What a profile is expected to be before any data. The numbers are ours, from real volumes.

A row of parameters is that of `Profile`, but with the height of the peak in place of the top.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rainmill.model.units import Field

PEAK_BELOW_FREEZING_M = 300.0
_GIVEN_SPREAD_M, _ASSUMED_SPREAD_M = 400.0, 1200.0
_DETECTED_SPREAD_M, _DETECTED_LIMIT_M = 100.0, 300.0
_PEAKS_M = -1500.0, 6000.0
_TAIL_DEGREES = np.array([3, 1e6, 1e6, 1e6, 3])  # of freedom in Student's t; many give a normal one
# depth_m, peak_db, snow_step_db and snow_slope_db_km
_USUAL, _SPREAD = (800, 8.0, -2.0, -4.0), (300, 5.0, 1.5, 2.5)
_LOWEST, _HIGHEST = (200, 0, -10, -60), (2000, 18, 5, 0)
_WEAK_PEAK_DB = 2.0


class Prior(NamedTuple):
    """Normal within its limits, but with heavy tails in the height and the slope.

    So data can overrule a wrong freezing level, and show the steep top of shallow rain.
    """

    usual: Field
    spread: Field
    lowest: Field
    highest: Field

    @classmethod
    def around(cls, peak_m: float, spread_m: float, limit_m: float | None) -> "Prior":
        limits_m = _PEAKS_M if limit_m is None else (peak_m - limit_m, peak_m + limit_m)
        lowest_m, highest_m = min(limits_m[0], peak_m), max(limits_m[1], peak_m)
        rows = (peak_m, *_USUAL), (spread_m, *_SPREAD), (lowest_m, *_LOWEST), (highest_m, *_HIGHEST)
        return cls(*np.array(rows, float))

    @classmethod
    def at_detected(cls, peak_m: float) -> "Prior":
        return cls.around(peak_m, _DETECTED_SPREAD_M, _DETECTED_LIMIT_M)

    def not_below(self, peak_m: float) -> "Prior":
        """The usual height stays possible."""
        lowest_m = min(max(self.lowest[0], peak_m), self.usual[0])
        return self._replace(lowest=np.array([lowest_m, *self.lowest[1:]]))

    def with_weak_band(self) -> "Prior":
        """For rain that shows none."""
        return self._replace(usual=np.array([*self.usual[:2], _WEAK_PEAK_DB, *self.usual[3:]]))

    def costs(self, rows: Field) -> Field:
        """The negative log of each row's probability."""
        squares = np.square((rows - self.usual) / self.spread)
        return np.asarray(np.log1p(squares / _TAIL_DEGREES) @ (_TAIL_DEGREES + 1) / 2)

    def stiffness(self, row: Field) -> Field:
        """The pull towards the usual value, for each unit that `row` lies from it."""
        squares = np.square((row - self.usual) / self.spread)
        return np.asarray((_TAIL_DEGREES + 1) / (_TAIL_DEGREES + squares) / self.spread**2)


class ExpectedLevel(NamedTuple):
    """The freezing level before any volume is looked at."""

    above_antenna_m: float
    is_assumed: bool = False

    def prior(self, limit_m: float | None = None) -> Prior:
        spread_m = _ASSUMED_SPREAD_M if self.is_assumed else _GIVEN_SPREAD_M
        return Prior.around(self.above_antenna_m - PEAK_BELOW_FREEZING_M, spread_m, limit_m)


def as_profiles(rows: Field) -> Field:
    """In the order of `Profile`."""
    return np.column_stack([rows[:, 0] + rows[:, 1] / 2, rows[:, 1:]])


@cache
def normal_draws(count: int) -> Field:
    """(draw, parameter): 0, and pairs of opposite points that spread evenly. None is random.

    They come from Roberts's additive recurrence, whose base is the root of x^6 = x + 1.
    """
    even = 0.5 + np.arange(1, count // 2 + 1)[:, None] / 1.1347241384015194 ** np.arange(1, 6)
    half = ndtri(even % 1)
    half /= np.sqrt(np.square(half).mean(axis=0))
    return np.vstack([np.zeros(5), half, -half])
