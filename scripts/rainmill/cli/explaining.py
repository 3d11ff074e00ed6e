"""An explanation in words."""

import json
import math
from collections.abc import Iterator
from typing import Any

from rainmill.model.units import NO_ECHO_DBZ
from rainmill.store.provenance import SIMULATED_LABEL

_MAX_FILES_SHOWN = 20

_SHARES = {"attenuation_share": "R(A)", "kdp_share": "R(Kdp)"}


def explanation_lines(story: dict[str, Any]) -> Iterator[str]:
    place, label = story["place"], f"{SIMULATED_LABEL}: " * story["simulated"]
    where = f"in the {place['cell_m']:g} m cell at lon {place['lon']:g}, lat {place['lat']:g}"
    yield f"{label}{_mm(story['precipitation_mm'])} from {story['start']} to {story['end']}"
    yield f"{where}, variant {story['variant']}"
    for name, radar in story["radars"].items():
        yield ""
        yield from _radar(name, radar)
        yield from _timing(radar.get("measured_after_s"), story["composite"]["measured_after_s"])
    yield ""
    if "source" in story:
        yield from _source(story["source"], story["accumulation"])
    else:
        yield from _rain(story["composite"], story["accumulation"], story["end"])
    yield from _gauges(story["adjustment"], story.get("functions", {}))
    yield "\nSettings"
    for name, radar in story["radars"].items():
        yield from (f"  {name}, {_setting(*item)}" for item in radar.get("settings", {}).items())
    for stage in (stage for stage in ("composite", "accumulation") if stage in story):
        yield f"  {_setting(stage, story[stage]['settings'])}"
    yield from (f"  {_setting(*item)}" for item in story["adjustment"].get("settings", {}).items())


def _radar(name: str, radar: dict[str, Any]) -> Iterator[str]:
    away = f", {radar['distance_m'] / 1000:.1f} km away" if "distance_m" in radar else ""
    weight = "" if radar["weight"] is None else f": weight {radar['weight']:.1%}"
    functions = radar.get("functions", {})
    yield f"Radar {name}{away}{weight}"
    if "why" in radar:
        yield f"  {radar['why']}"
    files = radar.get("files", [])
    yield from (f"  file {path}" for path in files[:_MAX_FILES_SHOWN])
    if len(files) > _MAX_FILES_SHOWN:
        yield f"  and {len(files) - _MAX_FILES_SHOWN} more files; --json has them all"
    yield from (f"  set aside {path}: {why}" for path, why in radar.get("set_aside", {}).items())
    for gate in radar.get("sweeps", []):
        beam = f"{gate['elevation_deg']:4.1f} deg, {gate['height_m']:6,.0f} m above sea level"
        values = f"{_dbz(gate['raw_dbz'])}, corrected {_dbz(gate['corrected_dbz'])}"
        yield f"  gate at {beam}: {values}; behind {gate['pia_db']:.1f} dB of attenuation"
    for stage, dbz in radar.get("dbz_after", {}).items():
        change_db = radar["corrections_db"].get(stage)
        change = "" if change_db is None else f"{change_db:+.2f} dB"
        yield f"  {stage:<12}{change:>10}  {_dbz(dbz)}{_by(functions, stage)}"
    if radar.get("quality") is not None:
        last = list(radar.get("dbz_after", {"": None}).values())[-1]
        is_filtered = last not in (None, NO_ECHO_DBZ) and radar["dbz"] in (None, NO_ECHO_DBZ)
        note = ", removed by the Gabella filter" * is_filtered + _by(functions, "surface")
        yield f"  {'surface':<24}{_dbz(radar['dbz'])}, quality {radar['quality']:.2g}{note}"


def _timing(after_s: float | None, composite_after_s: float | None) -> Iterator[str]:
    if after_s is not None and composite_after_s is not None and (after_s or composite_after_s):
        line = f"  measured {after_s:+.0f} s from the step's start"
        moved = f"; the composite is of {composite_after_s:+.0f} s, and may take a cell nearby"
        yield line + moved * (abs(after_s - composite_after_s) >= 1)


def _rain(composite: dict[str, Any], rain: dict[str, Any], end: str) -> Iterator[str]:
    yield f"Composite ({composite['settings']['method']}): {_dbz(composite['dbz'])}"
    if composite["dbz"] is None:
        return
    others = [f"{composite[k]:.0%} from {to}" for k, to in _SHARES.items() if composite.get(k)]
    if composite.get("hail_share"):
        yield f"Hail in {composite['hail_share']:.0%} of the cell"
    if others:
        yield f"The rate is {' and '.join(others)}, and any rest from Z"
    elif "rain_rate" not in composite and composite["rain_dbz"] != composite["dbz"]:
        yield f"With the rain from Kdp, as if it were {_dbz(composite['rain_dbz'])}"
    if share := composite.get("snow_share"):
        others.append("snow")
        yield f"{share:.0%} is snow, with {_relation(rain['settings']['snow'], 'S')}"
    if zr := rain["zr"]:
        rate = f"{rain['rate_mm_h']:.4g} mm/h, or {_mm(rain['held_mm'])} in the step"
        yield f"{_relation(zr, 'R')}{'. Together' * bool(others)}: {rate}"
    else:
        yield f"Rain rate by {rain['settings']['rain_rate']['method']}"
    keys = ("convective_zr", "remove_isolated", "median_filter", "hourly_median_filter")
    steps = [key for key in keys if rain["settings"].get(key)]
    steps += [f"advection towards the composite of {end}"] * rain["is_advected"]
    yield f"Unadjusted{' after ' * bool(steps)}{', '.join(steps)}: {_mm(rain['mm'])}"


def _relation(zr: dict[str, Any], rate: str) -> str:
    limits = (f", {key} {zr[key]:g}" for key in ("min_dbz", "max_dbz") if zr[key] is not None)
    return f"Z = {zr['a']:g} {rate}^{zr['b']:g}{''.join(limits)}"


def _source(source: dict[str, Any], rain: dict[str, Any]) -> Iterator[str]:
    yield f"Product {source['name']}"
    yield from (f"  file {path}" for path in source["files"])
    if source["why"]:
        yield f"  {source['why']}"
    filtered = " after the Gabella filter" * bool(rain["settings"]["gabella"])
    part = f", from {rain['quality']:.0%} of the cell" if 0 < (rain["quality"] or 0) < 0.99 else ""
    yield f"Unadjusted{filtered}: {_mm(rain['mm'])}{part}"


def _gauges(adjustment: dict[str, Any], functions: dict[str, str]) -> Iterator[str]:
    if (factor := adjustment["factor"]) is None:
        yield f"No gauge factor: {adjustment['why']}"
        return
    in_db = f" ({10 * math.log10(factor):+.2f} dB of rain)" if factor > 0 else ""
    window = " to ".join(adjustment["window"])
    added_mm = adjustment.get("added_mm")
    added = f", and {_mm(added_mm)} added to each step," if added_mm else ""
    outcome = f"{_mm(adjustment['mm'])}{_by(functions, 'adjustment')}"
    yield f"Gauge factor {factor:.3f}{in_db}{added} for {window}: {outcome}"
    if adjustment["why"]:
        yield f"  {adjustment['why']}"


def _by(functions: dict[str, str], stage: str) -> str:
    return f" (by {functions[stage]})" if stage in functions else ""


def _setting(name: str, value: Any) -> str:
    return f"{name}: {json.dumps(value, ensure_ascii=False).replace(chr(34), '')}"


def _mm(value: float | None) -> str:
    return "no value" if value is None else f"{value:.4g} mm"


def _dbz(value: float | None) -> str:
    return "missing" if value is None else "no echo" if value <= NO_ECHO_DBZ else f"{value:.2f} dBZ"
