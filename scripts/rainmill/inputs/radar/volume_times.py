"""When volumes start, how often they come, and the step of each."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from statistics import median_low

from rainmill.inputs.catalog import Entry
from rainmill.model.time import floor_to

# A radar that starts a few seconds early still means the time that it states.
_EARLY_START_S = 30
_JITTER_S, JITTER_DEG = 10, 0.15
_USUAL_STEPS_S = [10, 15, 20, 30, 150, 450] + [
    60 * n for n in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
]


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
    for own_deg in sorted(
        {e for entry in entries for e in entry.header.reflectivity_elevations_deg}
    ):
        lowest_deg = lowest_deg if own_deg - lowest_deg < JITTER_DEG else own_deg
        nominal_deg[own_deg] = round(lowest_deg, 1)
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
        own_s = floor_to(start_s, step_s)
        slot = own_s, round(min(elevations_deg), 1) if elevations_deg else 90.0
        if taken_at_s.setdefault(slot, start_s) != start_s:
            own_s = floor_to(start_s + min(_JITTER_S, step_s // 10), step_s)
            taken_at_s.setdefault((own_s, slot[1]), start_s)
        steps_s[number] = own_s
    latest_s: dict[int, int] = {}  # the files of one volume stay together
    for start_s, own_s in zip(starts_s, steps_s, strict=True):
        latest_s[start_s] = max(own_s, latest_s.get(start_s, own_s))
    return [latest_s[start_s] for start_s in starts_s]
