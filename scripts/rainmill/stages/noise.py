"""Follow the receiver's noise level. It is subtracted while volumes are read."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile
from typing import Any

from rainmill.methods.noise import Estimate, Level, NoiseSettings, estimate_noise, running_level
from rainmill.model.settings import Method
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import write_layer

METHODS = dict.fromkeys(("auto", "running"), Method(NoiseSettings, estimate_noise))
_GUESSED = "no rain-free scan is near some scans, so their noise level is a rough guess"
Estimates = dict[float, list[Estimate]]
"""By elevation."""


def run(job: Job) -> None:
    """Neighbouring days are read as far as this one needs them, so midnight makes no difference."""
    with RadarDay(job) as day, write_layer(job) as layer:
        scans = {
            step_s: [(round(s.elevation_deg, 1), estimate(s, step_s)) for s in volume.sweeps]
            for step_s, volume, estimate in day.volumes_for("noise", METHODS)
        }
        settings = {step_s: _settings(day.settings_at(step_s)) for step_s in scans}
        rain_free = _rain_free(own for scan in scans.values() for own in scan)
        for role, edge_s in (("before", min(scans)), ("after", max(scans))) if scans else ():
            _add_neighbour(job, role, edge_s, rain_free, settings[edge_s])
        dates_s = job.details["maintenance_s"]
        by_period = [
            {
                deg: [e for e in own if bisect_right(dates_s, e.time_s) == n]
                for deg, own in rain_free.items()
            }
            for n in range(len(dates_s) + 1)
        ]
        for step_s, scan in scans.items():
            period = bisect_right(dates_s, step_s)
            levels = [
                running_level(own, by_period[period][deg], settings[step_s]) for deg, own in scan
            ]
            at_1km_z = max(levels[0].power * 1e6, 1e-9)
            layer.end_volume(
                step_s,
                sweeps=[_record(level, settings[step_s]) for level in levels],
                findings={"noise_at_1km_dbz": round(10 * math.log10(at_1km_z), 3)},
                remarks=[_GUESSED] * (not all(level.is_measured for level in levels)),
            )


def _record(level: Level, settings: NoiseSettings) -> dict[str, Any]:
    return {
        "method": "running",
        "subtracted": settings.factor * level.power,
        "measured_power": level.power if level.is_measured else None,
    }


def _settings(span: dict[str, Any]) -> NoiseSettings:
    return NoiseSettings(**{key: span["noise"][key] for key in NoiseSettings.model_fields})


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
        for elevation_deg, own in rain_free.items()
        if role == "before" or sum(e.time_s >= last_date_s for e in own) < settings.average_scans
    }
    if not wanted or not job.paths(role):
        return
    with RadarDay(replace(job, inputs={"manifest": job.inputs[role]})) as day:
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
    for own in rain_free.values():
        own.sort()
