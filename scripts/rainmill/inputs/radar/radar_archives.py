"""All radars' files, sorted into days, with the settings of each variant."""

import math
from functools import partial
from pathlib import Path

from rainmill.config.config import Config
from rainmill.formats.radar.radar_file import FORMATS
from rainmill.inputs.frame import Deriver, Frame
from rainmill.inputs.radar.archive_changes import move_lines, moves_of, rhythm_lines, slow_lines
from rainmill.inputs.radar.day_index import DayIndex
from rainmill.inputs.radar.radar_catalog import RadarCatalog
from rainmill.inputs.radar.radar_days import RadarDayPlan, RadarDayPlanner
from rainmill.model.day_files import DayFiles
from rainmill.model.series import MAIN
from rainmill.model.time import floor_to
from rainmill.report.findings import too_many_unreadable

Catalogs = dict[str, RadarCatalog]
_MAX_FOREIGN_SHARE = 0.4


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
        intervals_s = {radar: own.interval_s(period) for radar, own in self._catalogs.items()}
        self.step_s = deriver.step_s({radar: own for radar, own in intervals_s.items() if own})
        for radar, catalog in self._catalogs.items():
            index = DayIndex(catalog, period, self.step_s)
            self._indexes[radar], self._files[radar] = index, dict(index.days(start_s, end_s))

    def plans(self) -> dict[str, list[RadarDayPlan]]:
        """By variant."""
        plans: dict[str, list[RadarDayPlan]] = {variant: [] for variant in self._config.variants}
        for variant, own in plans.items():
            for radar, days in self._files.items():
                about = self.step_s, self._notes, [move.time_s for move in moves_of(days.values())]
                planner = RadarDayPlanner(self._config, variant, radar, *about)
                volumes = self._indexes[radar].volumes
                own += [planner.plan(t, files, partial(volumes, t)) for t, files in days.items()]
        return plans

    def _describe(self, radar: str, days: list[RadarDayPlan], deriver: Deriver) -> None:
        max_gap_s = self._config.radar_files[radar].max_gap
        deriver.choices += rhythm_lines(days, max_gap_s)
        self._notes += [*slow_lines(days, max_gap_s), *move_lines(days)]

    def _outer_edges_s(self) -> list[int]:
        bundles = (own for catalog in self._catalogs.values() for own in catalog.bundles.values())
        return [floor_to(time_s, self.step_s) for own in bundles for time_s in own["edges_s"]]

    def _check_readable(self) -> None:
        error = self._config.file.error
        if not any(catalog.total("entries") for catalog in self._catalogs.values()):
            radar, aside = next(iter(self.set_aside.items()))
            reasons = (f"no file can be read ({path}: {why})" for path, why in aside.items())
            problem = next(reasons, f"no file matches in {self._config.folder}")
            raise error(("radars", radar, "files"), f"{problem}; point it at {FORMATS} files")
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
