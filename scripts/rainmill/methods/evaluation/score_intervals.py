"""How sure a score is, and whether two products differ by more than noise."""

from typing import NamedTuple

import numpy as np

from rainmill.methods.evaluation.bootstrap import choose_blocks, interval, resampled
from rainmill.methods.evaluation.scores import SKILLS, group_sums, scores_of_sums
from rainmill.model.units import Field, Integers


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

    own, other = estimates(radar_mm), None if baseline_mm is None else estimates(baseline_mm)
    return kind, {
        name: (bounded(own[name]), bounded(own[name] - other[name]) if other else Bounded())
        for name in SKILLS
    }
