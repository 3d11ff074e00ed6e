"""A radar's files, sorted into steps and days."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, groupby, pairwise
from statistics import median_low
from typing import Any, NamedTuple

from rainmill.model.changes import changes_of, in_force
from rainmill.model.time import DAY_S, days_touching, floor_to
from rainmill.model.volume import Header, Site
from rainmill.plan.catalog import Entry
from rainmill.plan.code_key import digest
from rainmill.plan.positions import headers_in_force, usual_header
from rainmill.plan.standing import standing_s
from rainmill.plan.step_volumes import Volumes as Volumes
from rainmill.plan.step_volumes import volumes_in, with_split_volumes_joined

# A radar that starts a few seconds early still means the time that it states.
_EARLY_START_S = 30
_JITTER_S, _JITTER_DEG = 10, 0.15
_MAX_LOOKS = 4
_FOREIGN = "from another radar than most files around its day"
_USUAL_STEPS_S = [10, 15, 20, 30, 150, 450] + [
    60 * n for n in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)
]


@dataclass(frozen=True)
class DayFiles:
    """One radar's files of one day, and what they say of the radar."""

    steps_s: Sequence[int]
    """The starts of the steps that have files."""
    identity: str
    """A hash of those files' contents."""
    files: int
    gates: int
    scan_s: int
    """The length of those steps: the radar's own rhythm, or else the run's."""
    site: Site
    """Until the first of the `moves`."""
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
    stands_s: tuple[tuple[int, int], ...] = ()
    """How long the map of a step stands, from each time on."""
    moves: tuple[tuple[int, Site], ...] = ()
    interval_s: int | None = None
    """The usual time between its volumes."""
    whereabouts: str = ""
    """A hash of the files' paths and modification times."""

    @property
    def sites(self) -> tuple[tuple[int, Site], ...]:
        return (self.steps_s[0], self.site), *self.moves

    @property
    def longest_s(self) -> int:
        """That any of its volumes may last."""
        return max([self.scan_s, *(length_s for _, length_s in self.stands_s)])

    def end_s(self, time_s: int, step_s: int) -> int:
        """Of the map that the volume at that time belongs to."""
        length_s = in_force(self.stands_s, time_s) if self.stands_s else step_s
        return floor_to(time_s, step_s) + length_s

    def as_plain(self) -> dict[str, Any]:
        plain = {k: sorted(v) if isinstance(v, frozenset) else v for k, v in vars(self).items()}
        runs = groupby(enumerate(self.steps_s), lambda own: own[1] - own[0] * self.scan_s)
        edges_s = [((run := list(group))[0][1], run[-1][1]) for _, group in runs]
        moves = [(time_s, vars(site)) for time_s, site in self.moves]
        return plain | {"site": vars(self.site), "steps_s": edges_s, "moves": moves}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "DayFiles":
        """Without a list of steps where a range will do, since a decade has millions."""
        own: dict[str, Any] = {k: _shared(*v) for k, v in plain.items() if k in _SETS}
        runs_s = [range(first, last + 1, plain["scan_s"]) for first, last in plain["steps_s"]]
        own["steps_s"] = runs_s[0] if len(runs_s) == 1 else array("q", chain(*runs_s))
        own["site"] = Site(**plain["site"])
        own["moves"] = tuple((time_s, Site(**site)) for time_s, site in plain.get("moves", ()))
        own["stands_s"] = tuple(map(tuple, plain.get("stands_s", ())))
        return cls(**plain | own)


_SETS = ("moments", "receiver_facts", "corrected_for")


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
    entries: list[Entry],
    step_s: int,
    start_s: int,
    end_s: int,
    max_gap_s: int | None = None,
    marks_end: bool = False,
) -> tuple[dict[int, Day], dict[int, dict[str, str]]]:
    """The days of the period that have files, and by day the files of some other radar.

    With `marks_end`, a volume's time is the end of the time for which it stands.
    """
    steps = with_split_volumes_joined(_by_step(entries, step_s))
    if marks_end:
        steps = _moved_to_their_starts(steps, step_s, max_gap_s)
    lengths_s = standing_s(_starts_s(steps), step_s, max_gap_s)
    by_day = {d: dict(run) for d, run in groupby(steps.items(), lambda s: floor_to(s[0], DAY_S))}
    days, foreign = {}, defaultdict[int, dict[str, str]](dict)
    for day_s in filter(by_day.get, days_touching(start_s, end_s)):
        nearby = (by_day.get(day_s + shift_s, {}).items() for shift_s in (-DAY_S, 0, DAY_S))
        radars = headers_in_force({t: [e.header for e in files] for t, files in chain(*nearby)})
        ours: Volumes = defaultdict(list)
        for time_s, files in by_day[day_s].items():
            for entry in files if start_s - lengths_s[time_s] < time_s < end_s else ():
                if entry.header.is_same_radar(radars[time_s]):
                    ours[time_s].append(entry)
                else:
                    foreign[day_s][entry.file.path] = _FOREIGN
        if ours:
            volumes, scan_s = _in_its_rhythm(ours, step_s)
            stands_s = changes_of((time_s, lengths_s[time_s]) for time_s in ours)
            files_of_day = _day_files(volumes, scan_s, stands_s, _sites(ours, radars))
            days[day_s] = Day(files_of_day, volumes)
    return days, foreign


def _by_step(entries: list[Entry], step_s: int) -> Volumes:
    steps, timed = defaultdict(list), zip(step_starts_s(entries, step_s), entries, strict=True)
    for time_s, entry in sorted(timed, key=lambda t: (t[0], t[1].header.start_s, t[1].spelling)):
        steps[time_s].append(entry)
    return steps


def _starts_s(steps: Volumes) -> list[tuple[int, int]]:
    """Each volume's step and start."""
    return [(t, v[0].header.start_s) for t, files in steps.items() for v in volumes_in(files)]


def _moved_to_their_starts(steps: Volumes, step_s: int, max_gap_s: int | None) -> Volumes:
    backwards = [(-time_s, -start_s) for time_s, start_s in reversed(_starts_s(steps))]
    lengths_s = standing_s(backwards, step_s, max_gap_s)
    return {time_s + step_s - lengths_s[-time_s]: files for time_s, files in steps.items()}


def _in_its_rhythm(steps: Volumes, step_s: int) -> tuple[Volumes, int]:
    """A radar that scans several times in every step gets shorter ones, and their length.

    Where the rhythm does not fit the steps, their few volumes are separate looks.
    """
    timed = [(time_s, entry) for time_s, files in steps.items() for entry in files]
    entries = [entry for _, entry in timed]
    interval_s, scan_s = scan_interval_s(entries) or step_s, step_s
    if step_s % interval_s == 0 or step_s > _MAX_LOOKS * interval_s:
        scan_s = max(s for s in range(1, min(interval_s, step_s) + 1) if step_s % s == 0)
    if scan_s < step_s:
        finer = defaultdict(list)
        for (time_s, entry), fine_s in zip(timed, step_starts_s(entries, scan_s), strict=True):
            finer[min(max(fine_s, time_s), time_s + step_s - scan_s)].append(entry)
        if _most_elevations(finer) == _most_elevations(_apart(steps, step_s)):  # none is split
            return _apart(dict(sorted(finer.items())), scan_s), scan_s
    return _apart(steps, step_s), step_s


def _apart(steps: Volumes, step_s: int) -> Volumes:
    volumes: Volumes = {}
    for time_s, entries in steps.items():
        first, *later = volumes_in(entries)
        volumes[time_s] = first
        for files in later:
            start_s = min(max(files[0].header.start_s, time_s + 1), time_s + step_s - 1)
            volumes.setdefault(start_s, []).extend(files)
    return volumes


def _most_elevations(volumes: Volumes) -> int:
    return max(
        len({round(e, 1) for entry in files for e in entry.header.reflectivity_elevations_deg})
        for files in volumes.values()
    )


def _sites(steps: Volumes, radars: dict[int, Header]) -> tuple[tuple[int, Site], ...]:
    """Each is what most of the day's files from that place say, so other days do not move it."""
    sites = []
    for _, group in groupby(steps, lambda time_s: id(radars[time_s])):
        times_s = list(group)
        sites.append((times_s[0], usual_header(e.header for t in times_s for e in steps[t]).site))
    return changes_of(sites)


def _day_files(
    volumes: Volumes,
    scan_s: int,
    stands_s: tuple[tuple[int, int], ...],
    sites: tuple[tuple[int, Site], ...],
) -> DayFiles:
    timed = [(time_s, entry) for time_s, files in volumes.items() for entry in files]
    headers = [entry.header for _, entry in timed]
    elevations_deg = [e for header in headers for e in header.reflectivity_elevations_deg]
    moments = {moment for header in headers for moment in header.moments}
    wavelength_cm = next((header.wavelength_cm for header in headers if header.wavelength_cm), None)
    return DayFiles(
        steps_s=list(volumes),
        identity=digest([(time_s, *entry.file.identity) for time_s, entry in timed]),
        files=len(headers),
        gates=sum(header.gates for header in headers),
        scan_s=scan_s,
        highest_elevation_deg=max(elevations_deg, default=0.0),
        has_noise=any(header.has_noise for header in headers),
        site=sites[0][1],
        max_range_m=max(header.max_range_m for header in headers),
        lowest_elevation_deg=min(elevations_deg, default=0.0),
        most_elevations=_most_elevations(volumes),
        moments=frozenset(moments | ({"ZDR"} if "DBZV" in moments else set())),
        band=band_of(wavelength_cm or 0),
        wavelength_cm=wavelength_cm,
        receiver_facts=frozenset(name for header in headers for name in header.receiver_facts),
        simulated=any(header.simulated for header in headers),
        corrected_for=frozenset(stage for header in headers for stage in header.corrected_for),
        stands_s=stands_s,
        moves=sites[1:],
        interval_s=scan_interval_s([entry for _, entry in timed]),
        whereabouts=digest([(entry.file.path, entry.file.mtime_ns) for _, entry in timed]),
    )


def band_of(wavelength_cm: float) -> str | None:
    bands = {"X": (2.5, 3.75), "C": (3.75, 7.5), "S": (7.5, 15)}
    return next((name for name, (low, high) in bands.items() if low <= wavelength_cm < high), None)
