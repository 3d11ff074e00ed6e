"""What each polar stage did to one radar's reflectivity in one cell."""

from bisect import bisect_right
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.methods.rain.zr import ZRSettings
from rainmill.methods.surface.scan_means import mean_of_scans
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.grid import WGS84, Grid, from_lon_lat
from rainmill.model.units import Field
from rainmill.model.volume import Sweep
from rainmill.stages.radar.layers import layers_of
from rainmill.stages.radar.partial_chain import stages_at_work, up_to
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.stages.radar.surface import SurfaceSpan, merged, placement
from rainmill.store.job import JOB_SUFFIX, Job


def trace_cell(output: Path, job_file: str, start_s: int, cell: Grid) -> dict[str, Any]:
    """The files, settings and sweeps behind the map from `start_s`, and dBZ after each stage."""
    job = Job.load(output / job_file)
    with ExitStack() as stack:
        whole = stack.enter_context(RadarDay(job, output, SurfaceSpan))
        scans_s = [t for t in whole.manifest if 0 <= t - start_s < job.details["step_s"]]
        files = dict.fromkeys(file.path for t in scans_s for file in whole.manifest[t])
        settings, span, scans = whole.settings_at(start_s), whole.span_at(start_s), []
        sweeps: list[dict[str, float]] = []
        days = {
            stage: stack.enter_context(RadarDay[Span](up_to(stage, job), output))
            for stage in stages_at_work(job, settings)
        }
        for scan_s, volume in whole.volumes((), scans_s):
            by_stage = {stage: day.volume_at(scan_s).sweeps for stage, day in days.items()}
            scans.append(_in_cell(whole, job, scan_s, volume.sweeps, by_stage, cell))
            sweeps = sweeps or _above(cell, span, by_stage["raw"], volume.sweeps)
        if zr := span.mean_zr:
            scans = [mean_of_scans(scans, 1, whole.fitted_zr.relation_at(start_s, zr))]
        elif len(scans) > 1:  # separate looks, of which the map is the mean Z
            scans = [mean_of_scans(scans, 1, ZRSettings(b=1, max_dbz=None))]
        set_aside = days["raw"].set_aside or whole.set_aside  # a layer has the paths of its time
        settings = settings | ({"relations": span.relations._asdict()} if span.kdp_rain else {})
        return {
            "files": [path for path in files if path not in set_aside],
            "set_aside": set_aside,
            "dbz_after": {stage: dbz.item() for scan in scans for stage, dbz in scan.items()},
            "sweeps": sweeps,
            "settings": _layer_settings(output, job, start_s) | settings,
        }


def _in_cell(
    day: RadarDay[SurfaceSpan],
    job: Job,
    scan_s: int,
    final: Sequence[Sweep],
    by_stage: dict[str, Sequence[Sweep]],
    cell: Grid,
) -> dict[str, Field]:
    """The gates keep their final weights, so that a difference is the correction alone."""
    span, place = day.span_at(scan_s), placement(day, scan_s, cell, job.details)
    dbz_after = {}
    for stage, sweeps in by_stage.items():
        weighted = [a.with_moments(DBZH=b.dbz) for a, b in zip(final, sweeps, strict=True)]
        dbz_after[stage] = merged(weighted, place, span).dbz
    return dbz_after


def _above(
    cell: Grid, span: SurfaceSpan, raw: Sequence[Sweep], final: Sequence[Sweep]
) -> list[dict[str, float]]:
    """The gate of each sweep that lies over the cell's centre."""
    centre = from_lon_lat(cell.crs).transform(cell.x_m[0], cell.y_m[0], direction="INVERSE")
    bearing_deg, _, distance_m = WGS84.inv(span.lon, span.lat, *centre)
    gates = []
    for before, after in zip(raw, final, strict=True):
        ray, gate, is_seen = after.gates_over(np.array(bearing_deg % 360), np.array(distance_m))
        if is_seen:
            rise_m = height_above_antenna_m(after.range_m[gate], after.ray_elevation_deg[ray])
            gates.append(
                {
                    "elevation_deg": float(after.ray_elevation_deg[ray]),
                    "height_m": float(rise_m + span.altitude_m),
                    "raw_dbz": float(before.dbz[ray, gate]),
                    "corrected_dbz": float(after.dbz[ray, gate]),
                    "pia_db": float(after.moments["PIA"][ray, gate])
                    if "PIA" in after.moments
                    else 0,
                }
            )
    return gates


def _layer_settings(output: Path, surface: Job, time_s: int) -> dict[str, Any]:
    reader = surface.settings.get("reader")
    settings = {"reader": reader["settings"]} if reader else {}
    for stage in layers_of(surface):
        job = Job.load(output / surface.paths(stage)[0].with_suffix(JOB_SUFFIX))
        span = bisect_right(job.details["span_starts_s"][1:], time_s)
        settings[stage] = job.settings["spans"][span].get(stage, {"method": "none"})
    return settings
