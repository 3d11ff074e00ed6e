"""From a config and its inputs to a plan. Nothing is written until the plan is."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rainmill.config.config import Config
from rainmill.inputs.extent import raster_extent
from rainmill.inputs.frame import DERIVED, Deriver, Frame
from rainmill.inputs.gauges.networks import GaugeNetwork, gauge_networks
from rainmill.inputs.later_files import later_files
from rainmill.inputs.radar.radar_archives import Catalogs, RadarArchives, open_catalogs
from rainmill.inputs.radar.radar_days import (
    Positions,
    RadarDayPlan,
    joined_midnights_s,
    sites_over_time,
)
from rainmill.inputs.references import ReferenceMaps, read_reference
from rainmill.model.grid import Grid
from rainmill.model.series import MAIN
from rainmill.model.time import HOUR_S
from rainmill.plan.adjustment_jobs import Adjustment
from rainmill.plan.budget_jobs import add_budget
from rainmill.plan.graph import Graph
from rainmill.plan.grid_jobs import (
    Daily,
    Sums,
    add_accumulations,
    add_composites,
)
from rainmill.plan.mrr_jobs import Mrr
from rainmill.plan.overlap_jobs import add_matching
from rainmill.plan.pair_jobs import PairJobs
from rainmill.plan.radar_chain import RadarChain, add_radars
from rainmill.plan.radar_jobs import RadarDayJobs, loads_of, reach_on
from rainmill.plan.reference_jobs import add_reference, add_source, sums_of_source
from rainmill.plan.relation_jobs import Relations
from rainmill.plan.report_jobs import add_drop_report, add_report
from rainmill.plan.run_plan import Plan
from rainmill.plan.sample_jobs import Sampler, SourceDay
from rainmill.plan.side_inputs import SideInputs
from rainmill.plan.study import STAGE_OF, Context, Study, VariantProducts
from rainmill.plan.undercatch import correct_undercatch
from rainmill.report.findings import merged_by_text
from rainmill.stages.grid.accumulation import SECTION as ACCUMULATION
from rainmill.stages.grid.adjustment_methods import SECTION as ADJUSTMENT
from rainmill.stages.grid.gauge_days import GaugeDaysJob
from rainmill.stages.light_settings import OnGrid
from rainmill.store.code_key import PARSED, recall_parsed


def make_plan(config: Config, output: Path, catalogs: Catalogs | None = None) -> Plan:
    recall_parsed(output / PARSED)
    return _Planner(config, output, catalogs or open_catalogs(config, output)).plan()


class _Planner:
    def __init__(self, config: Config, output: Path, catalogs: Catalogs) -> None:
        self.config, self.output, self.catalogs, self.graph = config, output, catalogs, Graph()
        self.notes: list[str] = []
        self.side = SideInputs(config, output, self.graph, self.notes)
        self.mrrs = [Mrr(self.graph, config, name, output, self.notes) for name in config.mrrs]
        self.relations = Relations(self.graph, config, output, self.notes)
        self.sensors = list(self.relations.sensors.values())

    def plan(self) -> Plan:
        graph, config, output, notes = self.graph, self.config, self.output, self.notes
        if not (config.radar_files or config.references):
            return self._plan_of_drops()
        deriver = Deriver(config, output, notes)
        archives = RadarArchives(config, self.catalogs, notes)
        maps = [read_reference(graph, config, name, output, notes) for name in config.references]
        sources = {v: next(m for m in maps if m.name == n) for v, n in config.sources.items()}
        frame, radar_days = (
            archives.read(deriver)
            if config.radar_files
            else (self._frame_of([*sources.values()] or maps, maps, deriver), {})
        )
        graph.add_text(DERIVED, deriver.kept_text)
        main_days = radar_days.get(MAIN, [])
        read: list[Any] = [*maps, *self.mrrs, *self.sensors, *(day.files for day in main_days)]
        graph.simulated = any(source.simulated for source in read)
        for sensor in self.sensors:
            sensor.add_spectra(self.side)
        sites = {day.radar: min(day.reaches)[:2] for day in main_days}
        networks = gauge_networks(graph, config, frame, output, notes)
        for network in networks:
            correct_undercatch(network, config, self.side, output, notes)
        for mrr in self.mrrs:
            mrr.add_jobs(frame, self.side, networks)
            if not mrr.is_within(reach for day in main_days for reach in day.reaches):
                notes.append(f"{mrr.name} stands in no radar's range, so it is not used.")
        variants = [
            self._add_source(name, sources[name], frame, networks)
            if name in sources
            else self._add_variant(name, radar_days[name], frame, networks, list(sites.values()))
            for name in (config.variants if radar_days or sources else ())
        ]
        others = [m for m in maps if m.name not in config.sources.values()]
        references = [add_reference(graph, config, frame, m, networks) for m in others]
        wavelengths_cm = {span.wavelength_cm for day in main_days for span in day.spans}
        drops = self.relations.add_results(frame, wavelengths_cm)
        study = Study(graph, config, frame, networks, variants, references, sites, self.mrrs, drops)
        budget = add_budget(study, notes)
        context = Context(
            set_aside=archives.set_aside,
            choices=deriver.choices + [f"{m.name}: {text}." for m in maps for text in m.remarks],
            warnings=merged_by_text([*notes, *study.unpaired()], config.radar_files),
            news=list(later_files(config, self.catalogs, maps, output)),
        )
        files = add_report(study, context, budget)
        for reference in references:
            files |= reference.sources
        index = frame.as_settings() | {
            "period_s": [frame.start_s, frame.end_s],
            "simulated": graph.simulated,
            "config_key": config.key,
            "min_availability": config.scope.min_availability,
            "variants": {variant.name: variant.describe(files) for variant in variants},
        }
        loads = loads_of(day for variant in variants for day in variant.radar_days)
        index["sources"] = files
        return Plan(config, output, graph, self.catalogs, loads, index, context, study)

    def _plan_of_drops(self) -> Plan:
        """Disdrometers alone need no grid and no steps."""
        self.graph.simulated = any(sensor.simulated for sensor in self.sensors)
        for sensor in self.sensors:
            sensor.add_spectra(self.side)
        if self.config.networks or self.mrrs or self.config.scope.error_budget.enabled:
            self.notes.append("There is no radar, so only the disdrometers are processed.")
        drops = self.relations.add_results(None, set())
        context = Context(set_aside={}, choices=[], warnings=list(dict.fromkeys(self.notes)))
        sources = add_drop_report(self.graph, self.config, drops, context) if drops else {}
        index = {"simulated": self.graph.simulated, "variants": {}, "sources": sources}
        return Plan(self.config, self.output, self.graph, index=index, context=context)

    def _frame_of(
        self, leading: list[ReferenceMaps], references: list[ReferenceMaps], deriver: Deriver
    ) -> Frame:
        """Without radars. The step is the longest of which all the products' steps are made.

        The `leading` ones set the period and the grid.
        """
        edges_s = (edge_s for maps in references for edge_s in vars(maps.steps).values())
        step_s = self.config.scope.timestep or math.gcd(HOUR_S, *edges_s)
        starts_s = {
            time_s - time_s % step_s
            for maps in leading
            for start_s in maps.maps
            for time_s in (start_s, start_s + maps.steps.duration_s - 1)
        }
        period_s = deriver.period_s(starts_s, step_s)
        grid = deriver.grid(lambda crs, size_m: raster_extent(leading[0].raster, crs, size_m))
        return Frame(step_s, *period_s, grid)

    def _add_radars(self, variant: str, days: list[RadarDayPlan], grid: Grid) -> list[RadarChain]:
        by_radar = defaultdict(list)
        for day in days:
            if reach := reach_on(grid, day):
                fits = self.relations.zr_on(variant, day.day_s)
                by_radar[day.radar].append(RadarDayJobs(self.graph, day, reach, self.side, fits))
            else:
                self.notes.append(f"{day.radar} does not reach the grid.")
        zr = self.config.choice(variant, ACCUMULATION).zr
        overlap = self.config.scope.overlap
        return add_radars(self.graph, by_radar, self.mrrs, zr, self.relations, overlap)

    def _check_rain_rate(self, variant: str, radars: list[RadarChain]) -> None:
        """A user's rain rate takes a map, so what makes rain before there is one cannot use it."""
        rain = self.config.choice(variant, ACCUMULATION)
        if not rain.rain_rate:
            return
        function = f"{variant}'s rain_rate {rain.rain_rate.method}"
        for radar in radars:
            if any(level == 2 for level, *_ in radar.levels):
                where = ("accumulation", "rain_rate") if variant == MAIN else ("variants", variant)
                problem = f"level 2 of {radar.name} has rain on gates, and {function} takes a map"
                raise self.config.file.error(where, f"{problem}; set polar_levels: 1 beside it")
            if any(day.plan.is_averaged for day in radar.days):
                how = f"averaged as rain with zr's b and max_dbz before {function} sees them"
                remedy = "Set zr to come close to it, or timestep to the time of one scan."
                self.notes.append(f"{radar.name}: the scans of a step are {how}. {remedy}")
            if radar.mrr_pairs:
                scored = "so micro rain radars score its reflectivity alone, without a figure"
                self.notes.append(f"{radar.name}: {function} takes a map, {scored}.")

    def _surfaces(self, days: list[RadarDayJobs]) -> dict[str, Daily]:
        surfaces: dict[str, Daily] = {radar: {} for radar in self.config.radar_files}
        for day in days:
            surfaces[day.plan.radar][day.plan.day_s] = day.products["surface"]
        if not any(surfaces.values()):
            problem = "no radar reaches it; check the crs, the bounds and the radars' sites"
            if not self.config.scope.grid.bounds:
                problem = f"no radar reaches the kept grid; check the sites, or delete {DERIVED}"
            raise self.config.file.error(("grid",), problem)
        return surfaces

    def _add_variant(
        self,
        name: str,
        radar_days: list[RadarDayPlan],
        frame: Frame,
        networks: list[GaugeNetwork],
        radar_sites: list[tuple[float, float]],
    ) -> VariantProducts:
        graph, config = self.graph, self.config
        radars = self._add_radars(name, radar_days, frame.grid)
        days = [day for radar in radars for day in radar.days]
        self._check_rain_rate(name, radars)
        surfaces, overlap = self._surfaces(days), config.scope.overlap
        matches = add_matching(graph, days, overlap) if overlap.enabled else {}
        if overlap.enabled and not matches:
            self.notes.append("No two radars overlap, so there is no overlap.csv.")
        joined_s = joined_midnights_s([day.plan for day in days])
        can_differ = len(radars) > 1 or any(d.plan.files.longest_s > frame.step_s for d in days)
        maps = list(surfaces.values())
        overnight = {day.products["surface"] for day in days if day.plan.passes_midnight}
        composites = add_composites(
            graph,
            config,
            name,
            frame,
            maps,
            joined_s if can_differ else (),
            overnight,
            list(surfaces),
        )
        with_snapshots = {day.plan.day_s for day in days if not day.plan.is_averaged}
        averaged = {day.plan.day_s for day in days} - with_snapshots
        zr = {day_s: self.relations.zr_on(name, day_s) for day_s in frame.days_s}
        accumulations = add_accumulations(
            graph, config, name, frame, composites, averaged, zr, joined_s
        )
        stages = {"composite": composites, "accumulation": accumulations}
        products = self._adjusted(
            name, frame, stages, networks, radar_sites, sites_over_time(radar_days)
        )
        return replace(products, surfaces=surfaces, matches=matches, radars=radars)

    def _add_source(
        self, name: str, maps: ReferenceMaps, run: Frame, networks: list[GaugeNetwork]
    ) -> VariantProducts:
        config, frame, given = (
            self.config,
            run.in_steps(maps.steps),
            self.config.references[maps.name],
        )
        if not any(frame.start_s <= start_s < frame.end_s for start_s in maps.maps):
            problem = (
                f"none of its maps of {maps.steps} lies wholly in the period; change the period"
            )
            raise config.file.error(("references", maps.name), problem)
        if not frame.grid.crop(raster_extent(maps.raster, frame.grid.crs, None).bounds):
            raise config.file.error(("grid",), f"{maps.name} lies off it; check crs and bounds")
        if idle := config.idle_keys(name):
            remedy = f" For a clutter filter, set `gabella` under {maps.name}." * (
                "clutter" in idle
            )
            unused = f"so these are not used: {', '.join(idle)}"
            self.notes.append(f"{name} takes its rain from {maps.name}, {unused}.{remedy}")
        if not given.independent and any("evaluate" in network.use for network in networks):
            remedy = "If it has not, set `independent: true` for it."
            self.notes.append(
                f"{maps.name} may have used these gauges, which would flatter its scores. {remedy}"
            )
        if "radars_m" in config.choice(name, ADJUSTMENT).declared.reads and not given.radar_sites:
            problem = f"{name}'s adjustment needs to know where the radars stand; set it"
            raise config.file.error(("references", maps.name, "radar_sites"), problem)
        stages = {"accumulation": add_source(self.graph, config, frame, maps)}
        names = sums_of_source(config, frame, maps.name, self.notes)
        products = self._adjusted(name, frame, stages, networks, given.radar_sites, (), names)
        return replace(products, source=maps)

    def _adjusted(
        self,
        name: str,
        frame: Frame,
        stages: dict[str, Daily],
        networks: list[GaugeNetwork],
        radar_sites: list[tuple[float, float]],
        moves: Sequence[Positions],
        sum_names: list[str] | None = None,
    ) -> VariantProducts:
        """From a variant's unadjusted rain on."""
        graph, config, accumulations = self.graph, self.config, stages["accumulation"]
        sampler = self._sampler(name, frame, accumulations)
        adjusting = [network.in_variant(config, name) for network in networks]
        adjustment = Adjustment(config, name, frame, adjusting, radar_sites, self.notes, moves)
        stages = stages | {"adjustment": adjustment.add_jobs(graph, sampler, accumulations)}
        pair_jobs = PairJobs(graph, config, frame, sampler, adjustment)
        return VariantProducts(
            name=name,
            surfaces={},
            stages=stages,
            sums={
                product: Sums(graph, config, frame, stage, stages[stage], sum_names)
                for product, stage in STAGE_OF.items()
                if stages[stage]
            },
            pairs={network.name: pair_jobs.add(network) for network in networks},
            unadjusted=adjustment.unadjusted,
            tiers=adjustment.tiers,
            matches={},
            radars=[],
            frame=frame,
            gauges={n.name: n.settings | {"adjusts": "adjust" in n.use} for n in adjusting},
        )

    def _sampler(self, name: str, frame: Frame, accumulations: Daily) -> Sampler:
        """A replay of real time cannot know the rest of a month."""
        days = {
            day_s: SourceDay(frame.span_on(day_s), {"accumulation": [product]})
            for day_s, product in accumulations.items()
        }
        is_replay = self.config.choice(name, ADJUSTMENT).latency is not None
        months = (
            None if is_replay else GaugeDaysJob(frame.step_s, self.config.scope.min_availability)
        )
        settings = OnGrid(frame.step_s, frame.grid)
        return Sampler(self.graph, "sampling", frame.steps, settings, days, months)
