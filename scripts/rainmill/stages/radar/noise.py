"""Follow the receiver's noise level. It is subtracted while volumes are read."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile
from typing import Annotated, Any

import numpy as np

from rainmill.methods.clutter.noise import (
    Estimate,
    Level,
    NoiseSettings,
    estimate_noise,
    running_level,
)
from rainmill.model.settings import part_of
from rainmill.model.units import subtract_z
from rainmill.model.volume import Sweep
from rainmill.stages.declaration import LAYERS_BEFORE, Cost
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Span
from rainmill.stages.section import Section
from rainmill.store.job import Job
from rainmill.store.layer_file import LayerWriter

METHODS = MethodTable(
    "noise",
    auto="clutter.noise:RUNNING",
    running="clutter.noise:RUNNING",
)
SECTION: Section[Choice] = Section(METHODS)
_GUESSED = "no rain-free scan is near some scans, so their noise level is a rough guess"
Estimates = dict[float, list[Estimate]]
"""By elevation."""


class NoiseSpan(Span):
    noise: Annotated[Choice, METHODS]


def plan(radar: Radar) -> NoiseSpan | None:
    choice = radar.choice(SECTION)
    has_work = choice.method != "auto" or radar.files.has_noise
    return NoiseSpan(noise=choice.model_copy(update={"method": "running"})) if has_work else None


def follow_noise(day: RadarDay[NoiseSpan], layer: LayerWriter) -> None:
    """Neighbouring days are read as far as this one needs them, so midnight makes no difference."""
    scans, settings = {}, {}
    for step_s, volume, estimate in day.volumes_for("noise"):
        scans[step_s] = [(round(s.elevation_deg, 1), estimate(s, step_s)) for s in volume.sweeps]
        settings[step_s] = part_of(estimate, NoiseSettings)
    rain_free = _rain_free(sweep for scan in scans.values() for sweep in scan)
    for role, edge_s in (("before", min(scans)), ("after", max(scans))) if scans else ():
        _add_neighbour(day.job, role, edge_s, rain_free, settings[edge_s])
    dates_s = day.job.details["maintenance_s"]
    by_period = [
        {
            deg: [e for e in estimates if bisect_right(dates_s, e.time_s) == n]
            for deg, estimates in rain_free.items()
        }
        for n in range(len(dates_s) + 1)
    ]
    for step_s, scan in scans.items():
        near = by_period[bisect_right(dates_s, step_s)]
        levels = [running_level(found, near[deg], settings[step_s]) for deg, found in scan]
        at_1km_z = max(levels[0].power * 1e6, 1e-9)
        layer.end_volume(
            step_s,
            sweeps=[_record(level, settings[step_s]) for level in levels],
            findings={"noise_at_1km_dbz": round(10 * math.log10(at_1km_z), 3)},
            remarks=[_GUESSED] * (not all(level.is_measured for level in levels)),
        )


def subtract_noise(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    noise_z = np.asarray(record["subtracted"] * sweep.range_m**2, np.float32)
    return sweep.with_moments(DBZH=subtract_z(sweep.dbz, noise_z))


def _record(level: Level, settings: NoiseSettings) -> dict[str, Any]:
    return {
        "method": "running",
        "subtracted": settings.factor * level.power,
        "measured_power": level.power if level.is_measured else None,
    }


def _rain_free(estimates: Iterable[tuple[float, Estimate]]) -> Estimates:
    by_elevation: Estimates = defaultdict(list)
    for elevation_deg, estimate in estimates:
        by_elevation[elevation_deg] += [estimate] * estimate.is_rain_free
    return by_elevation


def _add_neighbour(
    job: Job, role: str, edge_s: int, rain_free: Estimates, settings: NoiseSettings
) -> None:
    """The nearest rain-free scans of the day before or after."""
    last_date_s = max((t for t in job.details["maintenance_s"] if t <= edge_s), default=0)
    wanted = {
        elevation_deg: settings.average_scans
        for elevation_deg, known in rain_free.items()
        if role == "before" or sum(e.time_s >= last_date_s for e in known) < settings.average_scans
    }
    if not wanted or not job.paths(role):
        return
    with RadarDay[Span](replace(job, inputs={"manifest": job.inputs[role]})) as day:
        outward_s = sorted(day.manifest, reverse=role == "before")
        near_s = takewhile(lambda step_s: abs(step_s - edge_s) <= settings.max_age_s, outward_s)
        for step_s, volume in day.volumes((), near_s):
            for sweep in volume.sweeps:
                if wanted.get(deg := round(sweep.elevation_deg, 1), 0) > 0:
                    estimate = estimate_noise(sweep, step_s, settings)
                    rain_free[deg] += [estimate] * estimate.is_rain_free
                    wanted[deg] -= estimate.is_rain_free
            if not any(wanted.values()):
                break
    for estimates in rain_free.values():
        estimates.sort()


STAGE = PolarStage(
    "noise",
    follow_noise,
    reads=("volumes", LAYERS_BEFORE, "the days beside"),
    section=SECTION,
    span=NoiseSpan,
    plan=plan,
    details=("maintenance_s",),
    apply=subtract_noise,
    cost=Cost(0.05, 0.0),
    sentence="The receiver's noise was removed by {}.",
)
