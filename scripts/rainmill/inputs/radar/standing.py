"""How long each volume stands: until the next, unless that one is lost or comes too late."""

from collections.abc import Sequence
from itertools import pairwise

from rainmill.model.time import floor_to

USUAL_MAX_GAP_S = 900
_NEIGHBOURS = 3
_LOST_RATIO = 1.8  # a lost volume doubles a gap, give or take the clock's jitter
_JITTER = 1.1


def standing_s(
    volumes: Sequence[tuple[int, int]], step_s: int, max_gap_s: int | None
) -> dict[int, int]:
    """The length of each step's map, from each volume's step and start in the order of time.

    Without `max_gap_s`, a gap that is far longer than those around it is a lost volume. Before a
    gap that is not bridged, a volume stands as long as its neighbour does.
    """
    gaps_s = [later - earlier for (_, earlier), (_, later) in pairwise(volumes)]
    bridged = [_is_bridged(gaps_s, number, max_gap_s) for number in range(len(gaps_s))]
    lengths_s = {}
    for number, (start_s, _) in enumerate(volumes):
        until_next_s = volumes[number + 1][0] - start_s if number < len(gaps_s) else None
        if until_next_s is not None and bridged[number]:
            length_s = until_next_s
        else:
            near = (n for n in _around(number, len(gaps_s)) if bridged[n])
            usual_s = next((floor_to(gaps_s[n] + step_s // 2, step_s) for n in near), 0)
            length_s = usual_s if until_next_s is None else min(usual_s, until_next_s)
        lengths_s[start_s] = max(length_s, step_s)  # a step's last volume decides
    return lengths_s


def _is_bridged(gaps_s: Sequence[int], number: int, max_gap_s: int | None) -> bool:
    longest_s = _JITTER * (max_gap_s or USUAL_MAX_GAP_S)
    if max_gap_s or gaps_s[number] > longest_s:
        return gaps_s[number] <= longest_s
    others_s = [gaps_s[n] for n in _around(number, len(gaps_s)) if gaps_s[n] <= longest_s]
    return gaps_s[number] < _LOST_RATIO * max(others_s, default=longest_s)


def _around(number: int, count: int) -> list[int]:
    """The earlier ones first, each side from the nearest on."""
    before = range(number - 1, max(number - _NEIGHBOURS, 0) - 1, -1)
    return [*before, *range(number + 1, min(number + _NEIGHBOURS + 1, count))]
