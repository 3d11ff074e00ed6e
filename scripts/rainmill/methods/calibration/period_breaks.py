"""Jumps and drifts in a daily series, which point at unrecorded maintenance. All of it is ours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from rainmill.model.units import Field

MIN_CHANGE_DB = 1.0
_MIN_DAYS_A_SIDE = 3
_MIN_STANDARD_ERRORS = 6.0


class Break(NamedTuple):
    kind: str
    time_s: float
    """The first day after a jump, or the middle of a drift."""
    change_db: float


def find_breaks(days_s: Field, values_db: Field) -> Iterator[Break]:
    """The best step or line, if it stands out. The two sides of a step are searched again."""
    if (count := len(values_db)) < 2 * _MIN_DAYS_A_SIDE:
        return
    scatter_db = 1.05 * np.median(np.abs(np.diff(values_db)))  # the sd, whatever the level does
    smooth_db = median_filter(values_db, 3, mode="mirror")  # one odd day is no break
    centred_db, elapsed_s = smooth_db - smooth_db.mean(), days_s - days_s.mean()
    before = np.arange(_MIN_DAYS_A_SIDE, count - _MIN_DAYS_A_SIDE + 1)
    sizes = before * (count - before) / count
    steps_db = -np.cumsum(centred_db)[before - 1] / sizes
    best = int((steps_db**2 * sizes).argmax())
    slope = (elapsed_s @ centred_db) / (elapsed_s @ elapsed_s)
    by_step, by_line = steps_db[best] ** 2 * sizes[best], slope**2 * (elapsed_s @ elapsed_s)
    if max(by_step, by_line) < (_MIN_STANDARD_ERRORS * scatter_db) ** 2:
        return
    if by_line > by_step:
        if abs(drift_db := slope * np.ptp(days_s)) >= MIN_CHANGE_DB:
            yield Break("drift", days_s[count // 2], drift_db)
        return
    split, near = before[best], 3 * _MIN_DAYS_A_SIDE
    jump_db = np.median(values_db[split:][:near]) - np.median(values_db[:split][-near:])
    yield from find_breaks(days_s[:split], values_db[:split])
    if abs(jump_db) >= MIN_CHANGE_DB:
        yield Break("jump", days_s[split], float(jump_db))
    yield from find_breaks(days_s[split:], values_db[split:])
