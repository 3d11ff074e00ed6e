"""The jobs that read the volumes of one radar and day."""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from itertools import chain, groupby
from typing import Any, NamedTuple, cast

from rainmill.inputs.extent import Reach
from rainmill.inputs.handover import Product, slug
from rainmill.inputs.radar.radar_days import RadarDayPlan
from rainmill.methods.rain.snow import MeltingSettings
from rainmill.model.day_files import DayFiles
from rainmill.model.grid import Grid, circle_bounds
from rainmill.model.settings import part_of
from rainmill.model.time import DAY_S, format_day
from rainmill.plan.graph import Graph
from rainmill.plan.side_inputs import SideInputs
from rainmill.stages.chain import CHAIN
from rainmill.stages.declaration import LAYERS_BEFORE
from rainmill.stages.overview import LAYERS
from rainmill.stages.radar.clutter import SECTION as CLUTTER
from rainmill.stages.radar.declaration import RadarStage
from rainmill.stages.radar.radar_day import FITTED
from rainmill.stages.radar.span import Located, Span
from rainmill.store.manifest import Manifest
from rainmill.store.statements import digest

Inputs = dict[str, list[Product]]
Spans = Sequence[Span | None]
"""A job's settings for each span of a day. None is for a span without work."""
_SNOW_BELOW_M = MeltingSettings().snow_below_m


class Reading(NamedTuple):
    """What a job needs to open the day."""

    spans: list[dict[str, Any]]
    span_starts_s: list[int]
    inputs: Inputs

    @property
    def as_part(self) -> dict[str, Any]:
        return {"spans": self.spans, "span_starts_s": self.span_starts_s}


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
        """A stage of the chain, if it has work, with all that it declares."""
        declared, spans = cast(RadarStage, CHAIN[stage]), self._spans_of(stage)
        if not (at_work := [span for span in spans if span]):
            return
        facts = self._facts()
        details = {name: facts[name] for name in declared.details}
        if "terrain" in declared.reads:
            spans, neighbours["terrain"] = self._with_terrains(spans)
        if any(span.needs_freezing_level for span in at_work):
            details["freezing_levels"] = self.freezing_levels()
        first_s = self.plan.files.steps_s[0] - max(span.memory_s for span in at_work)
        if day_before and (evening := day_before.evening(first_s, stage)):
            details["before"], inputs = evening
            neighbours |= {f"0 {role}": products for role, products in inputs.items()}
        label = "-".join(sorted({getattr(span, stage).method for span in at_work}))
        last_layer = stage if LAYERS_BEFORE in declared.reads else None
        self.products[stage] = self.add_job(stage, label, spans, last_layer, details, neighbours)

    def evening(self, first_s: float, stage: str = "vpr") -> tuple[dict[str, Any], Inputs] | None:
        """What that stage needs on the next day to read the volumes from then on, as its part 0."""
        if stage not in self.products or self.plan.files.steps_s[-1] < first_s:
            return None
        reading = self.reading(self._spans_of(stage), stage)
        reading.inputs.pop(stage, None)
        steps_s = [step_s for step_s in self.plan.files.steps_s if step_s >= first_s]
        about = {"steps_s": steps_s, "freezing_levels": self.freezing_levels()}
        return reading.as_part | about, reading.inputs

    def add_job(
        self,
        stage: str,
        label: str,
        settings: Spans,
        last_layer: str | None,
        details: dict[str, Any],
        inputs: Inputs,
    ) -> Product:
        reading = self.reading(settings, last_layer)
        details = details | {"span_starts_s": reading.span_starts_s}
        if self.zr and any(span.keys() & {"zr", "mean_zr"} for span in reading.spans):
            inputs = inputs | {"zr": self.zr}
        shared = {"spans": reading.spans} | self.plan.files.reader_record
        about = shared, details, reading.inputs | inputs
        return self._graph.add_job(stage, label, self.stem, *about)

    def geometry(self, without: Sequence[str] = ()) -> list[Located]:
        """For each span: where the radar stands and points, and its calibration."""
        places = (part_of(span.surface, Located) for span in self.plan.spans)
        left_out = dict.fromkeys(["terrain", "zdr_calibration", *without])
        return [place.model_copy(update=left_out) for place in places]

    def reading(self, settings: Spans, last_layer: str | None) -> Reading:
        """With the layers up to that stage. Equal spans are merged.

        A part of a span that asks for a fit gets its number among the inputs.
        """
        layers = [name for name in LAYERS if last_layer and not CHAIN.is_before(last_layer, name)]
        inputs = {r: [self.products[r]] for r in ("manifest", *layers) if r in self.products}
        contents = [span.as_json() if span else {} for span in settings]
        for content, fits in zip(contents, self.fits, strict=True):
            for key in sorted(content.keys() & fits.keys()):
                known = inputs[key] = list(dict.fromkeys([*inputs.get(key, []), fits[key]]))
                given = {name: v for name, v in dict(content[key]).items() if v is not None}
                content[key] = given | {FITTED: known.index(fits[key])}
        pairs = zip(contents, self.plan.spans, strict=True)
        runs = [next(run) for _, run in groupby(pairs, lambda pair: pair[0])]
        return Reading([c for c, _ in runs], [span.steps_s[0] for _, span in runs], inputs)

    def _spans_of(self, stage: str) -> Spans:
        return [span.stages.get(stage) for span in self.plan.spans]

    def _facts(self) -> dict[str, Any]:
        """From which a stage takes its `details`."""
        plan, files = self.plan, self.plan.files
        of_files = "scan_s", "stands_s", "max_range_m", "lowest_elevation_deg"
        return {name: getattr(files, name) for name in of_files} | {
            "radar": plan.radar,
            "reach": vars(self._reach),
            "step_s": plan.map_s,
            "maintenance_s": plan.maintenance_s,
            "moments": sorted(files.moments),
        }

    def freezing_levels(self) -> list[list[float]]:
        """For each volume."""
        levels = []
        for span in self.plan.spans:
            source, altitude_m = span.settings.facts.freezing_level, span.surface.altitude_m
            found = self.side.freezing_levels(source, span.reach, span.steps_s, altitude_m)
            if source and source.is_given and min(found)[0] < altitude_m + _SNOW_BELOW_M:
                self.side.note_snow(self.plan.radar)
            if source and span.surface.melting:
                self.side.note_guessed_phase(
                    self.plan.radar, source, span.reach, span.steps_s, altitude_m
                )
            levels += found
        return levels

    def _with_terrains(self, settings: Spans) -> tuple[Spans, list[Product]]:
        """The terrains of the day. A span that knows the altitude gets the number of its own."""
        terrains: dict[Product, int] = {}
        numbered = []
        for span, wanted in zip(self.plan.spans, settings, strict=True):
            if (
                (patterns := span.settings.facts.terrain)
                and wanted
                and wanted.altitude_m is not None
            ):
                number = terrains.setdefault(self.side.terrain(patterns, span.reach), len(terrains))
                wanted = wanted.model_copy(update={"terrain": number})
            numbered.append(wanted)
        return numbered, list(terrains)


def add_to_days(days: Sequence[RadarDayJobs], stage: RadarStage) -> None:
    """They are one radar's, in order."""
    manifests = {day.plan.day_s: [day.products["manifest"]] for day in days}
    for day_before, day in zip([None, *days], days, strict=False):
        shifts_s = {"before": -DAY_S, "after": DAY_S} if "the days beside" in stage.reads else {}
        beside = {role: manifests.get(day.plan.day_s + s, []) for role, s in shifts_s.items()}
        day.add_stage(stage.name, day_before, **beside)


def as_parts(readings: Sequence[Reading]) -> tuple[list[dict[str, Any]], Inputs]:
    """For a job that opens several radar days, each by `Job.part`."""
    inputs = {f"{n} {role}": p for n, day in enumerate(readings) for role, p in day.inputs.items()}
    return [reading.as_part for reading in readings], inputs


def loads_of(days: Iterable[RadarDayJobs]) -> dict[str, DayFiles]:
    return {day.products["manifest"].path: day.plan.files for day in days}


def _add_manifest(graph: Graph, stem: str, plan: RadarDayPlan) -> Product:
    spans_s = [span.steps_s for span in plan.spans if span.settings.of(CLUTTER).unfiltered]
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
