"""Pair a radar's lowest sweep with the micro rain radars under it, for one day.

Only pairs in rain are kept: the whole beam must lie under the melting layer.
"""

from typing import Any

import numpy as np

from rainmill.methods.calibration.common_volume import beam_mean, gate_above, records_within
from rainmill.methods.calibration.mrr_fits import path_sum
from rainmill.model.drops import Profiles
from rainmill.model.grid import WGS84
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep
from rainmill.stages.declaration import LAYERS_BEFORE, Stage
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import Located
from rainmill.store.instrument_files import read_profiles, write_mrr_pairs
from rainmill.store.job import Job

_MAX_SCAN_S = 60


class BeamSpan(Located):
    band: str


def run(job: Job) -> None:
    mrrs, scan_s = job.details["mrrs"], job.details["scan_s"]
    days = list(map(read_profiles, job.paths("profiles")))
    pairs: dict[str, list[tuple[Any, ...]]] = {mrr["name"]: [] for mrr in mrrs}
    with RadarDay(job, kind=BeamSpan) as day:
        steps_s = [
            step_s
            for step_s in day.manifest
            if any(_has_data(seen, step_s, scan_s, job.details["wet_only"]) for seen, _ in days)
        ]
        for step_s, volume in day.volumes((), steps_s):
            sweep, span = volume.sweeps[0], day.span_at(step_s)
            stability = day.field("attenuation", step_s, "stability")
            for mrr, (profiles, level_m) in zip(mrrs, days, strict=True):
                if found := _pair(sweep, span, mrr, profiles, level_m, step_s, scan_s):
                    is_stable = not (stability and stability[0][found[0]])
                    pairs[mrr["name"]].append((step_s, is_stable, *found[1:]))
    write_mrr_pairs(job, pairs)


def _has_data(profiles: Profiles, step_s: int, scan_s: int, wet_only: bool) -> bool:
    near, seconds = records_within(profiles, step_s, step_s + scan_s)
    return bool((near.dbz[seconds > 0] > (NO_ECHO_DBZ if wet_only else -np.inf)).any())


def _pair(
    sweep: Sweep,
    radar: BeamSpan,
    mrr: dict[str, Any],
    profiles: Profiles,
    level_m: Field,
    start_s: float,
    scan_s: int,
) -> tuple[int, float, float, float, float] | None:
    """The ray, and then the numbers of a pair."""
    bearing_deg, _, distance_m = WGS84.inv(radar.lon, radar.lat, mrr["lon"], mrr["lat"])
    spot = gate_above(sweep, bearing_deg, distance_m)
    if not spot or np.isnan(dbz := sweep.dbz[spot.ray, spot.gate]):
        return None
    if scan_s > _MAX_SCAN_S:  # a snapshot, not a mean over its step
        start_s, scan_s = sweep.ray_time_s[spot.ray] - _MAX_SCAN_S / 2, _MAX_SCAN_S
    centre_m = spot.above_antenna_m + radar.altitude_m - mrr["altitude"]
    if not (mean := beam_mean(profiles, start_s, start_s + scan_s, centre_m, spot.beam_depth_m)):
        return None
    melting_m = np.interp(start_s, profiles.end_s, level_m) - mrr["melting_depth_m"]
    if not centre_m + spot.beam_depth_m / 2 < melting_m:
        return None
    path = path_sum(sweep.dbz[spot.ray, : spot.gate], sweep.gate_length_m, radar.band)
    return spot.ray, float(dbz), path, *mean


STAGE = Stage(
    "mrr_pairs",
    run,
    "radar day",
    reads=("volumes", LAYERS_BEFORE, "alignment", "calibration", "sun_calibration", "profiles"),
    files=(".npz",),
)
