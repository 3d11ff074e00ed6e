"""The wettest hours of a period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rainmill.model.time import HOUR_S

_LONGEST_S = 6 * HOUR_S
_EDGE_SHARE = 0.05


class Spell(NamedTuple):
    start_s: int
    end_s: int
    peak_s: int
    """The start of its wettest step."""


def wettest_spell(step_means: Sequence[Sequence[float]], step_s: int) -> Spell | None:
    """From each step's start and mean rain: the wettest six hours, less their nearly dry ends."""
    table = np.reshape(sorted(map(tuple, step_means)), (-1, 2))
    start_s, mean_mm = table[:, 0].astype(int), table[:, 1]
    if not (mean_mm > 0).any():
        return None
    stop = np.searchsorted(start_s, start_s + _LONGEST_S)
    running_mm = np.concatenate([[0], np.cumsum(mean_mm)])
    first = int(np.argmax(running_mm[stop] - running_mm[:-1]))
    start_s, mean_mm = start_s[first : stop[first]], mean_mm[first : stop[first]]
    wet_s = start_s[mean_mm >= _EDGE_SHARE * mean_mm.max()]
    return Spell(int(wet_s[0]), int(wet_s[-1]) + step_s, int(start_s[mean_mm.argmax()]))
