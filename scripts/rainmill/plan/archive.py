"""A radar's files, sorted into steps and days."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, groupby, pairwise
from statistics import median_low
from typing import Any, NamedTuple

from rainmill.model.time import DAY_S, days_touching, floor_to
from rainmill.model.volume import Header, Site
from rainmill.plan.catalog import Entry
from rainmill.plan.code_key import digest

# A radar that starts a few seconds early still means the time that it states.
_EARLY_START_S = 30
_JITTER_S, _JITTER_DEG = 10, 0.15
_USUAL_STEPS_S = [10, 15, 20, 30, 150, 450] + [
    60 * n for n in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
]


@dataclass(frozen=True)
class DayFiles:
    """One radar's files of one day, and what they say of the radar."""

    steps_s: Sequence[int]
    """The starts of the steps that have files."""
    identity: str
    """A hash of which files those are."""
    files: int
    gates: int
    scan_s: int
    """The length of those steps: the radar's own rhythm, or else the run's."""
    site: Site
    max_range_m: float
    lowest_elevation_deg: float
    highest_elevation_deg: float
    most_elevations: int
    moments: frozenset[str]
    band: str | None
    wavelength_cm: float | None
    receiver_facts: frozenset[str]
    simulated: bool
    corrected_for: frozenset[str]
    has_noise: bool

    def as_plain(self) -> dict[str, Any]:
        plain = {k: sorted(v) if isinstance(v, frozenset) else v for k, v in vars(self).items()}
        runs = groupby(enumerate(self.steps_s), lambda own: own[1] - own[0] * self.scan_s)
        edges_s = [((run := list(group))[0][1], run[-1][1]) for _, group in runs]
        return plain | {"site": vars(self.site), "steps_s": edges_s}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "DayFiles":
        """Without a list of steps where a range will do, since a decade has millions."""
        own: dict[str, Any] = {k: _shared(*v) for k, v in plain.items() if k in _SETS}
        runs_s = [range(first, last + 1, plain["scan_s"]) for first, last in plain["steps_s"]]
        own["steps_s"] = runs_s[0] if len(runs_s) == 1 else array("q", chain(*runs_s))
        own["site"] = Site(**plain["site"])
        return cls(**plain | own)


_SETS = ("moments", "receiver_facts", "corrected_for")
Volumes = dict[int, list[Entry]]
"""By the start of their step."""


class Day(NamedTuple):
    files: DayFiles
    volumes: Volumes


@cache
def _shared(*names: str) -> frozenset[str]:
    return frozenset(names)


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
        lowest_deg = lowest_deg if own_deg - lowest_deg < _JITTER_DEG else own_deg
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


def sort_into_days(
    entries: list[Entry], step_s: int, start_s: int, end_s: int
) -> tuple[dict[int, Day], dict[int, dict[str, str]]]:
    """The days of the period that have files, and by day the files of some other radar."""
    by_day: dict[int, list[tuple[int, Entry]]] = defaultdict(list)
    timed = zip(step_starts_s(entries, step_s), entries, strict=True)
    for own_s, entry in sorted(timed, key=lambda t: (t[0], t[1].header.start_s, t[1].spelling)):
        by_day[floor_to(own_s, DAY_S)].append((own_s, entry))
    days, foreign = {}, defaultdict[int, dict[str, str]](dict)
    for day_s in days_touching(start_s, end_s):
        nearby = (by_day.get(day_s + shift_s, []) for shift_s in (0, -DAY_S, DAY_S))
        headers = [entry.header for files in nearby for _, entry in files]
        usual = _usual_header(headers) if headers else None
        steps = defaultdict(list)
        for own_s, entry in by_day.get(day_s, []):
            if not start_s - step_s < own_s < end_s:
                continue
            if usual and entry.header.is_same_radar(usual):
                steps[own_s].append(entry)
            else:
                foreign[day_s][entry.file.path] = (
                    "from another radar than most files around its day"
                )
        if steps:
            days[day_s] = _in_own_rhythm(Day(_day_files(steps, step_s), steps))
    return days, foreign


def _in_own_rhythm(day: Day) -> Day:
    """A radar that scans several times a step gets shorter ones, unless they split volumes."""
    timed = [(step_s, entry) for step_s, own in day.volumes.items() for entry in own]
    entries, usual_s = [entry for _, entry in timed], day.files.scan_s
    if (interval_s := scan_interval_s(entries) or usual_s) >= usual_s:
        return day
    scan_s, steps = math.gcd(interval_s, usual_s), defaultdict(list)
    for (step_s, entry), own_s in zip(timed, step_starts_s(entries, scan_s), strict=True):
        steps[min(max(own_s, step_s), step_s + usual_s - scan_s)].append(entry)
    finer = _day_files(volumes := dict(sorted(steps.items())), scan_s)
    return Day(finer, volumes) if finer.most_elevations == day.files.most_elevations else day


def _day_files(steps: dict[int, list[Entry]], scan_s: int) -> DayFiles:
    headers = [entry.header for step in steps.values() for entry in step]
    elevations_deg = [e for header in headers for e in header.reflectivity_elevations_deg]
    moments = {moment for header in headers for moment in header.moments}
    wavelength_cm = next((header.wavelength_cm for header in headers if header.wavelength_cm), None)
    return DayFiles(
        steps_s=list(steps),
        identity=digest([(t, e.spelling, *e.file[1:4]) for t, own in steps.items() for e in own]),
        files=len(headers),
        gates=sum(header.gates for header in headers),
        scan_s=scan_s,
        highest_elevation_deg=max(elevations_deg, default=0.0),
        has_noise=any(header.has_noise for header in headers),
        site=_usual_header(headers).site,
        max_range_m=max(header.max_range_m for header in headers),
        lowest_elevation_deg=min(elevations_deg, default=0.0),
        most_elevations=max(
            len({round(e, 1) for entry in step for e in entry.header.reflectivity_elevations_deg})
            for step in steps.values()
        ),
        moments=frozenset(moments | ({"ZDR"} if "DBZV" in moments else set())),
        band=band_of(wavelength_cm or 0),
        wavelength_cm=wavelength_cm,
        receiver_facts=frozenset(name for header in headers for name in header.receiver_facts),
        simulated=any(header.simulated for header in headers),
        corrected_for=frozenset(stage for header in headers for stage in header.corrected_for),
    )


def _usual_header(headers: list[Header]) -> Header:
    candidates = [header for header in headers if header.site.lon is not None] or headers
    keys = [(h.station, h.site.lon, h.site.lat, h.site.altitude_m) for h in candidates]
    return candidates[keys.index(Counter(keys).most_common(1)[0][0])]


def band_of(wavelength_cm: float) -> str | None:
    bands = {"X": (2.5, 3.75), "C": (3.75, 7.5), "S": (7.5, 15)}
    return next((name for name, (low, high) in bands.items() if low <= wavelength_cm < high), None)
