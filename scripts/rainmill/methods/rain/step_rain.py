"""The mean rain rate of a step, from maps that were measured at any times around it (ours)."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rainmill.methods.rain.rain_retrieval import five_cell_median
from rainmill.model.units import Field

Passage = Callable[[float, float], Field]
"""The mean rate between two shares of the way from one map to the next."""
STEPS_BEFORE = 2
"""The earlier steps that can share in a step's rain. A map may be measured after its own ends."""


class RateMap(NamedTuple):
    time_s: float
    rate_mm_h: Field


def mean_of_known(rates_mm_h: Sequence[Field]) -> Field:
    if len(rates_mm_h) == 1:
        return rates_mm_h[0]
    with np.errstate(invalid="ignore"):
        known = np.sum(~np.isnan(rates_mm_h), axis=0, dtype=np.float32)
        return np.asarray(np.nansum(rates_mm_h, axis=0) / known)


def mean_over_step(
    maps: Sequence[RateMap],
    span_s: tuple[int, int],
    held_mm_h: Field,
    passage_between: Callable[[RateMap, RateMap], Passage],
) -> tuple[Field, bool]:
    """With whether any rain was moved. `maps` rise in time, and the first and last are held.

    `held_mm_h` is the step's own map. It says which cells are missing, and serves where a
    neighbouring one is.
    """
    (start_s, end_s), parts = span_s, []
    for before, after in pairwise(maps):
        first_s, last_s = max(before.time_s, start_s), min(after.time_s, end_s)
        if first_s < last_s:
            apart_s = after.time_s - before.time_s
            shares = [(time_s - before.time_s) / apart_s for time_s in (first_s, last_s)]
            parts.append((last_s - first_s, passage_between(before, after)(*shares)))
    is_moved = bool(parts)
    parts.append((min(maps[0].time_s, end_s) - start_s, maps[0].rate_mm_h))
    parts.append((end_s - max(maps[-1].time_s, start_s), maps[-1].rate_mm_h))
    rate_mm_h = held_mm_h * np.float32(0)
    for seconds, part_mm_h in parts:
        if seconds > 0:
            share = np.float32(seconds / (end_s - start_s))
            rate_mm_h += share * np.where(np.isnan(part_mm_h), held_mm_h, part_mm_h)
    return rate_mm_h, is_moved


def with_median_of_sum(depths_mm: Sequence[Field]) -> list[Field]:
    """Steps whose sum has passed the five-cell median (Overeem et al. 2021, 3h).

    Each cell keeps its timing. Rain that the median gives to a dry cell is spread evenly (ours).
    """
    mean_mm = mean_of_known(depths_mm)
    median_mm, is_wet = five_cell_median(mean_mm), mean_mm > 0
    factor = np.divide(median_mm, mean_mm, out=np.ones_like(mean_mm), where=is_wet)
    return [depth_mm * factor + np.where(is_wet, 0, median_mm) for depth_mm in depths_mm]
