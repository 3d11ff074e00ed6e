"""Rain events and their peaks (Schleiss et al. 2020, 2.1 and 2.3.2), and the wettest spell."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers

PEAK_WINDOWS_MIN = (5, 10, 15, 20, 30, 45, 60, 90, 120)
_LONGEST_S = 6 * HOUR_S
_EDGE_SHARE = 0.05


class Event(NamedTuple):
    gauge: int
    start_s: int
    end_s: int
    peak_mm: float
    total_mm: float


def ranked_events(
    gauge: Integers, start_s: Integers, depth_mm: Field, duration_s: int, dry_gap_s: int
) -> Iterator[Event]:
    """From any gauges' wet records, by falling peak. `dry_gap_s` without rain ends an event."""
    if not len(gauge):
        return
    order = np.lexsort((start_s, gauge))
    gauge, start_s, depth_mm = gauge[order], start_s[order], depth_mm[order]
    breaks = (np.diff(gauge) != 0) | (np.diff(start_s) - duration_s >= dry_gap_s)
    first = np.concatenate([[0], np.flatnonzero(breaks) + 1])
    end_s = np.maximum.reduceat(start_s, first) + duration_s
    peak_mm, total_mm = np.maximum.reduceat(depth_mm, first), np.add.reduceat(depth_mm, first)
    columns = gauge[first], start_s[first], end_s, peak_mm, total_mm
    for event in np.lexsort((start_s[first], -total_mm, -peak_mm)):
        yield Event._make(column[event].item() for column in columns)


def peak_mm_h(depth_mm: Field, duration_s: int, window_s: int, margin: int = 0) -> float:
    """The highest mean rate in a sliding window that touches the event.

    `depth_mm` has `margin` records more than the event at each end. Beyond them it is dry.
    """
    length = window_s // duration_s
    reached_mm = np.pad(depth_mm, length - 1)[margin : len(depth_mm) + 2 * (length - 1) - margin]
    return float(sliding_window_view(reached_mm, length).sum(axis=1).max() * HOUR_S / window_s)


def best_match(candidates_mm: Field, gauge_mm: Field) -> Field:
    """Along the last axis, the candidate that is nearest to the gauge. It flatters the radar."""
    miss_mm = np.nan_to_num(np.abs(candidates_mm - gauge_mm[..., None]), nan=np.inf)
    return np.take_along_axis(candidates_mm, miss_mm.argmin(axis=-1)[..., None], axis=-1)[..., 0]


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
