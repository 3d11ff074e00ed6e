"""How sure a score is, and whether two products differ by more than noise.

Whole blocks of pairs are resampled, since pairs of one day or gauge err together.
"""

from typing import NamedTuple

import numpy as np

from rainmill.methods.evaluation.scores import SKILLS, group_sums, scores_of_sums
from rainmill.model.time import DAY_S
from rainmill.model.units import Field, Integers

CONFIDENCE_PERCENT = 95
MIN_BLOCKS = 5
_RESAMPLES = 1000
_MIN_WET_DAYS = 10
_MIN_DEFINED_SHARE = 0.9


class Bounded(NamedTuple):
    value: float = np.nan
    low: float = np.nan
    high: float = np.nan

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


def score_intervals(
    radar_mm: Field,
    gauge_mm: Field,
    start_s: Integers,
    station: Integers,
    baseline_mm: Field | None = None,
) -> tuple[str, dict[str, tuple[Bounded, Bounded]]]:
    """What a block is; and each score's value, and that less the baseline's on these pairs."""
    kind, block = choose_blocks(start_s, station, gauge_mm)

    def estimates(values_mm: Field) -> dict[str, Field]:
        """That of the pairs themselves comes first."""
        sums = group_sums(values_mm, gauge_mm, block, int(block.max(initial=0)) + 1)
        return scores_of_sums(np.column_stack([sums.sum(axis=1), resampled(sums)]))

    def bounded(values: Field) -> Bounded:
        return Bounded(float(values[0]), *interval(values[1:]))

    scores, other = estimates(radar_mm), None if baseline_mm is None else estimates(baseline_mm)
    return kind, {
        name: (bounded(scores[name]), bounded(scores[name] - other[name]) if other else Bounded())
        for name in SKILLS
    }


def choose_blocks(start_s: Integers, station: Integers, gauge_mm: Field) -> tuple[str, Integers]:
    """What a block is, and each pair's. Days are better, but a short period has too few."""
    wet_days = len(np.unique(start_s[gauge_mm > 0] // DAY_S))
    kind, labels = ("day", start_s // DAY_S) if wet_days >= _MIN_WET_DAYS else ("station", station)
    number_of_label = np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1
    return kind, number_of_label[labels]


def resampled(block_sums: Field) -> Field:
    """(term, resample) from (term, block). The draws depend on the number of blocks alone.

    So two products on the same blocks get the same draws, and their difference is a paired one.
    """
    count = block_sums.shape[1]
    if count < MIN_BLOCKS:
        return np.full((len(block_sums), _RESAMPLES), np.nan)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    return np.asarray(np.einsum("tb,rb->tr", block_sums, draws.astype(float)))


def interval(values: Field) -> tuple[float, float]:
    """The percentile interval, unless many resamples do not define the value."""
    defined = values[np.isfinite(values)]
    if len(defined) < _MIN_DEFINED_SHARE * len(values):
        return np.nan, np.nan
    low, high = np.percentile(defined, [50 - CONFIDENCE_PERCENT / 2, 50 + CONFIDENCE_PERCENT / 2])
    return float(low), float(high)
