"""An idealised vertical profile of reflectivity, and how a Gaussian beam sees it. Both are ours."""

from typing import NamedTuple

import numpy as np

from rainmill.model.units import NEPER_PER_DB, Field

LEVEL_SPACING_M = 50.0
LEVELS_M = np.arange(-1500, 14_000, LEVEL_SPACING_M, dtype=np.float32)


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
    top_m, depth_m, peak_db, step_db, slope_db_km = np.asarray(parameters, np.float32).T
    above_top_m = heights_m[:, None] - top_m
    rising = np.clip(2 * above_top_m / depth_m + 2, 0, 1)
    falling = np.clip(2 * above_top_m / depth_m + 1, 0, 1)
    in_snow_db = slope_db_km * np.maximum(above_top_m, 0) / 1000
    levels_db: Field = peak_db * rising + (step_db - peak_db) * falling + in_snow_db
    return levels_db


def beam_weights(height_m: Field, depth_m: Field) -> Field:
    """(sample, level): the two-way pattern of beams `depth_m` wide at half the one-way power."""
    sigma_m = np.maximum(depth_m / (4 * np.sqrt(np.log(2))), LEVEL_SPACING_M / 2)
    centre_m = np.clip(height_m, LEVELS_M[0], LEVELS_M[-1])
    off_axis = (LEVELS_M - centre_m.astype(np.float32)[:, None]) / sigma_m.astype(np.float32)[
        :, None
    ]
    weights: Field = np.exp(-np.minimum(np.square(off_axis) / 2, 30))
    return weights / weights.sum(axis=1, keepdims=True)  # type: ignore[no-any-return]


def apparent_db(weights: Field, parameters: Field) -> Field:
    """(sample, profile): what each beam measures, in dB over the rain."""
    z = np.exp(np.maximum(profiles_db(parameters), -60) * NEPER_PER_DB)
    seen_db: Field = np.log(weights @ z) / NEPER_PER_DB
    return seen_db
