"""A volume can span two steps, and a step can hold two volumes."""

from collections.abc import Iterator
from itertools import groupby, pairwise

from rainmill.inputs.catalog import Entry
from rainmill.inputs.radar.volume_times import JITTER_DEG
from rainmill.model.time import floor_to

Volumes = dict[int, list[Entry]]
"""By the start of their step. A step's further volumes stand under their own start."""

_MIN_APART_S = 10
_ALOFT_DEG = 1.0
_MAX_CYCLE_S = 1800
_NEIGHBOURS = 8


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
