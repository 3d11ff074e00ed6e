"""When volumes start, how often they come, the step of each, and how long it stands.

A volume can span two steps, and a step can hold two volumes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from statistics import median_low

from rainmill.inputs.catalog import Entry
from rainmill.model.time import floor_to

# A radar that starts a few seconds early still means the time that it states.
_EARLY_START_S = 30
_JITTER_S, JITTER_DEG = 10, 0.15
_USUAL_STEPS_S = [10, 15, 20, 30, 150, 450] + [
    60 * n for n in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
]
Volumes = dict[int, list[Entry]]
"""By the start of their step. A step's further volumes stand under their own start."""

_MIN_APART_S = 10
_ALOFT_DEG = 1.0
_MAX_CYCLE_S = 1800
_NEIGHBOURS = 8
USUAL_MAX_GAP_S = 900
_NEIGHBOURS = 3
_LOST_RATIO = 1.8  # a lost volume doubles a gap, give or take the clock's jitter
_JITTER = 1.1


def volume_starts_s(entries: list[Entry]) -> list[int]:
    """For each file the start of its volume. Files that state the same time share one."""
    earliest_s: dict[int, int] = {}
    for header in (entry.header for entry in entries):
        earliest_s[header.nominal_s] = min(
            header.start_s, earliest_s.get(header.nominal_s, header.start_s)
        )
    starts_s = {
        nominal_s: nominal_s if 0 < nominal_s - start_s <= _EARLY_START_S else start_s
        for nominal_s, start_s in earliest_s.items()
    }
    return [starts_s[entry.header.nominal_s] for entry in entries]


def nominal_elevations_deg(entries: Iterable[Entry]) -> dict[float, float]:
    """For each stated elevation, the lowest of those that differ only by the antenna's jitter."""
    nominal_deg, lowest_deg = {}, -math.inf
    for stated_deg in sorted(
        {e for entry in entries for e in entry.header.reflectivity_elevations_deg}
    ):
        lowest_deg = lowest_deg if stated_deg - lowest_deg < JITTER_DEG else stated_deg
        nominal_deg[stated_deg] = round(lowest_deg, 1)
    return nominal_deg


def scan_interval_s(entries: list[Entry]) -> int | None:
    """The usual time until the lowest elevation is scanned again, if it ever is."""
    starts_by_elevation, nominal_deg = defaultdict(set), nominal_elevations_deg(entries)
    for entry, start_s in zip(entries, volume_starts_s(entries), strict=True):
        for elevation_deg in entry.header.reflectivity_elevations_deg:
            starts_by_elevation[nominal_deg[elevation_deg]].add(start_s)
    most = max(map(len, starts_by_elevation.values()), default=0)
    if most < 2:
        return None
    regular = [e for e, starts_s in starts_by_elevation.items() if len(starts_s) > max(most / 2, 1)]
    usual_s = median_low(b - a for a, b in pairwise(sorted(starts_by_elevation[min(regular)])))
    return min(_USUAL_STEPS_S, key=lambda step_s: abs(math.log(step_s / usual_s)))


def step_starts_s(entries: list[Entry], step_s: int) -> list[int]:
    """For each file the step of its volume.

    With a jittering clock two volumes can start in one step. If the second starts just before
    the next step, it is that step's.
    """
    starts_s, steps_s = volume_starts_s(entries), [0] * len(entries)
    taken_at_s: dict[tuple[int, float], int] = {}
    for number in sorted(range(len(entries)), key=starts_s.__getitem__):
        start_s, elevations_deg = (
            starts_s[number],
            entries[number].header.reflectivity_elevations_deg,
        )
        time_s = floor_to(start_s, step_s)
        slot = time_s, round(min(elevations_deg), 1) if elevations_deg else 90.0
        if taken_at_s.setdefault(slot, start_s) != start_s:
            time_s = floor_to(start_s + min(_JITTER_S, step_s // 10), step_s)
            taken_at_s.setdefault((time_s, slot[1]), start_s)
        steps_s[number] = time_s
    latest_s: dict[int, int] = {}  # the files of one volume stay together
    for start_s, time_s in zip(starts_s, steps_s, strict=True):
        latest_s[start_s] = max(time_s, latest_s.get(start_s, time_s))
    return [latest_s[start_s] for start_s in starts_s]


def with_split_volumes_joined(steps: Volumes) -> Volumes:
    """With a file per sweep, a slow volume's upper sweeps can fill a step of their own.

    They would map the air aloft. So they join the other steps of their cycle on the clock.
    """
    starts_s, lowest_deg = list(steps), [_lowest_deg(entries) for entries in steps.values()]
    cycles: list[object] = list(starts_s)
    for number, low_deg in enumerate(lowest_deg):
        near = range(max(number - _NEIGHBOURS, 0), min(number + _NEIGHBOURS + 1, len(steps)))
        if low_deg < min(lowest_deg[n] for n in near) + _ALOFT_DEG:
            continue
        again = [n for n in near if abs(lowest_deg[n] - low_deg) < JITTER_DEG]
        gaps_s = [abs(starts_s[n] - starts_s[number]) for n in again if n != number]
        if gaps_s and (cycle_s := min(gaps_s)) <= _MAX_CYCLE_S:
            start_s = floor_to(starts_s[number], cycle_s)
            parts = [n for n in near if start_s <= starts_s[n] < start_s + cycle_s]
            angles_deg = sorted(lowest_deg[n] for n in parts)
            if all(b - a > JITTER_DEG for a, b in pairwise(angles_deg)):  # one volume
                cycles[parts[0] : parts[-1] + 1] = [("cycle", start_s)] * len(parts)
    runs = (list(run) for _, run in groupby(zip(cycles, starts_s, strict=True), lambda p: p[0]))
    return {run[0][1]: [entry for _, start_s in run for entry in steps[start_s]] for run in runs}


def volumes_in(entries: list[Entry]) -> list[list[Entry]]:
    """Of one step's files in the order of time. A volume begins where a sweep is scanned again.

    What repeats only a few sweeps stays with the volume before it.
    """
    first, *later = _passes(entries)
    volumes, fewest = [first], len(elevations_deg(first)) / 2
    for files in later:
        is_low = _lowest_deg(files) < _lowest_deg(first) + _ALOFT_DEG
        if is_low and len(elevations_deg(files)) > fewest:
            volumes.append(files)
        else:
            volumes[-1] += files
    return volumes


def _passes(entries: list[Entry]) -> Iterator[list[Entry]]:
    files: list[Entry] = []
    for entry in entries:
        if any(_repeats(entry, earlier) for earlier in files):
            yield files
            files = []
        files.append(entry)
    yield files


def _repeats(entry: Entry, earlier: Entry) -> bool:
    return (
        entry.header.start_s - earlier.header.start_s >= _MIN_APART_S
        and entry.header.nominal_s != earlier.header.nominal_s
        and abs(_lowest_deg([entry]) - _lowest_deg([earlier])) < JITTER_DEG
        and not {*entry.header.moments}.isdisjoint(earlier.header.moments)
    )


def elevations_deg(entries: list[Entry]) -> set[float]:
    return {round(e, 1) for entry in entries for e in entry.header.reflectivity_elevations_deg}


def _lowest_deg(entries: list[Entry]) -> float:
    """Files without reflectivity count as pointing straight up."""
    return min(
        (e for entry in entries for e in entry.header.reflectivity_elevations_deg), default=90
    )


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
