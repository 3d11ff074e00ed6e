"""Ray times that rise through a volume. xradar sorts CfRadial 1's rays by them, across sweeps."""

import numpy as np
from numpy.typing import NDArray

Microseconds = NDArray[np.int64]


def distinct_times_us(times_us: list[Microseconds]) -> list[Microseconds]:
    """For sweeps in the order of their starts. Rays with one time are set microseconds apart.

    A sweep that is said to last beyond the start of the next is shortened, since one antenna
    cannot do both.
    """
    next_starts_us = [*(time_us.min() for time_us in times_us[1:]), np.iinfo(np.int64).max]
    distinct_us, free_us = [], 0
    for time_us, next_start_us in zip(times_us, next_starts_us, strict=True):
        order, ticks_us = np.argsort(time_us, kind="stable"), np.arange(len(time_us))
        rising_us = time_us[order]
        after_us, room_us = rising_us - rising_us[0], next_start_us - rising_us[0]
        if after_us[-1] > room_us:
            rising_us = rising_us[0] + np.rint(after_us * (room_us / after_us[-1])).astype(np.int64)
        rising_us = np.maximum.accumulate(np.maximum(rising_us - ticks_us, free_us)) + ticks_us
        distinct_us.append(rising_us[np.argsort(order)])
        free_us = rising_us[-1] + 1
    return distinct_us
