"""Fits a profile to the ratios between elevations over the same ground (ours).

A mean of Z against height would be smeared by the beam, and biased by where it rains.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from rainmill.methods.columns import Columns
from rainmill.methods.profile import Profile, apparent_db, beam_weights
from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Integers, Mask, dbz_to_z

_MAX_DISTANCE_M = 120e3
_MAX_HEIGHT_ABOVE_TOP_M = 4000.0
_MIN_DBZ = 12.0
_MIN_COLUMNS = 10
_SWEEPS_APART = (1, 2, 4)
_MAX_RATIO_DB = 20.0
_OUTLIER_DB = 1.5
_MIN_EXPLAINED = 0.3
_FAINT_DB = 3.0
# Where no beam sees the rain under the layer, only this weak prior ties the snow to it.
_USUAL_STEP_DB, _COST_PER_STEP_DB2 = -1.0, 0.002
_ITERATIONS = 12
_DAMPINGS = np.array([1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0])
# The search is over the peak's height and Profile's other fields: bounds, and a small step of each.
_LOWEST, _HIGHEST = (200, 0, -6, -10), (800, 12, 3, -1.5)
_STEPS = np.array([25, 50, 0.5, 0.25, 0.25])


class Ratios(NamedTuple):
    """`upper` and `lower` index the flattened (sweep, ring) samples."""

    upper: Integers
    lower: Integers
    ratio_db: Field
    weight: Field


class Fit(NamedTuple):
    profile: Profile
    relative_error: float
    """The misfit of the ratios over their size."""


def measure_ratios(columns: Columns, chosen: Mask, top_m: float) -> Ratios:
    """Per ring and pair of sweeps, summed Z aloft over summed Z below. No echo aloft counts."""
    z, is_usable = _usable_samples(columns)
    rings = z.shape[2]
    samples = np.arange(columns.height_m.size).reshape(len(z), -1)[:, :rings]
    known = is_usable & chosen[:, :rings]
    in_reach = columns.height_m[:, :rings] < top_m + _MAX_HEIGHT_ABOVE_TOP_M
    parts = []
    for apart in _SWEEPS_APART:
        count, aloft_z, below_z = _sums_of_pairs(z, known, apart)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio_db = 10 * np.log10(aloft_z / below_z)
        good = (count >= _MIN_COLUMNS) & (np.abs(ratio_db) < _MAX_RATIO_DB) & in_reach[apart:]
        weight = np.sqrt(count[good], dtype=float)
        parts.append((samples[apart:][good], samples[:-apart][good], ratio_db[good], weight))
    return Ratios(*map(np.concatenate, zip(*parts, strict=True)))


@lru_cache(maxsize=1)
def _usable_samples(columns: Columns) -> tuple[Field, Mask]:
    """The Z of the near rings, and where it is rain. A volume's three fits share them."""
    rings = min(int(_MAX_DISTANCE_M / columns.plane.ring_width_m), columns.plane.rings)
    dbz = np.ascontiguousarray(columns.dbz[:, :, :rings])
    z = np.fmax(dbz_to_z(dbz), 0)
    # Choosing by the lower sample of a pair would favour its noise. The whole column has less.
    rains = z.sum(axis=0) >= 10 ** (_MIN_DBZ / 10) * np.maximum((z > 0).sum(axis=0), 1)
    return z, rains & ~_has_clutter(dbz, columns.height_m[:, :rings]) & ~np.isnan(dbz)


@kernel
def _sums_of_pairs(z: Field, known: Mask, apart: int) -> Field:
    """By lower sweep and ring, over the sectors that both sweeps know: their count and both Z."""
    sums = np.zeros((3, max(len(z) - apart, 0), z.shape[2]), np.float32)
    for low in range(sums.shape[1]):
        count, aloft_z, below_z = sums[0, low], sums[1, low], sums[2, low]
        for sector in range(z.shape[1]):
            for ring in range(z.shape[2]):
                both = np.float32(known[low, sector, ring] & known[low + apart, sector, ring])
                count[ring] += both
                aloft_z[ring] += both * z[low + apart, sector, ring]
                below_z[ring] += both * z[low, sector, ring]
    return sums


def _has_clutter(dbz: Field, height_m: Field) -> Mask:
    """Columns that lose more from one sweep to the next than any of our profiles could."""
    possible_db = _HIGHEST[1] - _LOWEST[3] * np.diff(height_m, axis=0)[:, None, :] / 1000
    is_impossible = dbz[:-1] - np.maximum(dbz[1:], _MIN_DBZ) > possible_db
    return np.asarray(is_impossible.any(axis=0))


def fit_profile(columns: Columns, ratios: Ratios, peak_range_m: tuple[float, float]) -> Fit | None:
    """The best profile that peaks in that range, unless it explains little more than none does.

    A coarse search finds the valley, and Levenberg-Marquardt steps follow it.
    """
    misfit = _Misfit(columns, ratios)
    lowest, highest = np.array([peak_range_m[0], *_LOWEST]), np.array([peak_range_m[1], *_HIGHEST])
    peaks_m = np.arange(lowest[0], highest[0] + 1, 125)
    best, cost = misfit.best_of(np.array(list(product(peaks_m, [500], (1, 7), [-1], (-3, -6)))))
    for _ in range(_ITERATIONS):
        candidates = np.clip(best + misfit.steps_from(best, lowest, highest), lowest, highest)
        previous_cost, (best, cost) = cost, misfit.best_of(np.vstack([best, candidates]))
        if cost > 0.999 * previous_cost:
            break
    if cost >= (1 - _MIN_EXPLAINED) * misfit.cost(ratios.ratio_db) or _is_pinned(
        best, lowest, highest
    ):
        return None
    residual_db = misfit.residuals_db(best[None])[:, 0]
    error = (ratios.weight @ np.abs(residual_db)) / (ratios.weight @ np.abs(ratios.ratio_db))
    return Fit(Profile(*_as_profiles(best[None])[0].tolist()), float(error))


def _is_pinned(row: Field, lowest: Field, highest: Field) -> bool:
    """A marked layer at the edge of the search, or the sharpest drop allowed, is something else."""
    height_m, _, peak_db, step_db, _ = row
    at_edge = lowest[0] < highest[0] and height_m in (lowest[0], highest[0])
    is_marked = max(peak_db, -step_db) > _FAINT_DB
    return bool((at_edge and is_marked) or (peak_db, step_db) == (highest[2], lowest[3]))


def _as_profiles(rows: Field) -> Field:
    return np.column_stack([rows[:, 0] + rows[:, 1] / 2, rows[:, 1:]])


@lru_cache(maxsize=2)
def _all_beams(heights_m: bytes, depths_m: bytes) -> Field:
    """Most volumes have the same."""
    return beam_weights(np.frombuffer(heights_m), np.frombuffer(depths_m))


def _softened(residual_db: Field) -> Field:
    return np.sqrt(np.square(residual_db) + _OUTLIER_DB**2)  # five times as fast as hypot


class _Misfit:
    """Squared for small residuals and linear for large ones, so that outliers count little."""

    def __init__(self, columns: Columns, ratios: Ratios) -> None:
        samples, places = np.unique([ratios.upper, ratios.lower], return_inverse=True)
        self._upper, self._lower = places.reshape(2, -1)
        self._beams = _all_beams(columns.height_m.tobytes(), columns.beam_depth_m.tobytes())[
            samples
        ]
        self._ratio_db, self._weight = ratios.ratio_db, ratios.weight / ratios.weight.sum()

    def residuals_db(self, rows: Field) -> Field:
        seen_db = apparent_db(self._beams, _as_profiles(rows))
        return np.asarray(seen_db[self._upper] - seen_db[self._lower] - self._ratio_db[:, None])

    def cost(self, residual_db: Field) -> Field:
        return np.asarray(self._weight @ _softened(residual_db) - _OUTLIER_DB)

    def best_of(self, rows: Field) -> tuple[Field, float]:
        costs = self.cost(self.residuals_db(rows))
        costs += _COST_PER_STEP_DB2 * np.square(rows[:, 3] - _USUAL_STEP_DB)
        return rows[costs.argmin()], float(costs.min())

    def steps_from(self, row: Field, lowest: Field, highest: Field) -> Field:
        """One for each damping. A parameter that pushes against its bound stays there."""
        residuals_db = self.residuals_db(np.vstack([row, row + np.diag(_STEPS)])).astype(float)
        residual_db = residuals_db[:, 0]
        jacobian = residuals_db[:, 1:] - residual_db[:, None]
        weight = self._weight / _softened(residual_db)
        downhill = -(weight * residual_db) @ jacobian
        stiffness = np.array([0, 0, 0, 2 * _COST_PER_STEP_DB2, 0]) * _STEPS
        downhill -= stiffness * (row[3] - _USUAL_STEP_DB)
        free = ~np.where(downhill > 0, row >= highest, row <= lowest)
        curvature = (jacobian * free).T * weight @ (jacobian * free) + np.diag(stiffness * _STEPS)
        damped = curvature + _DAMPINGS[:, None, None] * np.eye(len(row))
        return np.asarray(np.linalg.solve(damped, downhill * free) * _STEPS)
