"""What a radar's files show before any is processed: gaps, strategies and moments."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from rainmill.inputs.catalog import Entry
from rainmill.inputs.frame import Frame
from rainmill.inputs.radar.radar_days import RadarDayPlan
from rainmill.inputs.radar.volume_times import Volumes, nominal_elevations_deg
from rainmill.model.time import format_time

_FALLBACKS = {
    ("RHOHV",): "no RHOHV, so no melting layer is detected, and clutter is harder to tell",
    ("PHIDP", "KDP"): "no PHIDP or KDP, so attenuation is estimated from Z alone",
}


def review_radar(days: list[RadarDayPlan], frame: Frame) -> dict[str, Any]:
    moments, strategies = Counter[str](), dict[tuple[Any, ...], dict[str, Any]]()
    for day in days:
        moments.update(name for files in day.volumes().values() for name in _moments(files))
        _add_strategies(strategies, day.volumes())
    volumes = sum(len(day.files.steps_s) for day in days)
    lacks = [why for names, why in _FALLBACKS.items() if days and not moments.keys() & set(names)]
    lacks += ["one elevation, so no vertical profile"] * any(
        day.files.most_elevations == 1 for day in days
    )
    return {
        "volumes": volumes,
        "sites": sorted({reach[:2] for day in days for reach in day.reaches}),
        "gaps": [
            {"start": format_time(start_s), "end": format_time(end_s), "seconds": end_s - start_s}
            for start_s, end_s in _gaps_s(days, frame)
        ],
        "strategies": list(strategies.values()),
        "moments": sorted(moments),
        "volumes_without": {m: volumes - n for m, n in sorted(moments.items()) if n < volumes},
        "lacks": lacks,
        "already_corrected": sorted({stage for day in days for stage in day.files.corrected_for}),
    }


def _moments(volume: list[Entry]) -> set[str]:
    return {name for entry in volume for name in entry.header.moments}


def _gaps_s(days: list[RadarDayPlan], frame: Frame) -> Iterator[tuple[int, int]]:
    covered_s = frame.start_s
    for day in days:
        for start_s in day.files.steps_s:
            if start_s > covered_s:
                yield covered_s, start_s
            is_last_of_step = (start_s + day.files.scan_s) % day.map_s == 0 or not day.is_averaged
            end_s = day.files.end_s(start_s, day.map_s)
            covered_s = end_s if is_last_of_step else start_s + day.files.scan_s
    if covered_s < frame.end_s:
        yield covered_s, frame.end_s


def _add_strategies(strategies: dict[tuple[Any, ...], dict[str, Any]], volumes: Volumes) -> None:
    """Each with its first and last use, since some radars alternate all day."""
    nominal_deg = nominal_elevations_deg(entry for files in volumes.values() for entry in files)
    for start_s, entries in volumes.items():
        headers = [entry.header for entry in entries]
        elevations = {nominal_deg[e] for h in headers for e in h.reflectivity_elevations_deg}
        gate_m = round(min(header.gate_length_m for header in headers))
        range_km = round(max(header.max_range_m for header in headers) / 1000)
        key, time = (tuple(sorted(elevations)), gate_m, range_km), format_time(start_s)
        about = dict(zip(("elevations_deg", "gate_m", "range_km"), key, strict=True))
        strategy = strategies.setdefault(key, about | {"volumes": 0, "first": time})
        strategy |= {"volumes": strategy["volumes"] + 1, "last": time}
