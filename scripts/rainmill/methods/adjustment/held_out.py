"""The adjustment at each gauge, worked out anew without the gauges at its site."""

from functools import partial
from typing import NamedTuple

import numpy as np

from rainmill.methods.adjustment.cascade import AdjustedCells, Cascade
from rainmill.methods.adjustment.gauge_network import (
    Observed,
    ObservedNetwork,
    observed_in,
    rows_between,
)
from rainmill.methods.adjustment.tiers import Span, constant_spans, span_read
from rainmill.model.records import Records
from rainmill.model.units import Field, Mask


class HeldOut(NamedTuple):
    factors: Records
    """On the radar's steps. NaN where a step is unadjusted."""
    left_out: Mask
    """For each gauge, whether any adjusting gauge stands at its site."""


class HeldOutChanges(NamedTuple):
    held_out: HeldOut
    added_mm: Records
    """To each step, after its factor."""
    quality: Records
    """What multiplies the radar's."""
    distance_m: Field
    """From each gauge to the nearest that is left to adjust."""


def held_out_factors(
    judges: ObservedNetwork, cascade: Cascade | None, span: Span, same_site_m: float
) -> HeldOut:
    """Release 0.1 had no added rain. rainmill itself calls `held_out_changes`."""
    return held_out_changes(judges, cascade, span, same_site_m)[0]


def held_out_changes(
    judges: ObservedNetwork, cascade: Cascade | None, span: Span, same_site_m: float
) -> HeldOutChanges:
    factors = judges.radar.holding(np.full(judges.radar.values.shape, np.nan))
    added_mm = factors.holding(np.zeros(factors.values.shape))
    left_out = np.zeros(len(judges.positions_m), bool)
    quality, distance_m = factors.holding(np.ones(factors.values.shape)), np.zeros(len(left_out))
    changes = HeldOutChanges(HeldOut(factors, left_out), added_mm, quality, distance_m)
    if cascade is None:
        return changes
    reports = cascade.pool.reports(*span_read(cascade.recipe.tiers, *span))
    tiers, rain = cascade.recipe.tiers, judges.radar.holding(judges.radar.values["rain"])
    spans = [(max(s, span[0]), min(e, span[1])) for s, e in constant_spans(tiers, *span)]

    def observed(gauge: int, start_s: int, end_s: int) -> Observed:
        return observed_in(rows_between(rain, start_s, end_s)[:, [gauge]])

    for gauge in np.flatnonzero(~np.isnan(rows_between(judges.gauges, *span)).all(axis=0)).tolist():
        away_m = cascade.pool.distance_m(judges.positions_m[gauge])
        site = away_m <= same_site_m
        distance_m[gauge] = away_m[reports & ~site].min(initial=np.inf)
        left_out[gauge] = site.any()
        cell = AdjustedCells(
            cascade.without(site, judges.cells_m[gauge]),
            judges.cells_m[[gauge]],
            partial(observed, gauge),
        )
        for start_s, end_s in spans:
            if len((outcome := cell.outcome(start_s)).skipped) < len(tiers):
                rows_between(factors, start_s, end_s)[:, gauge] = outcome.rain
                rows_between(quality, start_s, end_s)[:, gauge] = outcome.quality
                if cascade.recipe.adds_rain:
                    rows_between(added_mm, start_s, end_s)[:, gauge] = cell.added_mm(start_s)
    return changes
