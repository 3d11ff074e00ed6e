"""Sample where two radars measure the same air on one day, before either's offset is solved for."""

from contextlib import ExitStack
from dataclasses import replace
from functools import cache

import numpy as np

from rainmill.methods.calibration.matched_volumes import OverlapSettings, matched, shared_spots
from rainmill.methods.calibration.network import path_sums
from rainmill.model.units import Field
from rainmill.model.volume import Volume
from rainmill.stages.calibration.calibration_readings import MAX_VOLUMES
from rainmill.stages.declaration import LAYERS_BEFORE, Stage
from rainmill.stages.job_settings import settings_of
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.scan_sample import evenly_taken
from rainmill.stages.radar.span import Located
from rainmill.store.array_file import write_arrays
from rainmill.store.job import Job

_PATH, _MAX_MATCHES = "PATH_SUM", 20_000


def run(job: Job) -> None:
    settings, bands = settings_of(job, OverlapSettings), job.details["bands"]
    parts: list[Field] = [np.empty((2, 2, 0), np.float32)]
    times_s = [np.empty(0, int)]
    with ExitStack() as stack:
        days = [
            stack.enter_context(RadarDay(job.part(*numbered), kind=Located))
            for numbered in enumerate(job.details["radars"])
        ]
        spots = cache(lambda a, b: shared_spots(a, b, job.details["max_range_m"], settings))
        steps_s = [{step_s for step_s in day.manifest if day.settings_at(step_s)} for day in days]
        for step_s in evenly_taken(sorted(set.intersection(*steps_s)), MAX_VOLUMES):
            one, other = (_volume(day, step_s, band) for day, band in zip(days, bands, strict=True))
            views = spots(*((volume.site.lon, volume.site.lat) for volume in (one, other)))
            parts.append(matched((one, other), views, settings, "DBZH", _PATH).astype(np.float32))
            times_s.append(np.full(parts[-1].shape[-1], step_s))
    values, time_s = np.concatenate(parts, axis=-1), np.concatenate(times_s)
    kept = np.s_[:: len(time_s) // _MAX_MATCHES + 1]
    dbz, sums = values[..., kept]
    write_arrays(job, None, {"time_s": time_s[kept], "dbz": dbz, "path_sums": sums})


def _volume(day: RadarDay[Located], step_s: int, band: str) -> Volume:
    volume = day.volume_at(step_s)
    sweeps = [sweep.with_moments(**{_PATH: path_sums(sweep, band)}) for sweep in volume.sweeps]
    return replace(volume, sweeps=sweeps, site=day.span_at(step_s).site)


STAGE = Stage(
    "network_matches",
    run,
    "day",
    reads=("volumes", LAYERS_BEFORE, "alignment", "calibration"),
    files=(".npz",),
)
