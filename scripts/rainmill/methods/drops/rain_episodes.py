"""Events in a disdrometer's record, and the episodes in them that have one Z-R relation.

van de Beek et al. (2016) drew their episodes by eye. Finding them is ours.
"""

from itertools import pairwise

import numpy as np
import pydantic

from rainmill.model.drops import MINUTE_S
from rainmill.model.settings import Settings
from rainmill.model.units import Field

Span = tuple[int, int]
_MAX_MINUTES = 1440  # or the search would grow with the square of an event's length


class EpisodeSearch(Settings):
    min_minutes: int = pydantic.Field(30, ge=5, le=_MAX_MINUTES // 2)
    min_change_db: float = pydantic.Field(2.0, gt=0)


def event_spans(wet_ends_s: Field, dry_gap_s: int) -> list[Span]:
    """From the rising ends of the minutes with rain."""
    parts = np.split(wet_ends_s, np.flatnonzero(np.diff(wet_ends_s) - MINUTE_S >= dry_gap_s) + 1)
    return [(int(own[0]) - MINUTE_S, int(own[-1])) for own in parts if len(own)]


def episode_spans(
    event: Span, ends_s: Field, z: Field, rate_mm_h: Field, search: EpisodeSearch
) -> list[Span]:
    """They fill the event. The arrays are of its used minutes."""
    firsts = _best_cuts(10 * np.log10(rate_mm_h), 10 * np.log10(z), search)
    cuts_s = [int(ends_s[n - 1] + ends_s[n]) // (2 * MINUTE_S) * MINUTE_S for n in firsts]
    return list(pairwise([event[0], *cuts_s, event[1]]))


def _best_cuts(dbr: Field, dbz: Field, search: EpisodeSearch) -> list[int]:
    """The partition into straight lines with the least squared error.

    A cut must save as much as the smallest change would cost over the shortest episode.
    """
    count, shortest = len(dbr), search.min_minutes
    terms = np.array([np.ones(count), dbr, dbz, dbr**2, dbr * dbz, dbz**2])
    sums = np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0)))
    cost, previous = np.full(count + 1, np.inf), np.zeros(count + 1, int)
    cost[0] = 0
    for end in range(shortest, count + 1):
        starts = slice(first := max(end - _MAX_MINUTES, 0), end - shortest + 1)
        n, x, y, xx, xy, yy = sums[:, end, None] - sums[:, starts]
        explained = (xy - x * y / n) ** 2 / np.maximum(xx - x**2 / n, 1e-6)
        totals = cost[starts] + yy - y**2 / n - explained
        previous[end], cost[end] = (
            first + totals.argmin(),
            totals.min() + shortest * search.min_change_db**2,
        )
    cuts = [count]
    while previous[cuts[-1]]:
        cuts.append(int(previous[cuts[-1]]))
    return cuts[:0:-1]
