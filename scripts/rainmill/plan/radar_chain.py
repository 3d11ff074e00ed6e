"""All jobs of one radar, from its noise to its surface maps."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, groupby

from rainmill.inputs.handover import Product, slug
from rainmill.methods.calibration.matched_volumes import OverlapSettings
from rainmill.methods.rain.zr import ZRSettings
from rainmill.model.grid import WGS84
from rainmill.model.time import format_day, format_time
from rainmill.plan.graph import Graph
from rainmill.plan.mrr_jobs import Mrr, add_pairs
from rainmill.plan.radar_fits import (
    Period,
    add_alignment,
    add_calibration,
    add_radome_targets,
    add_static_maps,
)
from rainmill.plan.radar_jobs import RadarDayJobs, add_to_days, as_parts
from rainmill.plan.relation_jobs import Relations
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import RADAR_STAGES
from rainmill.stages.radar.attenuation import SECTION as ATTENUATION
from rainmill.stages.radar.layers import CLEANING
from rainmill.stages.radar.levels import LevelSpan

FIT_KINDS = ("alignment", "static_map", "radome", "calibration")


@dataclass(frozen=True)
class RadarChain:
    name: str
    days: list[RadarDayJobs]
    periods: dict[str, list[Period]]
    """By each of `FIT_KINDS`."""
    calibrated_by: list[str]
    mrr_pairs: list[Product]
    levels: list[tuple[int, str, Product]]
    """The polar files, each with its level and the stem of its name."""


def add_radar(
    graph: Graph,
    days: list[RadarDayJobs],
    mrrs: list[Mrr],
    zr: ZRSettings,
    relations: Relations,
) -> RadarChain:
    reaches = {reach for day in days for reach in day.plan.reaches}
    calibrating, evaluating = (
        [mrr for mrr in mrrs if use in mrr.use and mrr.is_within(reaches)]
        for use in ("calibrate", "evaluate")
    )
    fitters: dict[str, Callable[[], list[Period]]] = {
        "alignment": lambda: add_alignment(graph, days),
        "static_map": lambda: add_static_maps(graph, days),
        "radome_targets": lambda: add_radome_targets(graph, days),
        "calibration": lambda: add_calibration(graph, days, calibrating),
    }
    periods, stages = {}, {stage.name: stage for stage in RADAR_STAGES}
    for day in days:
        _add_coefficients(day, relations)
    for name in CHAIN:
        if name in fitters:
            periods[name.removesuffix("_targets")] = fitters[name]()
        elif name in stages:
            add_to_days(days, stages[name])
    pairs = (add_pairs(day, "mrr_pairs", evaluating) for day in days)
    return RadarChain(
        name=days[0].plan.radar,
        days=days,
        periods=periods,
        calibrated_by=[mrr.name for mrr in calibrating],
        mrr_pairs=list(filter(None, pairs)),
        levels=[level for day in days for level in _add_levels(day, zr)],
    )


def add_noise(days: list[RadarDayJobs]) -> None:
    """The first stage of the chain."""
    add_to_days(days, RADAR_STAGES[0])


def add_matching(
    graph: Graph, days: list[RadarDayJobs], overlap: OverlapSettings
) -> dict[tuple[str, str, str], Product]:
    """By the two radars and the day, for those radars whose ranges meet."""
    by_day = defaultdict(list)
    for day in days:
        by_day[day.plan.day_s].append(day)
    jobs = {}
    for pair in (pair for radars in by_day.values() for pair in combinations(radars, 2)):
        one, other = (day.plan for day in pair)
        lon, lat, range_m = min(one.reaches)
        other_lon, other_lat, other_range_m = min(other.reaches)
        if WGS84.inv(lon, lat, other_lon, other_lat)[2] < 2 * min(range_m, other_range_m):
            # The same air has the same profile, so volumes are compared before that correction.
            radars, inputs = as_parts([day.reading(day.geometry(), "attenuation") for day in pair])
            key = one.radar, other.radar, format_day(one.day_s)
            stem = f"{slug(one.radar)}/{slug(other.radar)}/{key[2]}"
            details = {"radars": radars, "max_range_m": range_m}
            jobs[key] = graph.add_job("matching", "volumes", stem, overlap, details, inputs)
    return dict(sorted(jobs.items()))


def _add_coefficients(day: RadarDayJobs, relations: Relations) -> None:
    for span, fits in zip(day.plan.spans, day.fits, strict=True):
        if span.asks_for("attenuation", "coefficients"):
            name = str(span.settings.of(ATTENUATION).coefficients_from)
            fits["coefficients"] = relations.coefficients(name, span.wavelength_cm, day.plan.radar)


def _add_levels(day: RadarDayJobs, zr: ZRSettings) -> Iterator[tuple[int, str, Product]]:
    """A file has one geometry, so a day on which the antenna was moved has two."""
    if not any(span.settings.facts.polar_levels for span in day.plan.spans):
        return
    pointings = zip(day.geometry(["calibration"]), day.fits, day.plan.spans, strict=True)
    runs = groupby(pointings, lambda pointing: (pointing[0], pointing[1].get("alignment")))
    for number, (_, run) in enumerate(runs):
        spans = [span for *_, span in run]
        span_s = spans[0].steps_s[0], spans[-1].steps_s[-1]
        name = format_time(span_s[0], "%Y-%m-%dT%H%M%S") if number else format_day(span_s[0])
        for level in sorted({level for s in spans for level in s.settings.facts.polar_levels}):
            settings = [LevelSpan(**dict(g), zr=zr if level == 2 else None) for g in day.geometry()]
            details = {"level": level, "span_s": span_s, "radar": day.plan.radar}
            last_layer = CLEANING if level == 1 else "levels"
            product = day.add_job("levels", f"level{level}", settings, last_layer, details, {})
            yield level, name, product
