"""The receiver's noise, and its removal (Burgemeister et al. 2024, 3.1).

Levels are powers: Z over the squared range in m.
"""

from bisect import bisect_right
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from rainmill.model.settings import Method, Settings, setting
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field
from rainmill.model.volume import Sweep

_SAME_LEVEL = 1.1


class NoiseSettings(Settings):
    percentile: float = setting(
        10.0,
        "This percentile of a scan's Z/r² is its noise level.",
        source="Burgemeister et al. 2024",
        gt=0,
        le=50,
    )
    factor: float = setting(
        1.03,
        "The level is multiplied by this before it is subtracted.",
        source="Burgemeister et al. 2024",
        ge=1,
        le=3,
    )
    average_scans: int = setting(
        10,
        "The level is averaged over this many rain-free scans.",
        source="Burgemeister et al. 2024",
        ge=1,
        le=1000,
    )
    max_age_h: float = setting(
        24.0,
        "A rain-free scan serves for this long after it, or else before it.",
        unit="h",
        source="ours",
        ge=0,
        le=24,
    )
    max_range_trend: float = setting(
        1.04,
        "In a rain-free scan, the percentile differs by this factor at most between the two outer "
        "quarters of the range.",
        source="ours",
        gt=1,
    )
    max_spread: float = setting(
        1.3,
        "In a rain-free scan, the far gates' power rises by this factor at most from a fifth of "
        "the percentile to twice it.",
        source="ours",
        gt=1,
    )

    @property
    def max_age_s(self) -> float:
        return self.max_age_h * HOUR_S


class Estimate(NamedTuple):
    time_s: int
    level: float
    """The percentile of the scan. Rain can only raise it."""
    is_rain_free: bool
    without_rain: float
    """What is left of it if even rain explains its fall with range."""


class Level(NamedTuple):
    power: float
    is_measured: bool


def estimate_noise(sweep: Sweep, time_s: int, settings: NoiseSettings) -> Estimate:
    """The paper does not define rain-free. Ours: the weakest gates behave as noise does.

    They lie close together, and have one power at every range, where that of rain falls as 1/r^2.
    """
    power, gates, percentile = sweep.power, sweep.gate_count, settings.percentile
    power[~power.any(axis=1)] = np.nan  # a blanked ray has not even noise
    middle, far = slice(gates // 2, 3 * gates // 4), slice(3 * gates // 4, gates)
    (level,), (middle_level,) = (_percentiles(p, percentile) for p in (power, power[:, middle]))
    low, far_level, high = _percentiles(power[:, far], percentile / 5, percentile, 2 * percentile)
    is_rain_free = (
        max(middle_level, far_level) <= settings.max_range_trend * min(middle_level, far_level)
        and high <= settings.max_spread * low
        and level <= _SAME_LEVEL * far_level
    )
    gain = (sweep.range_m[far.stop - 1] / sweep.range_m[middle.stop - 1]) ** 2
    without_rain = (gain * far_level - middle_level) / (gain - 1)
    return Estimate(time_s, level, is_rain_free, float(np.clip(without_rain, 0, level)))


def running_level(own: Estimate, rain_free: Sequence[Estimate], settings: NoiseSettings) -> Level:
    """The mean of the last rain-free estimates, or else of the next. They come by rising time.

    Those from before a step in the noise are left out, and so are all if the scan itself is lower.
    """
    now, count = bisect_right(rain_free, own.time_s, key=lambda e: e.time_s), settings.average_scans
    for nearest in (rain_free[max(now - count, 0) : now][::-1], rain_free[now : now + count]):
        if levels := [e.level for e in nearest if abs(e.time_s - own.time_s) <= settings.max_age_s]:
            usual = levels[0] if own.is_rain_free else median_low(levels[:3])
            alike = [x for x in levels if max(x, usual) <= _SAME_LEVEL * min(x, usual)]
            if (mean := sum(alike) / len(alike)) <= _SAME_LEVEL * own.level:
                return Level(mean, True)
    return Level(own.without_rain, False)


def _percentiles(power: Field, *percents: float) -> list[float]:
    known, values = power.size - np.count_nonzero(np.isnan(power)), power.flatten()
    found = []
    for rank in (int(known * percent / 100) for percent in percents):
        values.partition(rank)  # several ranks at once would take ten times as long
        found.append(float(values[rank]) if known else 0.0)
    return found


RUNNING = Method(
    NoiseSettings,
    estimate_noise,
    phrase={"running": "a running level (after Burgemeister et al. 2024)"},
)
"""Subtracts a running noise level. As `auto`, it does so only for files that still hold noise."""
