"""Finds gauges that read too low or too high day after day. It is ours.

The radar alone could be wrong at that place, and the neighbours alone could have had other rain.
So a gauge must stand out against both, beyond chance and the scatter among its neighbours.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from rainmill.methods.adjustment.gauge_checks import neighbours_of
from rainmill.model.units import Field, Integers, Mask

_NEIGHBOURS, _NEAREST, _MIN_NEIGHBOURS = 8, 5, 4
_WET_DAY_MM, _MIN_WET_DAYS, _DAMPING_MM = 2.0, 6, 0.3
_MIN_STANDARD_ERRORS = 4.0
_STRICTER_IF_HIGH = 1.4  # most faults lose rain, and a high gauge is more often right
_MAD_TO_SIGMA = 1.4826


class _Verdict(NamedTuple):
    is_off: bool
    witnesses: Integers


class SteadyBias:
    """For one network and month. The sums are on (day, gauge), over the same records."""

    def __init__(
        self,
        gauge_mm: Field,
        radar_mm: Field,
        positions_m: Field,
        max_ratio: float,
        max_distance_m: float,
    ) -> None:
        radar_mm = radar_mm * np.exp(_log_ratio(np.nansum(gauge_mm), np.nansum(radar_mm)))
        self._gauge_mm, self._radar_mm, self._positions_m = gauge_mm, radar_mm, positions_m
        self._limit, self._max_distance_m = np.log(max_ratio), max_distance_m
        self._is_usable = (np.fmax(gauge_mm, radar_mm) >= _WET_DAY_MM).sum(axis=0) >= _MIN_WET_DAYS
        self._usual = _log_ratio(*(np.nansum(mm, axis=0) for mm in (gauge_mm, radar_mm)))
        self.count = len(positions_m)
        self._off, self._witnessed = np.zeros(len(positions_m), bool), defaultdict(list)
        for gauge in self._suspects().tolist():
            self._off[gauge], witnesses = self._verdict(gauge, self._is_usable)
            for witness in witnesses.tolist():
                self._witnessed[witness].append(gauge)

    def is_off(self, withheld: Mask | None = None) -> Mask:
        """As if the `withheld` gauges did not exist."""
        withheld = np.zeros(self.count, bool) if withheld is None else withheld
        off = self._retried(self._off, withheld, withheld) & ~withheld
        return off & self._retried(off, off, off | withheld)  # a bad neighbour is no witness

    def _retried(self, off: Mask, witnesses: Mask, absent: Mask) -> Mask:
        """With new verdicts for the suspects that had any of those `witnesses`."""
        off, numbers = off.copy(), np.flatnonzero(witnesses).tolist()
        for gauge in {suspect for witness in numbers for suspect in self._witnessed[witness]}:
            off[gauge] = self._verdict(gauge, self._is_usable & ~absent).is_off
        return off

    def _suspects(self) -> Integers:
        """So loosely chosen that no single neighbour decides who is tried."""
        usable = np.flatnonzero(self._is_usable)
        if len(usable) <= _MIN_NEIGHBOURS:
            return usable[:0]
        places_m, usual = self._positions_m[usable], self._usual[usable]
        near = cKDTree(places_m).query(places_m, min(_NEIGHBOURS + 1, len(usable)))[1][:, 1:]
        stands_out: Mask = np.abs(usual - np.median(usual[near], axis=1)) > self._limit / 3
        return usable[stands_out]

    def _verdict(self, gauge: int, present: Mask) -> _Verdict:
        near = neighbours_of(gauge, self._positions_m, present, self._max_distance_m)[:_NEIGHBOURS]
        has_enough = (~np.isnan(self._gauge_mm[:, near[:_NEAREST]])).sum(axis=1) >= _MIN_NEIGHBOURS
        days = np.flatnonzero(has_enough & ~np.isnan(self._gauge_mm[:, gauge]))
        gauges_mm, radars_mm = (
            mm[np.ix_(days, near[:_NEAREST])] for mm in (self._gauge_mm, self._radar_mm)
        )
        caught_mm, radar_mm = self._gauge_mm[days, gauge], self._radar_mm[days, gauge]
        if len(days) < _MIN_WET_DAYS:
            return _Verdict(False, near)
        by_radar_mm = radar_mm * np.exp(np.nanmedian(_log_ratio(gauges_mm, radars_mm), axis=1))
        # Of showers the median is too low, and the mean follows one bad neighbour.
        by_gauges_mm = (np.nanmedian(gauges_mm, axis=1) + np.nanmean(gauges_mm, axis=1)) / 2
        (from_radar, radar_error), (from_gauges, gauges_error) = (
            _lasting(caught_mm, expected_mm) for expected_mm in (by_radar_mm, by_gauges_mm)
        )
        spread = _MAD_TO_SIGMA * np.median(np.abs(self._usual[near] - np.median(self._usual[near])))
        errors = np.hypot(
            from_radar / max(radar_error, spread, 1e-6), from_gauges / max(gauges_error, 1e-6)
        )
        # If the radar were at fault, the neighbours would lie nearer to the gauge than to it.
        agrees = np.sign(from_radar) * from_gauges > max(abs(from_radar) / 2, 0.75 * self._limit)
        excess = min(abs(from_radar) / self._limit, errors / _MIN_STANDARD_ERRORS)
        is_large = excess > (_STRICTER_IF_HIGH if from_radar > 0 else 1)
        return _Verdict(bool(is_large and agrees), near)


def _lasting(caught_mm: Field, expected_mm: Field) -> tuple[float, float]:
    """The mean log ratio over the wet days, and its standard error. A dead day is no bias."""
    is_wet = (caught_mm + expected_mm >= 2 * _WET_DAY_MM) & (caught_mm > 0)
    if len(ratios := _log_ratio(caught_mm, expected_mm)[is_wet]) < _MIN_WET_DAYS:
        return 0.0, np.inf
    held = ratios.clip(*np.quantile(ratios, [0.1, 0.9]))  # one storm must not decide
    return float(held.mean()), float(held.std(ddof=1) / 0.8 / np.sqrt(len(held)))


def _log_ratio(one_mm: Any, other_mm: Any) -> Field:
    return np.asarray(np.log((one_mm + _DAMPING_MM) / (other_mm + _DAMPING_MM)))
