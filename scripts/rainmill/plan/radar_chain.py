"""All jobs of one radar, from its noise to its surface maps."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby

from rainmill.inputs.handover import Product
from rainmill.methods.calibration.matched_volumes import OverlapSettings
from rainmill.methods.rain.zr import ZRSettings
from rainmill.model.time import format_day, format_time
from rainmill.plan.calibration_jobs import add_calibration, add_comparisons, add_zdr_calibration
from rainmill.plan.graph import Graph
from rainmill.plan.mrr_jobs import Mrr, add_pairs
from rainmill.plan.overlap_jobs import add_networks
from rainmill.plan.period_fits import (
    Period,
    add_alignment,
    add_radome_targets,
    add_static_maps,
)
from rainmill.plan.radar_jobs import RadarDayJobs, add_to_days
from rainmill.plan.relation_jobs import Relations
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import RADAR_STAGES
from rainmill.stages.radar.attenuation import SECTION as ATTENUATION
from rainmill.stages.radar.layers import CLEANING
from rainmill.stages.radar.levels import LevelSpan

_FITTERS = {
    "alignment": ("alignment", add_alignment),
    "static_map": ("static_map", add_static_maps),
    "radome_targets": ("radome", add_radome_targets),
    "zdr_calibration": ("zdr", add_zdr_calibration),
}
"""By stage: the kind of fit, and what plans it."""
_OF_Z = ("calibration", "compared")
FIT_KINDS = ("alignment", "static_map", "radome", *_OF_Z, "zdr")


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


def add_radars(
    graph: Graph,
    radars: dict[str, list[RadarDayJobs]],
    mrrs: list[Mrr],
    zr: ZRSettings,
    relations: Relations,
    overlap: OverlapSettings,
) -> list[RadarChain]:
    """Stage by stage, since a radar's calibration may need that of another."""
    periods: dict[str, dict[str, list[Period]]] = {radar: {} for radar in radars}
    stages = {stage.name: stage for stage in RADAR_STAGES}
    for day in (day for days in radars.values() for day in days):
        _add_coefficients(day, relations)
    for name in CHAIN:
        if name == "network_calibration":
            sources = (kinds[kind] for kinds in periods.values() for kind in _OF_Z)
            add_networks(graph, radars, chain.from_iterable(sources), overlap)
        for radar, days in radars.items():
            if name in stages:
                add_to_days(days, stages[name])
            else:
                periods[radar] |= _add_fits(name, graph, days, mrrs)
    return [_finished(days, periods[radar], mrrs, zr) for radar, days in radars.items()]


def add_radar(
    graph: Graph, days: list[RadarDayJobs], mrrs: list[Mrr], zr: ZRSettings, relations: Relations
) -> RadarChain:
    """One that needs no other."""
    return add_radars(graph, {days[0].plan.radar: days}, mrrs, zr, relations, OverlapSettings())[0]


def _add_fits(
    stage: str, graph: Graph, days: list[RadarDayJobs], mrrs: list[Mrr]
) -> dict[str, list[Period]]:
    if stage == "calibration":
        calibrating = _used_to("calibrate", mrrs, days)
        periods = (add(graph, days, calibrating) for add in (add_calibration, add_comparisons))
        return dict(zip(_OF_Z, periods, strict=True))
    return {_FITTERS[stage][0]: _FITTERS[stage][1](graph, days)} if stage in _FITTERS else {}


def _used_to(use: str, mrrs: list[Mrr], days: list[RadarDayJobs]) -> list[Mrr]:
    reaches = {reach for day in days for reach in day.plan.reaches}
    return [mrr for mrr in mrrs if use in mrr.use and mrr.is_within(reaches)]


def _finished(
    days: list[RadarDayJobs], periods: dict[str, list[Period]], mrrs: list[Mrr], zr: ZRSettings
) -> RadarChain:
    evaluating = _used_to("evaluate", mrrs, days)
    return RadarChain(
        name=days[0].plan.radar,
        days=days,
        periods=periods,
        calibrated_by=[mrr.name for mrr in _used_to("calibrate", mrrs, days)],
        mrr_pairs=list(filter(None, (add_pairs(day, "mrr_pairs", evaluating) for day in days))),
        levels=[level for day in days for level in _add_levels(day, zr)],
    )


def add_noise(days: list[RadarDayJobs]) -> None:
    """The first stage of the chain."""
    add_to_days(days, RADAR_STAGES[0])


def _add_coefficients(day: RadarDayJobs, relations: Relations) -> None:
    for span, fits in zip(day.plan.spans, day.fits, strict=True):
        if span.asks_for("attenuation", "coefficients"):
            name = str(span.settings.of(ATTENUATION).coefficients_from)
            fits["coefficients"] = relations.coefficients(name, span.wavelength_cm, day.plan.radar)
        if span.asks_for("surface", "rain_coefficients"):
            name = str(span.surface.rain_sensor)
            fits["rain_coefficients"] = relations.rain_coefficients(name, span.wavelength_cm)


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
