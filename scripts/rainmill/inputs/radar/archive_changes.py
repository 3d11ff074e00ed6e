"""How a radar's rhythm and position change over its days, and the words for that."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from rainmill.inputs.radar.positions import distance_m, has_moved
from rainmill.inputs.radar.radar_days import RadarDayPlan
from rainmill.inputs.radar.standing import USUAL_MAX_GAP_S
from rainmill.model.day_files import DayFiles
from rainmill.model.time import format_day, format_duration, format_time
from rainmill.model.volume import Site

_MAX_SHOWN = 5


class Move(NamedTuple):
    time_s: int
    before: Site
    after: Site


def moves_of(days: Iterable[DayFiles]) -> Iterator[Move]:
    """Those within a day always count, and those between days if they exceed a GPS's jitter."""
    last: Site | None = None
    for day in days:
        if last and has_moved(last, day.site):
            yield Move(day.steps_s[0], last, day.site)
        for (_, before), (time_s, after) in pairwise(day.sites):
            yield Move(time_s, before, after)
        last = day.sites[-1][1] if day.sites[-1][1].lon is not None else last


def move_lines(days: Sequence[RadarDayPlan]) -> Iterator[str]:
    moves = list(moves_of(day.files for day in days))
    for time_s, before, after in moves[:_MAX_SHOWN]:
        place = f"lon {after.lon:.4f}, lat {after.lat:.4f}" if after.lon is not None else "the site"
        height = f", {after.altitude_m:.0f} m high" if after.altitude_m else ""
        moved = f"{distance_m(before, after) / 1000:.1f} km to {place}{height}"
        effect = "Its maps use the new position, and its fits start anew."
        used = next(span for day in days for span in day.spans if span.steps_s[-1] >= time_s)
        if used.reach[:2] != (after.lon, after.lat):
            effect = "THE CONFIG'S SITE IS USED INSTEAD. If the radar moved, give a dated site."
        yield f"{days[0].radar}: by its files it moved {moved} at {format_time(time_s)}. {effect}"
    if more := len(moves[_MAX_SHOWN:]):
        yield f"{days[0].radar}: its position changes {more:,} more time{'s' * (more > 1)}."


def rhythm_lines(days: Sequence[RadarDayPlan], max_gap_s: int | None) -> Iterator[str]:
    """What became of volumes that do not come once a step."""
    averaged = [day for day in days if day.is_averaged]
    slow = [day for day in days if day.files.longest_s > day.map_s]
    if averaged:
        yield f"{_rhythm(averaged, days)}, so a step has the mean rain of its volumes."
    if slow:
        longest = format_duration(max(day.files.longest_s for day in slow))
        limit = format_duration(max_gap_s or USUAL_MAX_GAP_S)
        yield (
            f"{days[0].radar}'s volumes are up to {longest} apart{_when(slow, days)}. "
            f"Each stands until the next, if that comes within {limit} (max_gap)."
        )


def slow_lines(days: Sequence[RadarDayPlan], max_gap_s: int | None) -> Iterator[str]:
    limit_s = max_gap_s or USUAL_MAX_GAP_S
    if slow := [day for day in days if (day.files.interval_s or 0) > max(limit_s, day.map_s)]:
        remedy = f"Raise its max_gap from {format_duration(limit_s)}, or set a longer timestep."
        yield f"{_rhythm(slow, days)}, so steps between its volumes are MISSING. {remedy}"


def _rhythm(some: Sequence[RadarDayPlan], days: Sequence[RadarDayPlan]) -> str:
    intervals_s = sorted({day.files.interval_s or day.files.scan_s for day in some})
    every = " to ".join(dict.fromkeys(map(format_duration, (intervals_s[0], intervals_s[-1]))))
    return f"{days[0].radar} scans every {every}{_when(some, days)}"


def _when(some: Sequence[RadarDayPlan], days: Sequence[RadarDayPlan]) -> str:
    if len(some) == len(days):
        return ""
    first, last = (format_day(day.day_s) for day in (some[0], some[-1]))
    return f" on {first}" if first == last else f" on {len(some):,} days from {first} to {last}"
