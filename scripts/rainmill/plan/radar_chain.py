"""All jobs of one radar, from its noise to its surface maps."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from rainmill.model.time import DAY_S, format_day, format_time
from rainmill.plan.graph import Graph, Product
from rainmill.plan.mrr_jobs import Mrr, add_pairs
from rainmill.plan.radar_fits import (
    Period,
    add_alignment,
    add_calibration,
    add_radome_targets,
    add_static_maps,
)
from rainmill.plan.radar_jobs import RadarDayJobs
from rainmill.plan.relation_jobs import Relations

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
    zr: dict[str, Any],
    relations: Relations,
) -> RadarChain:
    add_noise(days)
    periods = {"alignment": add_alignment(graph, days), "static_map": add_static_maps(graph, days)}
    periods["radome"] = add_radome_targets(graph, days)
    for day in days:
        for stage in ("clutter", "blockage", "radome"):
            day.add_stage(stage)
        _add_coefficients(day, relations)
    reaches = {reach for day in days for reach in day.plan.reaches}
    calibrating, evaluating = (
        [mrr for mrr in mrrs if use in mrr.use and mrr.is_within(reaches)]
        for use in ("calibrate", "evaluate")
    )
    periods["calibration"] = add_calibration(graph, days, calibrating)
    for day_before, day in zip([None, *days], days, strict=False):
        day.add_stage("attenuation")
        day.add_stage("vpr", day_before)
        day.add_stage("surface")
    return RadarChain(
        name=days[0].plan.radar,
        days=days,
        periods=periods,
        calibrated_by=[mrr.name for mrr in calibrating],
        mrr_pairs=[own for day in days if (own := add_pairs(day, "mrr_pairs", evaluating))],
        levels=[own for day in days for own in _add_levels(day, zr)],
    )


def add_noise(days: list[RadarDayJobs]) -> None:
    """Its running level reads across midnight."""
    manifests = {day.plan.day_s: [day.products["manifest"]] for day in days}
    for day in days:
        before, after = (manifests.get(day.plan.day_s + shift, []) for shift in (-DAY_S, DAY_S))
        day.add_stage("noise", before=before, after=after)


def _add_coefficients(day: RadarDayJobs, relations: Relations) -> None:
    for span, fits in zip(day.plan.spans, day.fits, strict=True):
        if "coefficients" in span.stages["attenuation"]:
            name = span.settings.sections["attenuation"]["coefficients_from"]
            fits["coefficients"] = relations.coefficients(name, span.wavelength_cm, day.plan.radar)


def _add_levels(day: RadarDayJobs, zr: dict[str, Any]) -> Iterator[tuple[int, str, Product]]:
    """A file has one geometry, so a day on which the antenna was moved has two."""
    pointings = zip(day.geometry(["calibration"]), day.fits, day.plan.spans, strict=True)
    runs = groupby(pointings, lambda own: (own[0], own[1].get("alignment")))
    for number, (_, run) in enumerate(runs):
        spans = [span for *_, span in run]
        span_s = spans[0].steps_s[0], spans[-1].steps_s[-1]
        name = format_time(span_s[0], "%Y-%m-%dT%H%M%S") if number else format_day(span_s[0])
        for level in sorted({level for s in spans for level in s.settings.facts.polar_levels}):
            settings = [own | ({"zr": zr} if level == 2 else {}) for own in day.geometry()]
            details = {"level": level, "span_s": span_s, "radar": day.plan.radar}
            last_layer = "clutter" if level == 1 else "attenuation"
            product = day.add_job("levels", f"level{level}", settings, last_layer, details, {})
            yield level, name, product
