"""Gauge adjustment in tiers: short windows set the timing, and long ones then fix the totals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from rainmill.methods.adjustment.gauge_checks import world_record_mm
from rainmill.methods.adjustment.gauge_network import GaugePool, Observed, rows_between
from rainmill.methods.adjustment.gauge_pairs import (
    MAX_SCALING,
    AdjustmentSettings,
    Depths,
    Factors,
    FactorsAndRain,
    GaugePairs,
    Targets,
    Unadjusted,
)
from rainmill.methods.adjustment.tiers import Span, Tier, constant_spans
from rainmill.model.units import Field, Mask

Adjuster = Callable[[GaugePairs, Targets], Factors | Depths | Unadjusted]
_KEPT_VALUES = 10_000_000


@dataclass(frozen=True)
class Recipe:
    tiers: Sequence[Tier]
    adjusters: Sequence[Adjuster]
    """One for each tier."""
    limits: AdjustmentSettings
    min_availability: float
    radars_m: Field
    reach_m: Callable[[Field], float] | None = None
    """How far the last tier's method looks, if it is local, from a cell's distances to gauges."""
    adds_rain: bool = False
    """Whether the method may add rain. If not, its `Depths` become factors, which are capped."""


class Outcome(NamedTuple):
    """The product of the tiers' factors. It is 1 where no tier has any."""

    rain: Field
    quality: Field
    skipped: dict[Tier, str]
    """Why these tiers add no factor."""


class _Change(NamedTuple):
    """What one tier does to each step of a window."""

    factor: Field
    quality: Field
    added_mm: Field | None = None
    """After the factor."""
    remarks: tuple[str, ...] = ()
    is_capped: bool = True


class Cascade:
    """The pairs of every tier and window.

    Withheld gauges take no part in anything: not in the checks of their neighbours, and not in the
    earlier tiers' factors at the other gauges.
    """

    def __init__(
        self,
        pool: GaugePool,
        recipe: Recipe,
        withheld: Mask | None = None,
        whole: "Cascade | None" = None,
        cell_m: Field | None = None,
    ) -> None:
        self.pool, self.recipe, self._whole, self._cell_m = pool, recipe, whole, cell_m
        self._withheld = np.zeros(len(pool.quality), bool) if withheld is None else withheld
        self._faults = pool.faults(self._withheld)
        self._touches = [(self._withheld & pool.can_sum(t.windows)).any() for t in recipe.tiers]
        self._at_gauges = AdjustedCells(self, pool.cells_m, pool.radar)
        self.pairs, self._radar_mm = cache(self._pairs), cache(self._rain_at_gauges_mm)

    def without(self, withheld: Mask, cell_m: Field) -> "Cascade":
        """It is good for the factors of that one cell."""
        return Cascade(self.pool, self.recipe, withheld, self, cell_m) if withheld.any() else self

    def _pairs(self, level: int, span: Span) -> GaugePairs | Unadjusted:
        if self._whole and not any(self._touches[: level + 1]):
            return self._whole.pairs(level, span)
        pool, duration_s = self.pool, self.recipe.tiers[level].duration_s
        windows = [(start_s, start_s + duration_s) for start_s in range(*span, duration_s)]
        gauge_mm = np.array([pool.gauge_mm(*window) for window in windows])
        paired = ~np.isnan(gauge_mm + [self._radar_mm(0, window) for window in windows])
        # The withheld site counts towards the minimum, so that scores cover what is adjusted.
        sound = paired & (~np.array([self._is_faulty(w) for w in windows]) | self._withheld)
        needed = self.recipe.limits.min_gauges
        for mask, what in (
            (~np.isnan(gauge_mm), "have a value"),
            (paired, "have radar data for enough of the window"),
            (sound, "pass the checks"),
        ):
            if np.count_nonzero(np.bincount(pool.instrument[mask.any(axis=0)])) < needed:
                return Unadjusted(f"fewer than {needed} gauges {what}")
        if not (used := sound & ~self._withheld).any():
            return Unadjusted("no other gauge is left")
        used &= (near := self._near(level, np.asarray(used.any(axis=0))))
        radar_mm = np.array([self._radar_near_mm(level, window, near) for window in windows])
        radar_quality = np.array([pool.radar_quality(*window) for window in windows])
        sums = [np.sum(v, axis=0, where=used) for v in (gauge_mm, radar_mm, radar_quality)]
        sums[2] /= np.maximum(used.sum(axis=0), 1)
        return GaugePairs(*span, *self._by_instrument([*pool.positions_m.T, *sums], near))

    def _near(self, level: int, used: Mask) -> Mask:
        """Redoing the earlier tiers at all gauges for each held-out site would take hours."""
        if self._cell_m is None or not self.recipe.reach_m or level < len(self.recipe.tiers) - 1:
            return used
        distance_m, of_instrument_m = self._distance_m, np.full(len(used), np.inf)
        np.minimum.at(of_instrument_m, self.pool.instrument[used], distance_m[used])
        reach_m = self.recipe.reach_m(of_instrument_m[np.isfinite(of_instrument_m)])
        return np.asarray(used & (distance_m <= reach_m))

    @cached_property
    def _distance_m(self) -> Field:
        return self.pool.distance_m(np.asarray(self._cell_m))

    def _radar_near_mm(self, levels: int, window: Span, near: Mask) -> Field:
        if not any(self._touches[:levels]):
            return self._radar_mm(levels, window)

        def observed(start_s: int, end_s: int) -> Observed:
            return Observed._make(values[near] for values in self.pool.radar(start_s, end_s))

        rain_mm, cells = np.zeros(len(near)), AdjustedCells(self, self.pool.cells_m[near], observed)
        rain_mm[near] = cells.rain_mm(levels, window)
        return rain_mm

    def _rain_at_gauges_mm(self, levels: int, window: Span) -> Field:
        if self._whole and not any(self._touches[:levels]):
            return self._whole._radar_mm(levels, window)
        return self._at_gauges.rain_mm(levels, window, self.recipe.min_availability)

    def _is_faulty(self, window: Span) -> Mask:
        return np.concatenate([(rows_between(f, *window) > 0).any(axis=0) for f in self._faults])

    def _by_instrument(self, columns: list[Field], used: Mask) -> list[Field]:
        """The columns and the quality. An instrument in two networks must not count twice."""
        _, number = np.unique(self.pool.instrument[used], return_inverse=True)
        quality, best = self.pool.quality[used], np.zeros(number.max() + 1)
        np.maximum.at(best, number, quality)
        shares = quality / np.bincount(number, quality)[number]
        return [*(np.bincount(number, shares * column[used]) for column in columns), best]


class AdjustedCells:
    """A cascade's work at some cells: a whole grid, or the one above a gauge.

    A step with data becomes its rain times `outcome().rain`, plus `added_mm()`.
    """

    def __init__(
        self, cascade: Cascade, cells_m: Field, observed: Callable[[int, int], Observed]
    ) -> None:
        self._cascade, self._recipe, self._observed = cascade, cascade.recipe, observed
        self._ones: Field = np.ones(len(cells_m))
        self._targets = Targets(
            cells_m[:, 0], cells_m[:, 1], lambda: self._ones, cascade.recipe.radars_m
        )
        kept = max(_KEPT_VALUES // len(cells_m), 2 * len(cascade.recipe.tiers))
        self._change = lru_cache(kept)(self._tier_change)

    def outcome(self, time_s: int, levels: int | None = None) -> Outcome:
        """For the step that starts at `time_s`, after the first `levels` tiers."""
        rain, quality, skipped = self._ones, self._ones, {}
        for tier, change in self._changes(time_s, levels):
            if isinstance(change, Unadjusted):
                skipped[tier] = change.reason
            else:
                rain, quality = rain * change.factor, change.quality
                rain = self._capped(rain) if change.is_capped else rain
        return Outcome(rain, quality, skipped)

    def added_mm(self, time_s: int, levels: int | None = None) -> Field:
        """For the same step. Later tiers scale what earlier ones have added."""
        added_mm = np.zeros(len(self._ones))
        for _, change in self._changes(time_s, levels):
            if isinstance(change, _Change):
                added_mm *= self._capped(change.factor) if change.is_capped else change.factor
                added_mm += 0 if change.added_mm is None else change.added_mm
        return added_mm

    def remarks(self, time_s: int) -> list[str]:
        """On what the methods gave for that step, where it is no possible rain."""
        return [
            f"for {tier.windows} the method gave {remark}"
            for tier, change in self._changes(time_s)
            if isinstance(change, _Change)
            for remark in change.remarks
        ]

    def rain_mm(self, levels: int, window: Span, min_availability: float = 0) -> Field:
        """The sum that the first `levels` tiers leave, scaled up for missing steps."""
        total_mm, steps = np.zeros((2, len(self._ones)))
        for start_s, end_s in constant_spans(self._recipe.tiers[:levels], *window):
            observed = self._observed(max(start_s, window[0]), min(end_s, window[1]))
            if observed.total_mm.any():
                total_mm += observed.total_mm * self.outcome(start_s, levels).rain
            if self._recipe.adds_rain and observed.steps.any():
                total_mm += observed.steps * self.added_mm(start_s, levels)
            steps += observed.steps
        share = steps / ((window[1] - window[0]) // self._cascade.pool.step_s)
        enough = (share >= min_availability) & (share > 0)
        return np.asarray(total_mm / np.where(enough, share, np.nan))

    def _capped(self, factor: Field) -> Field:
        cap = 10 ** (self._recipe.limits.max_factor_db / 10)
        return np.clip(factor, 1 / cap, cap)

    def _changes(
        self, time_s: int, levels: int | None = None
    ) -> Iterator[tuple[Tier, _Change | Unadjusted]]:
        for level, tier in enumerate(self._recipe.tiers[:levels]):
            yield tier, self._change(level, tier.fitted_on(time_s))

    def _tier_change(self, level: int, span: Span) -> _Change | Unadjusted:
        if isinstance(pairs := self._cascade.pairs(level, span), Unadjusted):
            return pairs
        targets = replace(self._targets, radar_mm=cache(lambda: self.rain_mm(level, span)))
        result = self._recipe.adjusters[level](pairs, targets)
        if isinstance(result, Depths):
            return self._change_to(result.rain_mm, targets.radar_mm(), span[1] - span[0])
        if isinstance(result, FactorsAndRain):
            steps = (span[1] - span[0]) // self._cascade.pool.step_s
            return _Change(*result, result.added_mm / steps if result.added_mm.any() else None)
        return _Change(*result) if isinstance(result, Factors) else result

    def _change_to(self, wanted_mm: Field, radar_mm: Field, window_s: int) -> _Change | Unadjusted:
        """The change after which the window holds `wanted_mm`."""
        has_radar = ~np.isnan(radar_mm)
        if not (is_given := has_radar & ~np.isnan(wanted_mm)).any():
            return Unadjusted("the method gave no value")
        odd = {
            "no value in {} of {} cells, which it leaves as they were": has_radar & ~is_given,
            "negative rain in {} of {} cells": is_given & (wanted_mm < 0),
            "over the world record in {} of {} cells": wanted_mm > world_record_mm(window_s),
        }
        remarks = tuple(text.format(m.sum(), has_radar.sum()) for text, m in odd.items() if m.any())
        wanted_mm, is_wet = np.maximum(wanted_mm, 0), is_given & (radar_mm > 0)
        factor = np.divide(wanted_mm, radar_mm, out=self._ones.copy(), where=is_wet)
        if not self._recipe.adds_rain:
            return _Change(factor, self._ones, None, remarks)
        steps = window_s // self._cascade.pool.step_s
        added_mm = np.fmax(wanted_mm - MAX_SCALING * radar_mm, 0) / steps
        return _Change(np.minimum(factor, MAX_SCALING), self._ones, added_mm, remarks, False)
