"""From a config and its inputs to a plan. Nothing is written until the plan is."""

from collections import defaultdict
from pathlib import Path

from rainmill.formats.radar_file import FORMATS
from rainmill.plan.archive import DayFiles, sort_into_days
from rainmill.plan.catalog import Entry, read_catalog
from rainmill.plan.code_key import code_key
from rainmill.plan.config import MAIN, Config
from rainmill.plan.file_times import with_configured_times
from rainmill.plan.frame import DERIVED, Deriver, Frame
from rainmill.plan.gauge_jobs import GaugeJobs
from rainmill.plan.gauges import GaugeNetwork, read_network
from rainmill.plan.graph import Graph, slug
from rainmill.plan.grid_jobs import Daily, Sums, add_accumulations, add_composites
from rainmill.plan.overlap_jobs import RadarDayProducts, add_matching
from rainmill.plan.products import VariantProducts
from rainmill.plan.radar_jobs import RadarDayPlan, add_radar_day, plan_radar_day
from rainmill.plan.report_jobs import Context, add_report
from rainmill.plan.run_plan import Plan
from rainmill.plan.sections import GRID_SECTIONS
from rainmill.plan.side_inputs import SideInputs

_MAX_FOREIGN_SHARE = 0.4


def make_plan(config: Config, output: Path) -> Plan:
    return _Planner(config, output).plan()


class _Planner:
    def __init__(self, config: Config, output: Path) -> None:
        self.config, self.output, self.graph = config, output, Graph()
        self.notes: list[str] = []
        self.side = SideInputs(config, output, self.graph, self.notes)
        self.set_aside: dict[str, dict[str, str]] = {}

    def plan(self) -> Plan:
        config, deriver = self.config, Deriver(self.config, self.output, self.notes)
        entries = self._read_catalogs()
        step_s = deriver.step_s(entries)
        period_s = deriver.period_s(entries, step_s)
        files = {radar: self._days(radar, entries[radar], step_s, period_s) for radar in entries}
        radar_days = {variant: self._radar_days(variant, files) for variant in config.variants}
        reaches = {reach for day in radar_days[MAIN] for reach in day.reaches}
        frame = Frame(step_s, *period_s, deriver.grid(reaches))
        self.graph.add_text(DERIVED, deriver.kept_text)
        self.graph.simulated = any(day.files.simulated for day in radar_days[MAIN])
        networks = [
            read_network(config, name, frame, self.output, self.notes) for name in config.networks
        ]
        variants = [
            self._add_variant(name, days, frame, networks) for name, days in radar_days.items()
        ]
        context = Context(
            radar_sites={day.radar: min(day.reaches)[:2] for day in radar_days[MAIN]},
            gauge_sites=sorted({site for network in networks for site in network.sites}),
            set_aside=self.set_aside,
            notes=list(dict.fromkeys(self.notes)),
            methods={name: self._methods(name, days) for name, days in radar_days.items()},
        )
        sources = add_report(self.graph, config, frame, variants, context)
        index = frame.as_settings() | {
            "period_s": list(period_s),
            "simulated": self.graph.simulated,
        }
        index["variants"] = {variant.name: variant.describe(sources) for variant in variants}
        return Plan(self.output, self.graph, index | {"sources": sources}, context)

    def _read_catalogs(self) -> dict[str, list[Entry]]:
        reader_key, entries = code_key("rainmill.plan.catalog"), {}
        for radar, files in self.config.radar_files.items():
            stored = f"cache/catalog/{slug(radar)}.json"
            catalog = read_catalog(
                self.config.find(files.files, self.output, self.notes),
                self.output / stored,
                reader_key,
            )
            self.graph.add_text(stored, catalog.text)
            entries[radar], misnamed = with_configured_times(catalog.entries, files)
            self.set_aside[radar] = catalog.set_aside | misnamed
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
        self, variant: str, files: dict[str, dict[int, DayFiles]]
    ) -> list[RadarDayPlan]:
        return [
            plan_radar_day(self.config, variant, radar, day_s, day_files, self.notes)
            for radar, days in files.items()
            for day_s, day_files in days.items()
        ]

    def _surfaces(self, days: list[RadarDayProducts]) -> dict[str, Daily]:
        surfaces: dict[str, Daily] = {radar: {} for radar in self.config.radar_files}
        for day, products in days:
            if products:
                surfaces[day.radar][day.day_s] = products["surface"]
            else:
                self.notes.append(f"{day.radar} does not reach the grid.")
        if not any(surfaces.values()):
            problem = "no radar reaches it; check the crs, the bounds and the radars' sites"
            if not self.config.scope.grid.bounds:
                problem = f"no radar reaches the kept grid; delete {self.output / DERIVED}"
            raise self.config.file.error(("grid",), problem)
        return surfaces

    def _add_variant(
        self, name: str, radar_days: list[RadarDayPlan], frame: Frame, networks: list[GaugeNetwork]
    ) -> VariantProducts:
        graph, config = self.graph, self.config
        days = [(day, add_radar_day(graph, day, frame.grid, self.side)) for day in radar_days]
        surfaces, overlap = self._surfaces(days), config.scope.overlap
        on_grid = [(day, products) for day, products in days if products and overlap.enabled]
        matches = add_matching(graph, on_grid, overlap.model_dump())
        if overlap.enabled and not matches:
            self.notes.append("No two radars overlap, so there is no overlap.csv.")
        composites = add_composites(graph, config, name, frame, list(surfaces.values()))
        accumulations = add_accumulations(graph, config, name, frame, composites)
        gauge_jobs = GaugeJobs(graph, config, name, frame, networks, self.notes)
        adjustments = gauge_jobs.add_adjustments(accumulations)
        sums = {"unadjusted": Sums(graph, config, frame, "accumulation", accumulations)}
        if adjustments:
            sums["adjusted"] = Sums(graph, config, frame, "adjustment", adjustments)
        pairs = {
            n.name: gauge_jobs.add_pairs(n, accumulations) for n in networks if "evaluate" in n.use
        }
        stages = {"composite": composites, "accumulation": accumulations, "adjustment": adjustments}
        return VariantProducts(name, surfaces, stages, sums, pairs, gauge_jobs.unadjusted, matches)

    def _methods(self, variant: str, radar_days: list[RadarDayPlan]) -> dict[str, str]:
        used = defaultdict(set)
        for settings in (span.stages for day in radar_days for span in day.spans):
            for stage in settings:
                used[stage].add(settings[stage][stage]["method"])
        for stage in GRID_SECTIONS:
            used[stage].add(self.config.grid_section(variant, stage)["method"])
        return {stage: " or ".join(sorted(methods)) for stage, methods in used.items()}
