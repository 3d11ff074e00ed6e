"""Finds faulty gauge values. All of it is ours.

Some faults show in a gauge's records alone. For the others, both the radar and the neighbours must
contradict it. They are asked only about the past, so a replay of real time stays one.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rainmill.methods.rain.availability import window_sums
from rainmill.model.records import Records
from rainmill.model.settings import Settings, setting
from rainmill.model.time import DAY_S, HOUR_S, Windows
from rainmill.model.units import Field, Integers, Mask

FAULTS = ("", "stuck at zero", "isolated spike", "steadily off")
STUCK, SPIKE, STEADILY_OFF = 1, 2, 3
_LOOK_BACK_S = DAY_S
_MIN_WET_S = 1800  # a shower that only grazes the cell proves nothing
_NEIGHBOURS, _MIN_NEIGHBOURS = 5, 2
_MIN_RADAR_AVAILABILITY = 0.833
_MISSING_CODES = (-9.0, -9.9, -99.0, -99.9, -999.0, -999.9, -9999.0)
_MIN_FALL_MM, _MAX_RECORDS_APART = 2.0, 6


class CheckSettings(Settings):
    enabled: bool = setting(
        True,
        "Whether counter glitches, false zeros, isolated spikes and steady biases are rejected.",
    )
    max_neighbour_distance_m: float = setting(
        50_000.0, "Only gauges this near count as neighbours.", unit="m", source="ours", gt=0
    )
    stuck_mm: float = setting(
        2.0,
        "A gauge is stuck if the radar and its neighbours saw this much while it saw nothing.",
        unit="mm",
        source="ours",
        gt=0,
    )
    spike_mm: float = setting(
        10.0,
        "A spike exceeds the radar and the neighbours by this.",
        unit="mm",
        source="ours",
        gt=0,
    )
    spike_ratio: float = setting(
        5.0, "A spike also exceeds them by this factor.", source="ours", gt=1
    )
    steady_ratio: float | None = setting(
        1.3,
        "A gauge loses a month in which it is steadily too low by this factor, or too high by "
        "somewhat more. `null` switches that check off.",
        source="ours",
        gt=1,
    )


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


def check_windows(records: Windows) -> Windows:
    """Whole records, and at least an hour."""
    return Windows(-(-HOUR_S // records.duration_s) * records.duration_s, records.offset_s)


def span_checked(records: Windows, start_s: int, end_s: int) -> tuple[int, int]:
    """What must be known to check the records in [start, end)."""
    windows = check_windows(records)
    look_back_s = _look_back(windows) * windows.duration_s
    return windows.end_of(start_s) - look_back_s, windows.end_of(end_s - 1)


def _look_back(windows: Windows) -> int:
    return max(_LOOK_BACK_S // windows.duration_s, 1)


def neighbours_of(gauge: int, positions_m: Field, usable: Mask, reach_m: float) -> Integers:
    """The other usable gauges within reach, the nearest first."""
    distance_m = np.hypot(*(positions_m - positions_m[gauge]).T)
    distance_m[gauge] = np.inf
    near = np.flatnonzero(usable & (distance_m <= reach_m))
    return near[np.argsort(distance_m[near], kind="stable")]


class _Verdict(NamedTuple):
    is_faulty: bool
    witnesses: Integers


class GaugeChecks:
    """For one network. `radar` has the fields `rain` and `four`, at the same stations and span.

    The radar names the suspects, which are few, and their neighbours decide.
    """

    def __init__(
        self, gauges: Records, radar: Records, positions_m: Field, settings: CheckSettings
    ) -> None:
        self._settings, self._positions_m = settings, positions_m
        self.sums = window_sums(gauges, windows := check_windows(gauges.windows))
        self._gauge_mm = self.sums.values
        self._at_least_mm = window_sums(gauges.holding(np.fmax(gauges.values, 0)), windows).values
        self._trials: dict[tuple[int, int, int], Callable[[int, int, Mask], _Verdict]] = {}
        if settings.enabled and radar.windows.nest_in(windows):
            self._find_suspects(radar)
        everyone = np.ones(len(positions_m), bool)
        self._codes, self._witnessed = np.zeros(self._gauge_mm.shape), defaultdict(list)
        for (window, gauge, fault), judge in self._trials.items():
            verdict = judge(window, gauge, everyone)
            self._codes[window, gauge] = fault * verdict.is_faulty
            for witness in verdict.witnesses.tolist():
                self._witnessed[witness].append((window, gauge, fault))

    def faults(self, withheld: Mask | None = None) -> Records:
        """Indices into `FAULTS`, as if the `withheld` gauges did not exist."""
        if withheld is None or not withheld.any():
            return self.sums.holding(self._codes)
        retrials = {
            key for gauge in np.flatnonzero(withheld).tolist() for key in self._witnessed[gauge]
        }
        codes = self._codes.copy() if retrials else self._codes
        for window, gauge, fault in retrials:
            verdict = self._trials[window, gauge, fault](window, gauge, ~withheld)
            codes[window, gauge] = fault * verdict.is_faulty
        return self.sums.holding(codes)

    def _find_suspects(self, radar: Records) -> None:
        def summed(values: Field, min_availability: float) -> Field:
            sums = window_sums(radar.holding(values), self.sums.windows, min_availability)
            return sums.over(self.sums.start_s, self.sums.end_s).values

        settings, rain_mm = self._settings, radar.values["rain"]
        self._radar_mm = summed(rain_mm, _MIN_RADAR_AVAILABILITY)
        peak_mm = np.fmax.reduce(radar.values["four"], axis=2)
        self._radar_peak_mm = summed(peak_mm, _MIN_RADAR_AVAILABILITY)
        observed_mm = np.nan_to_num(summed(np.nan_to_num(rain_mm), 1.0))
        wet_s = np.nan_to_num(summed((rain_mm > 0) * float(radar.duration_s), 1.0))
        stuck = (self._gauge_mm == 0) & (self._over_dry_run(wet_s) >= _MIN_WET_S)
        stuck &= self._over_dry_run(observed_mm) >= settings.stuck_mm
        spike = self._towers_over(self._at_least_mm, self._radar_peak_mm)
        for fault, mask, judge in ((STUCK, stuck, self._is_stuck), (SPIKE, spike, self._is_spike)):
            self._trials |= {(w, g, fault): judge for w, g in np.argwhere(mask).tolist()}

    def _over_dry_run(self, values: Field) -> Field:
        """Summed over the windows with a zero since the gauge last caught rain."""
        count, total = len(values), np.zeros(values.shape)
        unbroken = np.ones(values.shape, bool)
        for back in range(min(_look_back(self.sums.windows), count)):
            earlier_mm = self._gauge_mm[: count - back]
            unbroken[back:] &= ~(earlier_mm > 0)
            total[back:] += values[: count - back] * (unbroken[back:] & (earlier_mm == 0))
        return total

    def _is_stuck(self, window: int, gauge: int, present: Mask) -> _Verdict:
        """The nearest neighbour and most of them caught `stuck_mm`, while this one caught none."""
        past_mm = self._gauge_mm[max(window + 1 - _look_back(self.sums.windows), 0) : window + 1]
        since_rain_mm = past_mm[np.flatnonzero(past_mm[:, gauge] > 0).max(initial=-1) + 1 :]
        run_mm = since_rain_mm[since_rain_mm[:, gauge] == 0]
        near = self._neighbours(gauge, present & ~np.isnan(run_mm).all(axis=0))
        wet = np.nansum(run_mm[:, near], axis=0) >= self._settings.stuck_mm
        return _Verdict(len(near) >= _MIN_NEIGHBOURS and wet[0] and wet.mean() > 0.5, near)

    def _is_spike(self, window: int, gauge: int, present: Mask) -> _Verdict:
        """It towers over all neighbours, and over the radar even with their bias taken out."""
        gauge_mm, radar_mm = self._gauge_mm[window], self._radar_mm[window]
        near = self._neighbours(gauge, present & ~np.isnan(gauge_mm))
        paired = near[~np.isnan(radar_mm[near])]
        bias = max((gauge_mm[paired].sum() + 1) / (radar_mm[paired].sum() + 1), 1)
        expected_mm = gauge_mm[near].max(initial=bias * self._radar_peak_mm[window, gauge])
        is_spike = self._towers_over(self._at_least_mm[window, gauge], expected_mm)
        return _Verdict(len(near) >= _MIN_NEIGHBOURS and bool(is_spike), near)

    def _towers_over(self, gauge_mm: Field, expected_mm: Field) -> Mask:
        excess = gauge_mm >= expected_mm + self._settings.spike_mm
        return excess & (gauge_mm > self._settings.spike_ratio * expected_mm)

    def _neighbours(self, gauge: int, usable: Mask) -> Integers:
        reach_m = self._settings.max_neighbour_distance_m
        return neighbours_of(gauge, self._positions_m, usable, reach_m)[:_NEIGHBOURS]
