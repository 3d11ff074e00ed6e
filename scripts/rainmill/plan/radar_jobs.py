"""The jobs of one radar and day, from clutter to surface."""

from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any, NamedTuple

from rainmill.model.grid import Grid, circle_bounds
from rainmill.model.time import format_day
from rainmill.plan.archive import DayFiles
from rainmill.plan.code_key import digest
from rainmill.plan.config import Config
from rainmill.plan.extent import Reach
from rainmill.plan.graph import Graph, Product, slug
from rainmill.plan.radar_settings import StageSettings, StageSettingsMaker
from rainmill.plan.sections import RadarFacts
from rainmill.plan.side_inputs import SideInputs
from rainmill.store.manifest import manifest_text


class Span(NamedTuple):
    """Steps that share their settings."""

    steps_s: list[int]
    facts: RadarFacts
    stages: StageSettings
    reach: Reach


@dataclass(frozen=True)
class RadarDayPlan:
    radar: str
    day_s: int
    files: DayFiles
    spans: list[Span]

    @property
    def reaches(self) -> set[Reach]:
        return {span.reach for span in self.spans}


def plan_radar_day(
    config: Config, variant: str, radar: str, day_s: int, files: DayFiles, notes: list[str]
) -> RadarDayPlan:
    maker, spans = StageSettingsMaker(config, variant, radar, files, notes), []
    for settings, steps_s in groupby(
        files.steps, lambda t: config.radar_settings(variant, radar, t)
    ):
        stages = maker.make(settings)
        reach = stages["surface"]["lon"], stages["surface"]["lat"], files.max_range_m
        spans.append(Span(list(steps_s), settings.facts, stages, reach))
    return RadarDayPlan(radar, day_s, files, spans)


def add_radar_day(
    graph: Graph, day: RadarDayPlan, grid: Grid, side: SideInputs
) -> dict[str, Product]:
    """The manifest and the product of each stage with work; nothing if the grid is out of reach."""
    boxes = [circle_bounds(grid.crs, *reach) for reach in day.reaches]
    reach = grid.crop(tuple((min if i < 2 else max)(box[i] for box in boxes) for i in range(4)))
    if reach is None:
        return {}
    stem = f"{slug(day.radar)}/{format_day(day.day_s)}"
    products = {"manifest": _add_manifest(graph, stem, day.files)}
    for stage in day.spans[0].stages:
        methods = {span.stages[stage][stage]["method"] for span in day.spans} - {"none"}
        if not methods:
            continue
        inputs = {role: [product] for role, product in products.items()}
        spans = [dict(span.stages[stage]) for span in day.spans]
        if stage in ("blockage", "surface"):
            inputs["terrain"] = _terrains(day, spans, side)
        starts_s, merged = merge_equal_spans(day, spans)
        details: dict[str, Any] = {"span_starts_s": starts_s}
        if stage == "vpr" or any("detects_level" in span for span in spans):
            levels = (
                side.freezing_levels(s.facts.freezing_level, s.reach, s.steps_s) for s in day.spans
            )
            details["freezing_levels"] = [level for own in levels for level in own]
        if stage == "surface":
            details |= {
                "radar": day.radar,
                "reach": asdict(reach),
                "max_range_m": day.files.max_range_m,
            }
            details["lowest_elevation_deg"] = day.files.lowest_elevation_deg
        label = "-".join(sorted(methods))
        products[stage] = graph.add_job(stage, label, stem, {"spans": merged}, details, inputs)
    return products


def merge_equal_spans(
    day: RadarDayPlan, settings: list[dict[str, Any]]
) -> tuple[list[int], list[dict[str, Any]]]:
    """The steps at which `settings`, one for each of the day's spans, change; and their values."""
    runs = [
        next(run) for _, run in groupby(zip(settings, day.spans, strict=True), lambda pair: pair[0])
    ]
    return [span.steps_s[0] for _, span in runs], [own for own, _ in runs]


def _terrains(day: RadarDayPlan, settings: list[dict[str, Any]], side: SideInputs) -> list[Product]:
    """The terrains of the day. Each span's settings get the number of its own."""
    terrains: dict[Product, int] = {}
    for span, own in zip(day.spans, settings, strict=True):
        if span.facts.terrain and "altitude_m" in own:
            own["terrain"] = terrains.setdefault(
                side.terrain(span.facts.terrain, span.reach), len(terrains)
            )
    return list(terrains)


def _add_manifest(graph: Graph, stem: str, files: DayFiles) -> Product:
    identity = [
        (step_s, entry.spelling, entry.file.size, entry.file.mtime_ns)
        for step_s, entries in files.steps.items()
        for entry in entries
    ]
    path = f"cache/manifests/{stem}-{digest(identity)}.json"
    if path in graph.texts:
        return Product(path)
    manifest = {
        step_s: [entry.file for entry in entries] for step_s, entries in files.steps.items()
    }
    return graph.add_text(path, manifest_text(manifest))
