"""Where the rain of one cell and step came from, as plain data."""

from bisect import bisect_right
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.api.cell_corrections import trace_cell
from rainmill.api.rain_series import RainSeries
from rainmill.methods.rain.snow import SnowRelation, with_snow_mm_h
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.errors import InputError
from rainmill.model.grid import Grid
from rainmill.model.maps import LINEAR_MAPS, RadarMap, ReflectivityMap
from rainmill.model.time import DAY_S, HOUR_S, format_day, format_time
from rainmill.model.units import NO_ECHO_DBZ, dbz_to_z
from rainmill.stages.chain import CHAIN
from rainmill.stages.grid import composite
from rainmill.store.grid_reader import GridFile
from rainmill.store.manifest import read_manifest
from rainmill.store.table_file import plain, significant


def explain(series: RainSeries, lon: float, lat: float, time_s: int) -> dict[str, Any]:
    """Of the step that ends at `time_s`, or holds it. What is missing is None."""
    cell, (first_s, last_s) = _cell_at(series.grid, lon, lat), series.period_s
    if not first_s <= time_s <= last_s:
        period = f"{format_time(first_s)} to {format_time(last_s)}"
        raise InputError(f"--time: {format_time(time_s)} lies outside the run, {period}")
    start_s = max(series.steps.end_of(time_s - 1) - series.step_s, first_s)
    origin = (_from_source if "source" in series.entry else _from_radars)(series, start_s, cell)
    adjustment = _adjustment(series, start_s, cell)
    story = {
        "variant": series.variant,
        "simulated": series.index["simulated"],
        "place": {"lon": lon, "lat": lat, "crs": cell.crs, "cell_m": cell.resolution_m},
        "start": format_time(start_s),
        "end": format_time(start_s + series.step_s),
        "precipitation_mm": adjustment.get("mm", origin["accumulation"]["mm"]),
        **origin,
        "adjustment": adjustment,
        "functions": origin["functions"] | _functions(adjustment.get("settings", {})),
    }
    return dict(plain(significant(story)))


def _from_radars(series: RainSeries, start_s: int, cell: Grid) -> dict[str, Any]:
    with closing(GridFile(series.file_of("composite", start_s))) as file:
        settings = file.record("provenance")["settings"]
        merged = {
            "dbz": _value(file, "DBZH", start_s, cell),
            "rain_dbz": _value(
                file, "DBZH_rain" if file.has("DBZH_rain") else "DBZH", start_s, cell
            ),
            "settings": settings["composite"],
            "measured_after_s": _measured_after_s(file, start_s, start_s),
        } | {name: _value(file, name, start_s, cell) for name in LINEAR_MAPS if file.has(name)}
    rain = _accumulation(series, start_s, cell, merged)
    return {
        "radars": _radars(series, start_s, cell, settings["composite"]),
        "composite": merged,
        "accumulation": rain,
        "functions": _functions({"composite": settings["composite"]})
        | ({"rain_rate": rain["settings"]["rain_rate"]["method"]} if rain["zr"] is None else {}),
    }


def _from_source(series: RainSeries, start_s: int, cell: Grid) -> dict[str, Any]:
    with closing(GridFile(series.file_of("accumulation", start_s))) as file:
        made, set_aside = file.record("provenance"), file.record("set_aside")
        mm, quality = (_value(file, name, start_s, cell) for name in ("precipitation", "quality"))
    source: dict[str, Any] = {"name": series.entry["source"], "files": []}
    try:
        manifest = read_manifest(series.output / made["inputs"][0], series.output)
        source["files"] = [raw.path for raw in manifest.get(start_s, [])]
        reasons = (set_aside[path] for path in source["files"] if path in set_aside)
        source["why"] = next(reasons, None if source["files"] else "it has no map for that step")
    except FileNotFoundError:
        source["why"] = "the list of its files is no longer in the cache"
    settings = {key: value for key, value in made["settings"].items() if key != "grid"}
    rain = {"mm": mm, "quality": quality, "settings": settings}
    return {"radars": {}, "source": source, "accumulation": rain, "functions": {}}


def _functions(settings: dict[str, Any]) -> dict[str, str]:
    """By stage, the methods that are not built in."""
    sections = {stage: CHAIN[stage].section for stage in settings if stage in CHAIN}
    return {
        stage: method
        for stage, section in sections.items()
        if section and (method := (settings[stage] or {}).get("method"))
        if method not in section.names
    }


def _cell_at(grid: Grid, lon: float, lat: float) -> Grid:
    (row,), (column,) = grid.cells_at(np.array([lon]), np.array([lat]))
    if row < 0:
        raise InputError(f"lon {lon:g}, lat {lat:g} is off the grid; give the longitude first")
    west_m, south_m = (a - grid.resolution_m / 2 for a in (grid.x_m[column], grid.y_m[row]))
    return replace(grid, west_m=float(west_m), south_m=float(south_m), columns=1, rows=1)


def _value(file: GridFile, name: str, start_s: int, cell: Grid) -> float:
    values = file.read(name, start_s)
    return np.nan if values is None else float(values[file.grid.slices_of(cell)].item())


def _measured_after_s(file: GridFile, map_s: int, start_s: int) -> float:
    """After `start_s`, of the map that is labelled `map_s`. It is NaN where that is not known."""
    after_s = dict(zip(file.starts_s, file.numbers("measured_after_s").tolist(), strict=True))
    return float(after_s.get(map_s, np.nan)) + map_s - start_s


def _radars(
    series: RainSeries, start_s: int, cell: Grid, section: dict[str, Any]
) -> dict[str, Any]:
    radars: dict[str, Any] = {}
    maps = {}
    for radar, names in series.entry["surfaces"].items():
        if not (found := _standing_map(series, names, start_s)):
            radars[radar] = {"weight": 0.0, "why": "it has no file on that day"}
            continue
        path, map_s = found
        with closing(GridFile(path)) as file:
            distance_m, max_range_m = composite.distance_and_range_m(file, map_s)
            away_m = distance_m[file.grid.slices_of(cell)] if _holds(file.grid, cell) else None
            if away_m is None or away_m.item() > max_range_m:
                radars[radar] = {"weight": 0.0, "why": "the place is out of its range"}
                continue
            dbz, quality = (_value(file, key, map_s, cell) for key in ("DBZH", "quality"))
            after_s = _measured_after_s(file, map_s, start_s)
        radars[radar] = {"weight": 0.0, "distance_m": away_m.item(), "dbz": dbz, "quality": quality}
        radars[radar]["measured_after_s"] = after_s
        job_file = series.entry["surface_jobs"][radar][path.stem]
        radars[radar] |= _corrections(series, job_file, map_s, cell)
        radars[radar]["functions"] = _functions(radars[radar].get("settings", {}))
        if not np.isnan(dbz):
            surface = ReflectivityMap(*np.array([[[dbz]], [[quality]]], np.float32))
            maps[radar] = RadarMap(cell, surface, away_m, max_range_m)
    has_weights = section["method"] in composite.METHODS  # a user's need not be a weighted mean
    for radar in maps:
        radars[radar]["weight"] = _weight(radar, maps, cell, section) if has_weights else None
    return radars


def _standing_map(series: RainSeries, names: list[str], start_s: int) -> tuple[Path, int] | None:
    """Its file and its start. A slow radar's may be of the day before."""
    paths = {Path(name).stem: series.output / "results" / name for name in names}
    today, yesterday = (paths.get(format_day(start_s - back_s)) for back_s in (0, DAY_S))
    for path in filter(None, (today, yesterday)):
        with closing(GridFile(path)) as file:
            if (map_s := file.map_at(start_s, series.step_s)) is not None:
                return path, map_s
    return (today, start_s) if today else None


def _holds(grid: Grid, cell: Grid) -> bool:
    west_m, south_m, east_m, north_m = grid.bounds
    return bool(west_m < cell.x_m[0] < east_m and south_m < cell.y_m[0] < north_m)


def _weight(radar: str, maps: dict[str, RadarMap], cell: Grid, section: dict[str, Any]) -> float:
    """What the composite makes of an echo that this radar alone sees."""
    probe_dbz = np.full((1, 1), 60, np.float32)
    probes = [
        seen._replace(
            surface=seen.surface._replace(dbz=np.where(name == radar, probe_dbz, NO_ECHO_DBZ))
        )
        for name, seen in maps.items()
    ]
    merged = composite.METHODS[section["method"]].bind(section)(probes, cell)
    return round((dbz_to_z(merged.dbz) / dbz_to_z(probe_dbz)).item(), 4)


def _corrections(series: RainSeries, job_file: str, start_s: int, cell: Grid) -> dict[str, Any]:
    try:
        trace = trace_cell(series.output, job_file, start_s, cell)
    except FileNotFoundError:
        return {"why": "its corrections are no longer in the cache"}
    except InputError as error:
        return {"why": str(error)}
    changes_db = {
        stage: round(after - before, 2) if min(before, after) > NO_ECHO_DBZ else np.nan
        for (_, before), (stage, after) in pairwise(trace["dbz_after"].items())
    }
    nothing = {} if trace["files"] else {"why": "it has no readable file in that step"}
    return trace | {"corrections_db": changes_db} | nothing


def _accumulation(
    series: RainSeries, start_s: int, cell: Grid, merged: dict[str, Any]
) -> dict[str, Any]:
    """A user's rain rate is not run again, so it has no `zr` and no rate before the filters."""
    with closing(GridFile(series.file_of("accumulation", start_s))) as file:
        index, settings = file.starts_s.index(start_s), file.record("provenance")["settings"]
        section, zr, rate_mm_h = settings["accumulation"], None, np.nan
        if function := settings.get("rain_rate"):
            section = {key: section[key] for key in section if key != "zr"} | {
                "rain_rate": function
            }
        else:
            fitted = {key: float(file.numbers(f"zr_{key}")[index]) for key in "ab"}
            zr = section["zr"] | ({} if np.isnan(fitted["a"]) else fitted)
            rate_mm_h = _rate_mm_h(merged, ZRSettings.model_validate(zr), settings.get("snow"))
        return {
            "zr": zr,
            "rate_mm_h": rate_mm_h,
            "held_mm": rate_mm_h * series.step_s / HOUR_S,
            "is_advected": bool(file.series("advected")[index]),
            "mm": _value(file, "precipitation", start_s, cell),
            "quality": _value(file, "quality", start_s, cell),
            "settings": section | ({"snow": snow} if (snow := settings.get("snow")) else {}),
        }


def _rate_mm_h(merged: dict[str, Any], zr: ZRSettings, snow: dict[str, Any] | None) -> float:
    """A result of an older version has the rain from Kdp in its `rain_dbz` alone."""
    dbz = np.array([merged["dbz" if "rain_rate" in merged else "rain_dbz"]])
    rate_mm_h = rain_rate_mm_h(dbz, zr)
    if merged.get("attenuation_share", 0) + merged.get("kdp_share", 0) > 0:
        rate_mm_h = np.array([merged["rain_rate"]])
    if snow:
        rate_mm_h = with_snow_mm_h(rate_mm_h, dbz, merged["snow_share"], SnowRelation(**snow))
    return float(rate_mm_h.item())


def _adjustment(series: RainSeries, start_s: int, cell: Grid) -> dict[str, Any]:
    if why := series.entry["unadjusted"]:
        return {"factor": None, "added_mm": None, "why": why}
    with closing(GridFile(series.file_of("adjustment", start_s))) as file:
        windows_s = file.intervals_s("window")
        number = bisect_right([start for start, _ in windows_s], start_s) - 1
        window = list(map(format_time, windows_s[number]))
        why, settings = file.record("unadjusted_windows"), file.record("provenance")["settings"]

        def in_cell(name: str) -> float | None:
            values = None if window[1] in why else file.read_at(name, number)
            return None if values is None else float(values[file.grid.slices_of(cell)].item())

        factor, can_add = in_cell("factor"), file.has("added")
        return {
            "factor": factor,
            "added_mm": None if factor is None else in_cell("added") if can_add else 0.0,
            "window": window,
            "why": (why | file.record("partly_adjusted_windows")).get(window[1]),
            "mm": _value(file, "precipitation", start_s, cell),
            "settings": {key: settings[key] for key in ("adjustment", "tiers")},
        }
