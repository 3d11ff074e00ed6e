"""The jobs of a finished product: as a reference with its sums and pairs, or as a source."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from rainmill.config.config import Config
from rainmill.config.schema import LONG_SUMS, sum_windows
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.networks import GaugeNetwork
from rainmill.inputs.handover import slug
from rainmill.inputs.references import ReferenceMaps
from rainmill.model.settings import part_of
from rainmill.model.time import DAY_S, HOUR_S, floor_to, format_day
from rainmill.plan.graph import Graph
from rainmill.plan.grid_jobs import Daily, Sums
from rainmill.plan.pair_jobs import PairJobs
from rainmill.plan.sample_jobs import Sampler, SourceDay
from rainmill.plan.study import ReferenceProducts
from rainmill.stages.grid.reference import ProductReading, ReferenceJob
from rainmill.store.manifest import manifest_text
from rainmill.store.statements import digest


def add_reference(
    graph: Graph,
    config: Config,
    frame: Frame,
    maps: ReferenceMaps,
    networks: Sequence[GaugeNetwork],
) -> ReferenceProducts:
    settings, step_s = _settings(config, frame, maps), maps.steps.duration_s
    days, folder = _days(graph, frame, maps), slug(maps.name)
    steps = {
        day_s: graph.add_job(
            "reference", maps.name, f"{folder}/{format_day(day_s)}", settings, *day
        )
        for day_s, day in days.items()
    }
    reading = part_of(settings, ProductReading)
    sampler = Sampler(graph, "reference_sampling", maps.steps, reading, days)
    pairs = {n.name: PairJobs(graph, config, frame, sampler).add(n) for n in networks if days}
    sums = Sums(graph, config, replace(frame, step_s=step_s), "reference", steps, names=["period"])
    return ReferenceProducts(maps, steps, sums, pairs)


def add_source(graph: Graph, config: Config, frame: Frame, maps: ReferenceMaps) -> Daily:
    """`frame` has the product's steps. A day without a map has a file too, as with radars."""
    settings, days, products = _settings(config, frame, maps), _days(graph, frame, maps), {}
    nothing = {"manifest": [graph.hand_over("manifests/references/none", manifest_text({}))]}
    for day_s in frame.days_s:
        details, inputs = days.get(day_s, (frame.span_on(day_s) | {"map_numbers": []}, nothing))
        stem = f"{slug(maps.name)}/{format_day(day_s)}"
        products[day_s] = graph.add_job("source", maps.name, stem, settings, details, inputs)
    return products


def sums_of_source(config: Config, frame: Frame, name: str, notes: list[str]) -> list[str]:
    """The configured sums that its steps allow. A day may end when the product's own does."""
    hour, rest_s = divmod(frame.offset_s, HOUR_S)
    names = {"24h": f"24h@{hour:02d}"} if hour and not rest_s else {}
    wanted = dict.fromkeys(names.get(given, given) for given in config.scope.sums)
    unfit = [n for n in wanted if n not in LONG_SUMS and not frame.steps.nest_in(sum_windows(n))]
    if unfit and "sums" in config.scope.model_fields_set:
        notes.append(f"{name}: its steps of {frame.steps} give no sums of {', '.join(unfit)}.")
    return [given for given in wanted if given not in unfit]


def _settings(config: Config, frame: Frame, maps: ReferenceMaps) -> ReferenceJob:
    given = config.references[maps.name]
    return ReferenceJob(
        grid=frame.grid,
        step_s=maps.steps.duration_s,
        variable=given.variable,
        crs=given.crs,
        zr=given.zr,
        unit=given.unit,
        gabella=given.gabella if given.gabella.enabled else None,
    )


def _days(graph: Graph, frame: Frame, maps: ReferenceMaps) -> dict[int, SourceDay]:
    """A map belongs to the day on which it starts."""
    days = {}
    in_period = (start_s for start_s in maps.maps if frame.start_s <= start_s < frame.end_s)
    for day_s, starts_s in groupby(in_period, lambda start_s: floor_to(start_s, DAY_S)):
        of_day = {start_s: maps.maps[start_s] for start_s in starts_s}
        identity = [(t, *m.file.identity) for t, m in of_day.items()]
        path = (
            f"cache/manifests/references/{slug(maps.name)}/{format_day(day_s)}-{digest(identity)}"
        )
        text = manifest_text({start_s: [stored.file] for start_s, stored in of_day.items()})
        span = {edge: maps.steps.end_of(t - 1) for edge, t in frame.span_on(day_s).items()}
        days[day_s] = SourceDay(
            span | {"map_numbers": [stored.number for stored in of_day.values()]},
            {"manifest": [graph.add_text(f"{path}.json", text)]},
        )
    return days
