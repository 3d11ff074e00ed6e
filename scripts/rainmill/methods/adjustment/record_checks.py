"""Faults that a gauge's own records show, without radar or neighbours. All of it is ours."""

import numpy as np

from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Mask

_MISSING_CODES = (-9.0, -9.9, -99.0, -99.9, -999.0, -999.9, -9999.0)
_MIN_FALL_MM, _MAX_RECORDS_APART = 2.0, 6


def world_record_mm(duration_s: int) -> float:
    """An envelope of the largest point rainfalls. Codes like 9999 lie above it."""
    return float(500 * (duration_s / HOUR_S) ** 0.5)


def counter_glitches(depth_mm: Field) -> Mask:
    """In one station's series: a fall, a rise of about that size, and the zeros between them.

    A counter that drops out and returns, or jumps and returns, leaves that behind. The fall alone
    is easy to see, but the rise looks like rain.
    """
    glitch, moving = np.zeros(len(depth_mm), bool), np.flatnonzero(depth_mm != 0)
    is_fall = (depth_mm[moving] <= -_MIN_FALL_MM) & ~np.isin(depth_mm[moving], _MISSING_CODES)
    for place in np.flatnonzero(is_fall):
        fall = moving[place]
        for rise in moving[max(place - 1, 0) : place + 2]:
            takes_back = 0.9 <= depth_mm[rise] / -depth_mm[fall] <= 2
            if takes_back and abs(rise - fall) <= _MAX_RECORDS_APART:
                glitch[min(fall, rise) : max(fall, rise) + 1] = True
    return glitch
