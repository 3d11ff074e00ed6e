"""A radar's files, sorted into steps and days."""

from collections import defaultdict
from itertools import chain, groupby
from typing import NamedTuple

from rainmill.inputs.catalog import Entry
from rainmill.inputs.radar.positions import headers_in_force, usual_header
from rainmill.inputs.radar.volume_times import (
    Volumes,
    elevations_deg,
    scan_interval_s,
    standing_s,
    step_starts_s,
    volumes_in,
    with_split_volumes_joined,
)
from rainmill.model.day_files import DayFiles
from rainmill.model.time import DAY_S, changes_of, days_touching, floor_to
from rainmill.model.volume import Header, Site
from rainmill.store.statements import digest

_MAX_LOOKS = 4
_FOREIGN = "from another radar than most files around its day"


class Day(NamedTuple):
    files: DayFiles
    volumes: Volumes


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
            interval_s = scan_interval_s([*chain(*ours.values())])
            volumes, scan_s = _in_its_rhythm(ours, step_s, interval_s or step_s)
            stands_s = changes_of((time_s, lengths_s[time_s]) for time_s in ours)
            files_of_day = _day_files(volumes, scan_s, interval_s, stands_s, _sites(ours, radars))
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


def _in_its_rhythm(steps: Volumes, step_s: int, interval_s: int) -> tuple[Volumes, int]:
    """A radar that scans several times in every step gets shorter ones, and their length.

    Where the rhythm does not fit the steps, their few volumes are separate looks.
    """
    timed = [(time_s, entry) for time_s, files in steps.items() for entry in files]
    entries, scan_s = [entry for _, entry in timed], step_s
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
    return max(len(elevations_deg(files)) for files in volumes.values())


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
    interval_s: int | None,
    stands_s: tuple[tuple[int, int], ...],
    sites: tuple[tuple[int, Site], ...],
) -> DayFiles:
    timed = [(time_s, entry) for time_s, files in volumes.items() for entry in files]
    headers = [entry.header for _, entry in timed]
    angles_deg = [e for header in headers for e in header.reflectivity_elevations_deg]
    moments = {moment for header in headers for moment in header.moments}
    wavelength_cm = next((header.wavelength_cm for header in headers if header.wavelength_cm), None)
    reader = timed[0][1].file.reader
    return DayFiles(
        steps_s=list(volumes),
        identity=digest([(time_s, *entry.file.identity) for time_s, entry in timed]),
        files=len(headers),
        gates=sum(header.gates for header in headers),
        scan_s=scan_s,
        highest_elevation_deg=max(angles_deg, default=0.0),
        has_noise=any(header.has_noise for header in headers),
        site=sites[0][1],
        max_range_m=max(header.max_range_m for header in headers),
        lowest_elevation_deg=min(angles_deg, default=0.0),
        most_elevations=_most_elevations(volumes),
        moments=frozenset(moments | ({"ZDR"} if "DBZV" in moments else set())),
        band=band_of(wavelength_cm or 0),
        wavelength_cm=wavelength_cm,
        receiver_facts=frozenset(name for header in headers for name in header.receiver_facts),
        simulated=any(header.simulated for header in headers),
        corrected_for=frozenset(stage for header in headers for stage in header.corrected_for),
        stands_s=stands_s,
        moves=sites[1:],
        interval_s=interval_s,
        reader=reader.record if reader else "",
        whereabouts=digest([(entry.file.path, entry.file.mtime_ns) for _, entry in timed]),
    )


def band_of(wavelength_cm: float) -> str | None:
    bands = {"X": (2.5, 3.75), "C": (3.75, 7.5), "S": (7.5, 15)}
    return next((name for name, (low, high) in bands.items() if low <= wavelength_cm < high), None)
