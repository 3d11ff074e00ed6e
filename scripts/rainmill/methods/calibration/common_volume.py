"""A radar's gate over a micro rain radar, and that radar's mean over the same air and time."""

import math
from typing import NamedTuple

import numpy as np

from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.drops import Profiles
from rainmill.model.units import Field, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep

FIRST_SOUND_GATE = 2  # the two below lie in the near field; the paper starts at the third too
_MIN_BEAM_SHARE = 0.3
_MIN_TIME_SHARE = 0.6


class Spot(NamedTuple):
    ray: int
    gate: int
    above_antenna_m: float
    beam_depth_m: float


def gate_above(sweep: Sweep, bearing_deg: float, distance_m: float) -> Spot | None:
    apart_deg = np.abs((sweep.azimuth_deg - bearing_deg + 180) % 360 - 180)
    apart_m = np.abs(ground_distance_m(sweep.range_m, sweep.elevation_deg) - distance_m)
    ray, gate = int(apart_deg.argmin()), int(apart_m.argmin())
    if apart_deg[ray] > sweep.ray_spacing_deg or apart_m[gate] > sweep.gate_length_m:
        return None
    height_m = height_above_antenna_m(sweep.range_m, float(sweep.ray_elevation_deg[ray]))[gate]
    return Spot(ray, gate, height_m, sweep.range_m[gate] * math.radians(sweep.beamwidth_deg))


def beam_weights(height_m: Field, centre_m: float, depth_m: float) -> Field:
    """The two-way Gaussian pattern, within the half-power width."""
    widths = np.nan_to_num((height_m - centre_m) / depth_m, nan=1)
    return np.asarray(np.exp(-8 * math.log(2) * widths**2) * (np.abs(widths) <= 0.5))


def records_within(profiles: Profiles, start_s: float, end_s: float) -> tuple[Profiles, Field]:
    """Those that overlap the interval, and by how many seconds."""
    first, last = np.searchsorted(profiles.end_s, [start_s, end_s], side="right")
    near = profiles.take(slice(first, last + 1))
    return near, np.maximum(np.minimum(near.end_s, end_s) - np.maximum(near.start_s, start_s), 0)


def beam_mean(
    profiles: Profiles, start_s: float, end_s: float, centre_m: float, depth_m: float
) -> tuple[float, float] | None:
    """dBZ of the mean linear Z, and the mean rain rate (Burgemeister et al. 2024, 3.4).

    None if the profiles cover too little of the time or of the beam.
    """
    near, seconds = records_within(profiles, start_s, end_s)
    if seconds.sum() < _MIN_TIME_SHARE * (end_s - start_s):
        return None
    height_m, dbz, rate_mm_h = (values[:, FIRST_SOUND_GATE:] for values in near[2:])
    gate_m = float(np.nanmedian(np.diff(near.height_m[0])))
    depth_m = max(depth_m, 1.01 * gate_m)
    weights = seconds[:, None] * beam_weights(height_m, centre_m, depth_m) * ~np.isnan(dbz)
    whole = beam_weights(np.linspace(-0.5, 0.5, 21), 0, 1).mean() * depth_m / gate_m
    if weights.sum() < _MIN_BEAM_SHARE * whole * seconds.sum():
        return None
    z, rate = (
        np.nansum(weights * v, keepdims=True) / weights.sum() for v in (dbz_to_z(dbz), rate_mm_h)
    )
    return z_to_dbz(z).item(), rate.item()
