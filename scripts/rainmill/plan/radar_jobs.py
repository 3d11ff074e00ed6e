"""The jobs that read the volumes of one radar and day."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import chain, groupby
from typing import Any, NamedTuple

from rainmill.model.grid import Grid, circle_bounds
from rainmill.model.time import format_day
from rainmill.plan.archive import DayFiles
from rainmill.plan.code_key import digest
from rainmill.plan.extent import Reach
from rainmill.plan.graph import Graph, Product, slug
from rainmill.plan.radar_days import RadarDayPlan
from rainmill.plan.side_inputs import SideInputs
from rainmill.stages.fitted_settings import FITTED
from rainmill.stages.layers import LAYERS
from rainmill.store.manifest import Manifest

Inputs = dict[str, list[Product]]
_GEOMETRY = ("lon", "lat", "altitude_m", "alignment", "calibration")


class Reading(NamedTuple):
    """What a job needs to open the day."""

    spans: list[dict[str, Any]]
    span_starts_s: list[int]
    inputs: Inputs


def reach_on(grid: Grid, day: RadarDayPlan) -> Grid | None:
    return _reach_on(grid, frozenset(day.reaches))


@lru_cache(maxsize=64)
def _reach_on(grid: Grid, reaches: frozenset[Reach]) -> Grid | None:
    boxes = [circle_bounds(grid.crs, *reach) for reach in reaches]
    return grid.crop(tuple((min if i < 2 else max)(box[i] for box in boxes) for i in range(4)))


class RadarDayJobs:
    def __init__(
        self, graph: Graph, plan: RadarDayPlan, reach: Grid, side: SideInputs, zr: list[Product]
    ) -> None:
        """`zr` has a disdrometer's relations, if the chain takes them."""
        self.plan, self._graph, self._reach, self.side, self.zr = plan, graph, reach, side, zr
        self.stem = f"{slug(plan.radar)}/{format_day(plan.day_s)}"
        self.products = {"manifest": _add_manifest(graph, self.stem, plan)}
        """And those of the stages with work."""
        self.fits: list[dict[str, Product]] = [{} for _ in plan.spans]
        """For each span, by section: what was estimated over a longer time."""

    def add_stage(
        self, stage: str, day_before: "RadarDayJobs | None" = None, **neighbours: list[Product]
    ) -> None:
        """A stage of the chain, if it has work. The VPR remembers the end of the `day_before`."""
        plan, files = self.plan, self.plan.files
        spans = [dict(span.stages[stage]) for span in plan.spans]
        if not (methods := {span[stage]["method"] for span in spans} - {"none"}):
            return
        details: dict[str, Any] = {"maintenance_s": plan.maintenance_s} if stage == "noise" else {}
        if stage == "clutter":
            details["moments"] = sorted(files.moments)
        if stage in ("clutter", "blockage", "surface"):
            neighbours["terrain"] = self._terrains(spans)
        if stage == "vpr" or any("detects_level" in span for span in spans):
            details["freezing_levels"] = self._freezing_levels()
        if stage == "vpr" and day_before:
            memory_s = 60 * max(span["vpr"].get("memory_minutes", 0) for span in spans)
            if evening := day_before.evening(files.steps_s[0] - memory_s):
                details["before"], inputs = evening
                neighbours |= {f"0 {role}": products for role, products in inputs.items()}
        if stage == "surface":
            details |= {"radar": plan.radar, "reach": vars(self._reach)}
            details |= {"step_s": plan.map_s, "scan_s": files.scan_s}
            details["stands_s"] = files.stands_s
            details |= {key: getattr(files, key) for key in ("max_range_m", "lowest_elevation_deg")}
        label = "-".join(sorted(methods))
        last_layer = None if stage == "radome" else "vpr"  # its targets are clutter
        self.products[stage] = self.add_job(stage, label, spans, last_layer, details, neighbours)

    def evening(self, first_s: float) -> tuple[dict[str, Any], Inputs] | None:
        """What the next day's VPR needs to read the volumes from then on, as its part 0."""
        steps_s = [step_s for step_s in self.plan.files.steps_s if step_s >= first_s]
        if not steps_s or "vpr" not in self.products:
            return None
        reading = self.reading([span.stages["vpr"] for span in self.plan.spans], "attenuation")
        about = {"spans": reading.spans, "span_starts_s": reading.span_starts_s, "steps_s": steps_s}
        return about | {"freezing_levels": self._freezing_levels()}, reading.inputs

    def add_job(
        self,
        stage: str,
        label: str,
        settings: list[dict[str, Any]],
        last_layer: str | None,
        details: dict[str, Any],
        inputs: Inputs,
    ) -> Product:
        """`settings` has one entry for each span."""
        own = self.reading(settings, last_layer)
        details = details | {"span_starts_s": own.span_starts_s}
        if self.zr and any(span.keys() & {"zr", "mean_zr"} for span in own.spans):
            inputs = inputs | {"zr": self.zr}
        return self._graph.add_job(
            stage, label, self.stem, {"spans": own.spans}, details, own.inputs | inputs
        )

    def geometry(self, without: Sequence[str] = ()) -> list[dict[str, Any]]:
        """For each span: where the radar stands and points, and its calibration."""
        surfaces = (span.stages["surface"] for span in self.plan.spans)
        return [{k: own[k] for k in _GEOMETRY if k in own and k not in without} for own in surfaces]

    def reading(self, settings: list[dict[str, Any]], last_layer: str | None) -> Reading:
        """Sections with a fit get its number among the inputs. Equal spans are merged."""
        layers = list(LAYERS)[: list(LAYERS).index(last_layer) + 1] if last_layer else []
        inputs = {r: [self.products[r]] for r in ("manifest", *layers) if r in self.products}
        settings = [dict(own) for own in settings]
        for own, fits in zip(settings, self.fits, strict=True):
            for key in sorted(own.keys() & fits.keys()):
                known = inputs[key] = list(dict.fromkeys([*inputs.get(key, []), fits[key]]))
                given = {name: value for name, value in own[key].items() if value is not None}
                own[key] = given | {FITTED: known.index(fits[key])}
        pairs = zip(settings, self.plan.spans, strict=True)
        runs = [next(run) for _, run in groupby(pairs, lambda pair: pair[0])]
        return Reading([own for own, _ in runs], [span.steps_s[0] for _, span in runs], inputs)

    def _freezing_levels(self) -> list[list[float]]:
        return [
            level
            for span in self.plan.spans
            for level in self.side.freezing_levels(
                span.settings.facts.freezing_level,
                span.reach,
                span.steps_s,
                span.stages["surface"].get("altitude_m"),
            )
        ]

    def _terrains(self, settings: list[dict[str, Any]]) -> list[Product]:
        """The terrains of the day. Each span's settings get the number of its own."""
        terrains: dict[Product, int] = {}
        for span, own in zip(self.plan.spans, settings, strict=True):
            if (patterns := span.settings.facts.terrain) and "altitude_m" in own:
                terrain = self.side.terrain(patterns, span.reach)
                own["terrain"] = terrains.setdefault(terrain, len(terrains))
        return list(terrains)


def loads_of(days: Iterable[RadarDayJobs]) -> dict[str, DayFiles]:
    return {day.products["manifest"].path: day.plan.files for day in days}


def _add_manifest(graph: Graph, stem: str, plan: RadarDayPlan) -> Product:
    spans_s = [own.steps_s for own in plan.spans if own.settings.sections["clutter"]["unfiltered"]]
    path = f"cache/manifests/{stem}-{digest([plan.files.identity, [*chain(*spans_s)]])}.json"
    graph.manifests.setdefault(path, partial(_manifest, plan, spans_s))
    graph.whereabouts.setdefault(path, plan.files.whereabouts)
    return Product(path)


def _manifest(plan: RadarDayPlan, unfiltered_spans_s: list[Sequence[int]]) -> Manifest:
    unfiltered_s = set(chain(*unfiltered_spans_s))
    return {
        step_s: [entry.file.but(unfiltered=step_s in unfiltered_s) for entry in entries]
        for step_s, entries in plan.volumes().items()
    }
