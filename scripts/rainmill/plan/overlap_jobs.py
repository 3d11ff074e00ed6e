"""The jobs that set overlapping radars against each other, to compare or calibrate them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

from rainmill.inputs.handover import Product, slug
from rainmill.methods.calibration.matched_volumes import OverlapSettings
from rainmill.methods.calibration.network import NetworkSettings
from rainmill.model.grid import WGS84
from rainmill.model.settings import part_of
from rainmill.model.time import format_day
from rainmill.plan.calibration_jobs import is_estimated
from rainmill.plan.graph import Graph
from rainmill.plan.period_fits import Period
from rainmill.plan.radar_jobs import RadarDayJobs, Reading, as_parts
from rainmill.stages.radar.span import Located

Pair = tuple[RadarDayJobs, RadarDayJobs]
_STAGE = "network_matches"


def add_matching(
    graph: Graph, days: list[RadarDayJobs], overlap: OverlapSettings
) -> dict[tuple[str, str, str], Product]:
    """By the two radars and the day, for those radars whose ranges meet."""
    jobs = {}
    for pair in _overlapping(days):
        # The same air has the same profile, so volumes are compared before that correction.
        readings = [day.reading(day.geometry(), "attenuation") for day in pair]
        key = pair[0].plan.radar, pair[1].plan.radar, format_day(pair[0].plan.day_s)
        jobs[key] = _add_pair(graph, "matching", pair, readings, overlap, {})
    return dict(sorted(jobs.items()))


def add_networks(
    graph: Graph,
    radars: Mapping[str, list[RadarDayJobs]],
    periods: Iterable[Period],
    overlap: OverlapSettings,
) -> None:
    """The radars that name the same anchor are one network. `periods` are of any source."""
    by_anchor = defaultdict(list)
    for period in filter(is_estimated, periods):
        if isinstance(period.section, NetworkSettings):
            by_anchor[period.section.anchor].append(period)
    for anchor, members in by_anchor.items():
        floating = (p for group in by_anchor.values() for p in group if p.is_applied)
        if any(period.days[0].plan.radar == anchor for period in floating):
            for period in members:
                period.why = f"its anchor {anchor} is itself calibrated by overlap; choose another"
            continue
        matches = _add_matches(graph, radars.get(anchor, []), members, overlap)
        for period in members:
            _add_fit(graph, period, [m for day in period.days for m in matches[day.plan.day_s]])


def _add_matches(
    graph: Graph, anchor: list[RadarDayJobs], members: list[Period], overlap: OverlapSettings
) -> dict[int, list[tuple[dict[str, Any], Product]]]:
    """By day. The anchor is read with its calibration, and the others without."""
    places: dict[RadarDayJobs, list[Located | None]] = {day: [*day.geometry()] for day in anchor}
    for day, number in (member for period in members for member in period.members):
        spans = places.setdefault(day, [None] * len(day.fits))
        spans[number] = day.geometry(["calibration"])[number]
    matches, settings = defaultdict(list), overlap.model_copy(update={"enabled": True})
    for pair in _overlapping(sorted(places, key=lambda day: day.plan.radar)):
        readings = [day.reading(places[day], _STAGE) for day in pair]
        bands = {"bands": [day.plan.spans[0].band for day in pair]}
        about = {"day_s": pair[0].plan.day_s, "radars": [day.plan.radar for day in pair]} | bands
        product = _add_pair(graph, _STAGE, pair, readings, settings, bands)
        matches[pair[0].plan.day_s].append((about, product))
    return matches


def _add_fit(graph: Graph, period: Period, matches: list[tuple[dict[str, Any], Product]]) -> None:
    radar = period.days[0].plan.radar
    if not any(radar in about["radars"] for about, _ in matches):
        period.why = "no other radar of its network overlaps it in that time"
        return
    details = {"radar": radar, "matches": [about for about, _ in matches]}
    settings, inputs = part_of(period.section, NetworkSettings), [job for _, job in matches]
    period.add_fit(graph, "network_calibration", settings, details, {"matches": inputs})


def _overlapping(days: Iterable[RadarDayJobs]) -> Iterator[Pair]:
    by_day = defaultdict(list)
    for day in days:
        by_day[day.plan.day_s].append(day)
    for pair in (pair for radars in by_day.values() for pair in combinations(radars, 2)):
        one, other = (min(day.plan.reaches) for day in pair)
        if WGS84.inv(*one[:2], *other[:2])[2] < 2 * min(one[2], other[2]):
            yield pair


def _add_pair(
    graph: Graph,
    stage: str,
    pair: Pair,
    readings: list[Reading],
    settings: OverlapSettings,
    details: dict[str, Any],
) -> Product:
    (radars, inputs), (one, other) = as_parts(readings), (day.plan for day in pair)
    stem = f"{slug(one.radar)}/{slug(other.radar)}/{format_day(one.day_s)}"
    details = {"radars": radars, "max_range_m": min(one.reaches)[2]} | details
    return graph.add_job(stage, "volumes", stem, settings, details, inputs)
