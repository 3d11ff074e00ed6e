"""An idealised vertical profile of reflectivity, and how a Gaussian beam sees it. Both are ours."""

from typing import NamedTuple

import numpy as np

from rainmill.model.beam import height_above_antenna_m
from rainmill.model.compiled import kernel
from rainmill.model.sweeps import by_geometry
from rainmill.model.units import NEPER_PER_DB, Field
from rainmill.model.volume import Sweep

LEVEL_SPACING_M = 50.0
LEVELS_M = np.arange(-1500, 14_000, LEVEL_SPACING_M, dtype=np.float32)
_KNOTS = 120


class Profile(NamedTuple):
    """Constant in rain, a triangular peak in the melting layer, and a steady fall above it."""

    top_m: float
    """Of the melting layer, above the antenna."""
    depth_m: float
    peak_db: float
    snow_step_db: float
    """At the top of the layer."""
    snow_slope_db_km: float

    @property
    def peak_m(self) -> float:
        return self.top_m - self.depth_m / 2


def profiles_db(parameters: Field, heights_m: Field = LEVELS_M) -> Field:
    """(height, profile) in dB over the rain, for rows of parameters in the order of `Profile`."""
    return _profiles_db(np.array(parameters, np.float32), np.asarray(heights_m, np.float32)).T


@kernel
def _profiles_db(parameters: Field, heights_m: Field) -> Field:
    levels_db = np.empty((len(parameters), len(heights_m)), np.float32)
    zero, one, two = np.float32(0), np.float32(1), np.float32(2)
    for row in range(len(parameters)):
        top_m, depth_m, peak_db, step_db, slope_db_km = parameters[row]
        for level in range(len(heights_m)):
            above_top_m = heights_m[level] - top_m
            rising = min(max(two * above_top_m / depth_m + two, zero), one)
            falling = min(max(two * above_top_m / depth_m + one, zero), one)
            in_snow_db = slope_db_km * max(above_top_m, zero) / np.float32(1000)
            levels_db[row, level] = peak_db * rising + (step_db - peak_db) * falling + in_snow_db
    return levels_db


def beam_weights(height_m: Field, depth_m: Field) -> Field:
    """(sample, level): the two-way pattern of beams `depth_m` wide at half the one-way power."""
    sigma_m = np.maximum(depth_m / (4 * np.sqrt(np.log(2))), LEVEL_SPACING_M / 2)
    centre_m = np.clip(height_m, LEVELS_M[0], LEVELS_M[-1])
    off_axis = LEVELS_M - centre_m.astype(np.float32)[:, None]
    off_axis /= sigma_m.astype(np.float32)[:, None]
    weights: Field = np.exp(-np.minimum(np.square(off_axis) / 2, 30))
    return weights / weights.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]


def apparent_db(weights: Field, parameters: Field) -> Field:
    """(sample, profile): what each beam measures, in dB over the rain."""
    seen_db: Field = np.log(weights @ profiles_z(parameters)) / NEPER_PER_DB
    return seen_db


def profiles_z(parameters: Field) -> Field:
    """(level, profile): Z over that of the rain. It is in C order, for BLAS."""
    z: Field = np.exp(np.maximum(profiles_db(parameters), -60) * NEPER_PER_DB, order="C")
    return z


@by_geometry
def beams_at_knots(sweep: Sweep) -> tuple[Field, Field]:
    """Knots lie closer together near the radar, where a steep beam crosses the layer quickly."""
    knots_m = sweep.max_range_m * np.linspace(0, 1, _KNOTS) ** 2
    heights_m = height_above_antenna_m(knots_m, sweep.elevation_deg)
    return knots_m, beam_weights(heights_m, knots_m * np.radians(sweep.beamwidth_deg))
