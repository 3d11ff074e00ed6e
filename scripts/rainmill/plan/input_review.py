"""What a radar's files show before any is processed: gaps, strategies and moments."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from rainmill.model.time import format_time
from rainmill.plan.archive import nominal_elevations_deg
from rainmill.plan.catalog import Entry
from rainmill.plan.frame import Frame
from rainmill.plan.radar_days import RadarDayPlan

_FALLBACKS = {
    ("RHOHV",): "no RHOHV, so no melting layer is detected, and clutter is harder to tell",
    ("PHIDP", "KDP"): "no PHIDP or KDP, so attenuation is estimated from Z alone",
}


def review_radar(days: list[RadarDayPlan], frame: Frame) -> dict[str, Any]:
    volumes = {start_s: own for day in days for start_s, own in day.files.steps.items()}
    moments = Counter(name for own in volumes.values() for name in _moments(own))
    lacks = [why for names, why in _FALLBACKS.items() if days and not moments.keys() & set(names)]
    lacks += ["one elevation, so no vertical profile"] * any(
        day.files.most_elevations == 1 for day in days
    )
    return {
        "volumes": len(volumes),
        "gaps": [
            {"start": format_time(start_s), "end": format_time(end_s), "seconds": end_s - start_s}
            for start_s, end_s in _gaps_s(days, frame)
        ],
        "strategies": _strategies(volumes),
        "moments": sorted(moments),
        "volumes_without": {
            m: len(volumes) - n for m, n in sorted(moments.items()) if n < len(volumes)
        },
        "lacks": lacks,
        "already_corrected": sorted({stage for day in days for stage in day.files.corrected_for}),
    }


def _moments(volume: list[Entry]) -> set[str]:
    return {name for entry in volume for name in entry.header.moments}


def _gaps_s(days: list[RadarDayPlan], frame: Frame) -> Iterator[tuple[int, int]]:
    covered_s = frame.start_s
    for day in days:
        for start_s in day.files.steps:
            if start_s > covered_s:
                yield covered_s, start_s
            covered_s = start_s + day.files.scan_s
    if covered_s < frame.end_s:
        yield covered_s, frame.end_s


def _strategies(volumes: dict[int, list[Entry]]) -> list[dict[str, Any]]:
    """Each with its first and last use, since some radars alternate all day."""
    starts_s = defaultdict(list)
    nominal_deg = nominal_elevations_deg(entry for own in volumes.values() for entry in own)
    for start_s, entries in volumes.items():
        headers = [entry.header for entry in entries]
        elevations = {
            nominal_deg[e] for header in headers for e in header.reflectivity_elevations_deg
        }
        gate_m = round(min(header.gate_length_m for header in headers))
        range_km = round(max(header.max_range_m for header in headers) / 1000)
        starts_s[tuple(sorted(elevations)), gate_m, range_km].append(start_s)
    return [
        dict(zip(("elevations_deg", "gate_m", "range_km"), strategy, strict=True))
        | {"volumes": len(own), "first": format_time(own[0]), "last": format_time(own[-1])}
        for strategy, own in starts_s.items()
    ]
