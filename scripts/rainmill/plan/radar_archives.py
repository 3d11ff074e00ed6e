"""All radars' files, sorted into days, with the settings of each variant."""

from pathlib import Path

from rainmill.formats.radar_file import FORMATS
from rainmill.model.series import MAIN
from rainmill.plan.archive import DayFiles, sort_into_days, step_starts_s
from rainmill.plan.catalog import Entry, read_catalog
from rainmill.plan.code_key import code_key
from rainmill.plan.config import Config
from rainmill.plan.file_times import with_configured_times
from rainmill.plan.frame import Deriver, Frame
from rainmill.plan.graph import Graph, slug
from rainmill.plan.radar_days import RadarDayPlan, plan_radar_day
from rainmill.report.findings import too_many_unreadable

_MAX_FOREIGN_SHARE = 0.4


class RadarArchives:
    def __init__(self, graph: Graph, config: Config, output: Path, notes: list[str]) -> None:
        self.graph, self.config, self.output, self.notes = graph, config, output, notes
        self.set_aside: dict[str, dict[str, str]] = {}

    def read(self, deriver: Deriver) -> tuple[Frame, dict[str, list[RadarDayPlan]]]:
        """The frame that the files give, and each variant's radar days."""
        entries = self._read_catalogs()
        step_s = deriver.step_s(entries)
        steps_s = (
            start_s for files in entries.values() for start_s in step_starts_s(files, step_s)
        )
        period_s = deriver.period_s(steps_s, step_s)
        files = {
            radar: self._days(radar, entries[radar], deriver.held_s.get(radar, step_s), period_s)
            for radar in entries
        }
        days = {
            variant: self._radar_days(variant, files, step_s) for variant in self.config.variants
        }
        reaches = {reach for day in days[MAIN] for reach in day.reaches}
        return Frame(step_s, *period_s, deriver.radar_grid(reaches)), days

    def _read_catalogs(self) -> dict[str, list[Entry]]:
        reader_key, entries, readable = code_key("rainmill.plan.catalog"), {}, {}
        for radar, files in self.config.radar_files.items():
            stored = f"cache/catalog/{slug(radar)}.json"
            catalog = read_catalog(
                self.config.find(files.files, self.output, self.notes, in_period=True),
                self.output / stored,
                reader_key,
                files.members,
            )
            self.graph.add_text(stored, catalog.text)
            entries[radar], misnamed = with_configured_times(catalog.entries, files)
            self.set_aside[radar] = catalog.set_aside | misnamed
            readable[radar] = len({entry.file.path for entry in entries[radar]})
        if not any(entries.values()):
            radar = next(iter(entries))
            example = next((f"{path}: {why}" for path, why in self.set_aside[radar].items()), None)
            problem = (
                f"no file can be read ({example})"
                if example
                else f"no file matches in {self.config.folder}"
            )
            raise self.config.file.error(
                ("radars", radar, "files"), f"{problem}; point it at {FORMATS} files"
            )
        for radar, files in self.config.radar_files.items():
            aside, share = self.set_aside[radar], files.max_unreadable_share
            if problem := too_many_unreadable(aside, len(aside) + readable[radar], share):
                raise self.config.file.error(("radars", radar, "files"), problem)
        return entries

    def _days(
        self, radar: str, entries: list[Entry], step_s: int, period_s: tuple[int, int]
    ) -> dict[int, DayFiles]:
        days, foreign = sort_into_days(entries, step_s, *period_s)
        own = sum(len(step) for day in days.values() for step in day.steps.values())
        if len(foreign) > _MAX_FOREIGN_SHARE * (own + len(foreign)):
            problem = f"it matches files of several radars, such as {next(iter(foreign))}"
            raise self.config.file.error(("radars", radar, "files"), f"{problem}; narrow it to one")
        self.set_aside[radar] |= foreign
        if not days:
            self.notes.append(f"{radar}: no readable file lies in the period, so it is missing.")
        return days

    def _radar_days(
        self, variant: str, files: dict[str, dict[int, DayFiles]], step_s: int
    ) -> list[RadarDayPlan]:
        return [
            plan_radar_day(self.config, variant, radar, day_s, day_files, step_s, self.notes)
            for radar, days in files.items()
            for day_s, day_files in days.items()
        ]
