"""Where a radar stood in each step, and which files are another radar's.

Positions that follow each other in time are moves. Files that come beside the usual ones, or
only for a step or two, are another radar's.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from rainmill.model.grid import WGS84
from rainmill.model.volume import Header, Site

MIN_STEPS = 3
_MIN_MOVE_M, _MIN_RISE_M = 100.0, 10.0  # less is the jitter of a GPS, or rounding
_FAR_M = 200e3  # no radar moves so far overnight
_MAX_SHARED = 0.1

Steps = Mapping[int, Sequence[Header]]
"""In the order of time."""


def distance_m(one: Site, other: Site) -> float:
    """0 if either is not known."""
    if one.lon is None or other.lon is None or (one.lon, one.lat) == (other.lon, other.lat):
        return 0.0
    return float(WGS84.inv(one.lon, one.lat, other.lon, other.lat)[2])


def has_moved(one: Site, other: Site) -> bool:
    rise_m = 0 if not (one.altitude_m and other.altitude_m) else other.altitude_m - one.altitude_m
    return distance_m(one, other) > _MIN_MOVE_M or abs(rise_m) > _MIN_RISE_M


def usual_header(headers: Iterable[Header]) -> Header:
    """Of those with a position, if any has one."""
    return _by_frequency(headers)[0]


def headers_in_force(steps: Steps) -> dict[int, Header]:
    """For each step, a header that says which radar it is and where it stands."""
    places: list[Header] = []
    place_of: dict[tuple[object, ...], int] = {}
    for header in _by_frequency(header for step in steps.values() for header in step):
        known = (n for n, place in enumerate(places) if _is_same_place(place, header))
        place_of[_key(header)] = number = next(known, len(places))
        places += [header] * (number == len(places))
    if len(places) == 1:
        return dict.fromkeys(steps, places[0])
    seen = {
        step_s: {place_of[_key(header)] for header in step if _is_placed(header)}
        for step_s, step in steps.items()
    }
    near = {n for n, place in enumerate(places) if distance_m(place.site, places[0].site) < _FAR_M}
    lasting = _lasting({step_s: found & near for step_s, found in seen.items() if found & near})
    number, in_force = next(iter(lasting.values()), 0), {}
    for step_s in steps:
        in_force[step_s] = places[number := lasting.get(step_s, number)]
    return in_force


def _lasting(seen: dict[int, set[int]]) -> dict[int, int]:
    """The place of each step that lies in a run of them. Places count from the most usual one."""
    count = Counter(number for numbers in seen.values() for number in numbers)
    shared = Counter(number for numbers in seen.values() for number in sorted(numbers)[1:])
    ours = {number for number in count if shared[number] <= max(_MAX_SHARED * count[number], 1)}
    places = {step_s: min(numbers & ours) for step_s, numbers in seen.items() if numbers & ours}
    runs = (list(run) for _, run in groupby(places.items(), lambda pair: pair[1]))
    return {
        step_s: number
        for run in runs
        for step_s, number in run
        if len(run) >= MIN_STEPS or number == 0
    }


def _by_frequency(headers: Iterable[Header]) -> list[Header]:
    """One of each kind. Those without a position come last."""
    first: dict[tuple[object, ...], Header] = {}
    counts = Counter(_key(first.setdefault(_key(header), header)) for header in headers)
    return sorted((first[key] for key, _ in counts.most_common()), key=lambda h: h.site.lon is None)


def _key(header: Header) -> tuple[object, ...]:
    return header.station, header.site.lon, header.site.lat, header.site.altitude_m


def _is_placed(header: Header) -> bool:
    return bool(header.station) or header.site.lon is not None


def _is_same_place(one: Header, other: Header) -> bool:
    return one.is_same_radar(other) and not has_moved(one.site, other.site)
