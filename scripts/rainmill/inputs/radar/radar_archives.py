"""All radars' files, sorted into days with each variant's settings, and what changes in them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from rainmill.config.config import Config
from rainmill.formats.radar.radar_file import FORMATS
from rainmill.inputs.frame import Deriver, Frame
from rainmill.inputs.radar.day_index import DayIndex
from rainmill.inputs.radar.positions import distance_m, has_moved
from rainmill.inputs.radar.radar_catalog import RadarCatalog
from rainmill.inputs.radar.radar_days import RadarDayPlan, RadarDayPlanner
from rainmill.inputs.radar.volume_times import USUAL_MAX_GAP_S
from rainmill.model.day_files import DayFiles
from rainmill.model.series import MAIN
from rainmill.model.time import floor_to, format_day, format_duration, format_time
from rainmill.model.volume import Site
from rainmill.report.findings import too_many_unreadable

Catalogs = dict[str, RadarCatalog]
_MAX_FOREIGN_SHARE = 0.4
_MAX_SHOWN = 5


def open_catalogs(config: Config, output: Path, workers: int = 1) -> Catalogs:
    return {radar: RadarCatalog(config, radar, output, workers) for radar in config.radar_files}


class RadarArchives:
    def __init__(self, config: Config, catalogs: Catalogs, notes: list[str]) -> None:
        self._config, self._catalogs, self._notes = config, catalogs, notes
        self._indexes: dict[str, DayIndex] = {}
        self._files: dict[str, dict[int, DayFiles]] = {}
        self.step_s = 0
        self.set_aside: dict[str, dict[str, str]] = {}

    def read(self, deriver: Deriver) -> tuple[Frame, dict[str, list[RadarDayPlan]]]:
        """The frame that all the files give, and each variant's radar days."""
        for radar, catalog in self._catalogs.items():
            catalog.survey()
            self._notes += [f"No file matches {pattern}." for pattern in catalog.listing.unmatched]
            self.set_aside[radar] = catalog.set_aside
        self._check_readable()
        self.sort(deriver, -math.inf, math.inf)
        edges_s = [time_s for index in self._indexes.values() for time_s in index.edges_s]
        period_s = deriver.period_s(edges_s or self._outer_edges_s(), self.step_s)
        for radar in self._catalogs:
            self._check_days(radar)
        days = self.plans()
        for radar in self._catalogs:
            self._describe(radar, [day for day in days[MAIN] if day.radar == radar], deriver)
        reaches = {reach for day in days[MAIN] for reach in day.reaches}
        return Frame(self.step_s, *period_s, deriver.radar_grid(reaches)), days

    def sort(self, deriver: Deriver, start_s: float, end_s: float) -> None:
        """The files that the catalogs have seen so far, on those days."""
        period = self._config.scope.period
        intervals_s = {radar: c.interval_s(period) for radar, c in self._catalogs.items()}
        self.step_s = deriver.step_s({radar: s for radar, s in intervals_s.items() if s})
        for radar, catalog in self._catalogs.items():
            index = DayIndex(catalog, period, self.step_s)
            self._indexes[radar], self._files[radar] = index, dict(index.days(start_s, end_s))

    def plans(self) -> dict[str, list[RadarDayPlan]]:
        """By variant."""
        plans: dict[str, list[RadarDayPlan]] = {variant: [] for variant in self._config.variants}
        for variant, planned in plans.items():
            for radar, days in self._files.items():
                about = self.step_s, self._notes, [move.time_s for move in _moves_of(days.values())]
                planner = RadarDayPlanner(self._config, variant, radar, *about)
                volumes = self._indexes[radar].volumes
                planned += [
                    planner.plan(t, files, partial(volumes, t)) for t, files in days.items()
                ]
        return plans

    def _describe(self, radar: str, days: list[RadarDayPlan], deriver: Deriver) -> None:
        max_gap_s = self._config.radar_files[radar].max_gap
        if reader := self._config.radar_files[radar].reader:
            deriver.choices.append(f"{radar}'s files are read by the function {reader['method']}.")
        deriver.choices += _rhythm_lines(days, max_gap_s)
        self._notes += [*_slow_lines(days, max_gap_s), *_move_lines(days)]

    def _outer_edges_s(self) -> list[int]:
        bundles = (
            bundle for catalog in self._catalogs.values() for bundle in catalog.bundles.values()
        )
        return [floor_to(time_s, self.step_s) for bundle in bundles for time_s in bundle["edges_s"]]

    def _check_readable(self) -> None:
        error = self._config.file.error
        if not any(catalog.total("entries") for catalog in self._catalogs.values()):
            radar, aside = next(iter(self.set_aside.items()))
            reasons = (f"no file can be read ({path}: {why})" for path, why in aside.items())
            problem = next(reasons, f"no file matches in {self._config.folder}")
            remedy = f"point it at {FORMATS} files" + ", or name a reader" * bool(aside)
            if self._config.radar_files[radar].reader:
                remedy = "mend the reader, or the pattern" if aside else "mend the pattern"
            raise error(("radars", radar, "files"), f"{problem}; {remedy}")
        for radar, aside in self.set_aside.items():
            files = len(aside) + self._catalogs[radar].total("readable")
            share = self._config.radar_files[radar].max_unreadable_share
            if problem := too_many_unreadable(aside, files, share):
                raise error(("radars", radar, "files"), problem)

    def _check_days(self, radar: str) -> None:
        days, foreign = self._files[radar], self._indexes[radar].foreign
        if len(foreign) > _MAX_FOREIGN_SHARE * (sum(d.files for d in days.values()) + len(foreign)):
            problem = f"it matches files of several radars, such as {next(iter(foreign))}"
            raise self._config.file.error(
                ("radars", radar, "files"), f"{problem}; narrow it to one"
            )
        self.set_aside[radar] |= foreign
        if not days:
            self._notes.append(f"{radar}: no readable file lies in the period, so it is missing.")


class Move(NamedTuple):
    time_s: int
    before: Site
    after: Site


def _moves_of(days: Iterable[DayFiles]) -> Iterator[Move]:
    """Those within a day always count, and those between days if they exceed a GPS's jitter."""
    last: Site | None = None
    for day in days:
        if last and has_moved(last, day.site):
            yield Move(day.steps_s[0], last, day.site)
        for (_, before), (time_s, after) in pairwise(day.sites):
            yield Move(time_s, before, after)
        last = day.sites[-1][1] if day.sites[-1][1].lon is not None else last


def _move_lines(days: Sequence[RadarDayPlan]) -> Iterator[str]:
    moves = list(_moves_of(day.files for day in days))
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


def _rhythm_lines(days: Sequence[RadarDayPlan], max_gap_s: int | None) -> Iterator[str]:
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


def _slow_lines(days: Sequence[RadarDayPlan], max_gap_s: int | None) -> Iterator[str]:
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
