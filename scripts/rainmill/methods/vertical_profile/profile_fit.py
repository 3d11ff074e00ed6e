"""The likely profiles, given a prior and the ratios between elevations (ours).

With few ratios the prior stands, so a fit cannot fail. Its spread says what is not known.
"""

from typing import NamedTuple

import numpy as np

from rainmill.methods.vertical_profile.columns import Columns
from rainmill.methods.vertical_profile.profile import Profile, apparent_db, beam_weights
from rainmill.methods.vertical_profile.profile_prior import Prior, as_profiles, normal_draws
from rainmill.methods.vertical_profile.profile_ratios import Ratios
from rainmill.model.units import Field

_OUTLIER_DB = 1.5
# Neighbouring ratios share their errors, so they count as few independent ones.
_WEIGHT_OF_ONE_SAMPLE, _MAX_SAMPLES = 10.0, 100.0
_SEARCH_STEP_M = 200.0
_SEARCH_SHAPES = (8, -2), (8, -6), (0, -3), (0, -9), (0, -25)  # peak_db and snow_slope_db_km
_ITERATIONS, _SMALL_GAIN = 12, 0.02
_DAMPINGS = np.array([0, 0.01, 0.1, 1, 10])
_STEPS = np.array([25, 50, 0.5, 0.25, 0.25])
_DRAWS = 33
_MIN_EXPLAINED = 0.3


class Fit(NamedTuple):
    profile: Profile
    relative_error: float
    """The misfit of the ratios over their size."""


def likely_profiles(ratios: Ratios | None, prior: Prior) -> Field:
    """Equally likely rows of `Profile`, with the best one first.

    A search over all heights finds the valley, and Levenberg-Marquardt steps follow it. The
    curvature at its bottom gives the spread.
    """
    best, curvature = prior.usual, np.diag((_STEPS / prior.spread) ** 2)
    if ratios is not None and len(ratios.weight):
        best, curvature = _descend(_Misfit(ratios, prior))
    spread = np.linalg.cholesky(np.linalg.inv(curvature))
    rows = best + normal_draws(_DRAWS) @ spread.T * _STEPS
    return as_profiles(np.clip(rows, prior.lowest, prior.highest))


def fit_profile(columns: Columns, ratios: Ratios, peak_range_m: tuple[float, float]) -> Fit | None:
    """The best profile that peaks in that range, unless it explains little more than none does.

    The ratios may name their beams by their numbers among the flattened samples of `columns`.
    This is released, but rainmill itself calls `likely_profiles`.
    """
    if not len(ratios.weight):
        return None
    if ratios.upper.dtype.kind == "i":
        beams = (columns.height_m + 1j * columns.beam_depth_m).ravel()
        upper, lower = (beams[numbers.astype(int)] for numbers in ratios[:2])
        ratios = ratios._replace(upper=upper, lower=lower)
    half_range_m = (peak_range_m[1] - peak_range_m[0]) / 2
    prior = Prior.around(peak_range_m[0] + half_range_m, max(2 * half_range_m, 1), half_range_m)
    misfit = _Misfit(ratios, prior)
    best = _descend(misfit)[0][None]
    residual_db = misfit.residuals_db(best)[:, 0]
    left, whole = (
        ratios.weight @ (_softened(db) - _OUTLIER_DB) for db in (residual_db, ratios.ratio_db)
    )
    if left >= (1 - _MIN_EXPLAINED) * whole:
        return None
    error = (ratios.weight @ np.abs(residual_db)) / (ratios.weight @ np.abs(ratios.ratio_db))
    return Fit(Profile(*as_profiles(best)[0].tolist()), float(error))


def _softened(residual_db: Field) -> Field:
    return np.sqrt(np.square(residual_db) + _OUTLIER_DB**2)  # five times as fast as hypot


class _Misfit:
    """Squared for small residuals and linear for large ones, so that outliers count little."""

    def __init__(self, ratios: Ratios, prior: Prior) -> None:
        beams, (self._upper, self._lower) = ratios.distinct_beams()
        self._beams, self._ratio_db = beam_weights(beams.real, beams.imag), ratios.ratio_db
        per_sample = max(_WEIGHT_OF_ONE_SAMPLE, ratios.weight.sum() / _MAX_SAMPLES)
        self._weight, self.prior = ratios.weight / per_sample, prior

    def residuals_db(self, rows: Field) -> Field:
        seen_db = apparent_db(self._beams, as_profiles(rows))
        return np.asarray(seen_db[self._upper] - seen_db[self._lower] - self._ratio_db[:, None])

    def best_of(self, rows: Field) -> tuple[Field, float]:
        costs = self._weight @ _softened(self.residuals_db(rows)) + self.prior.costs(rows)
        return rows[costs.argmin()], float(costs.min())

    def valley_at(self, row: Field) -> tuple[Field, Field]:
        """The way downhill and the curvature, in units of `_STEPS`."""
        residuals_db = self.residuals_db(np.vstack([row, row + np.diag(_STEPS)])).astype(float)
        residual_db = residuals_db[:, 0]
        jacobian = residuals_db[:, 1:] - residual_db[:, None]
        weight = self._weight / _softened(residual_db)
        stiffness = self.prior.stiffness(row) * _STEPS
        downhill = -(weight * residual_db) @ jacobian - stiffness * (row - self.prior.usual)
        return downhill, jacobian.T * weight @ jacobian + np.diag(stiffness * _STEPS)


def _descend(misfit: _Misfit) -> tuple[Field, Field]:
    """The best row, and the curvature there."""
    usual, _, lowest, highest = misfit.prior
    below, above = (np.array([lowest[0], highest[0]]) - usual[0]) / _SEARCH_STEP_M
    peaks_m = usual[0] + _SEARCH_STEP_M * np.arange(np.ceil(below), np.floor(above) + 1)
    starts = [(m, usual[1], db, usual[3], slope) for m in peaks_m for db, slope in _SEARCH_SHAPES]
    best, cost = misfit.best_of(np.array(starts))
    for _ in range(_ITERATIONS):
        downhill, curvature = misfit.valley_at(best)
        # A parameter that pushes against its limit stays there.
        free = ~np.where(downhill > 0, best >= highest, best <= lowest)
        damped = curvature * np.outer(free, free) + np.diag(~free)
        damped = damped + _DAMPINGS[:, None, None] * np.diag(np.diag(curvature))
        steps = np.linalg.solve(damped, downhill * free) * _STEPS
        previous_cost = cost
        best, cost = misfit.best_of(np.vstack([best, np.clip(best + steps, lowest, highest)]))
        if cost > previous_cost - _SMALL_GAIN:
            break
    return best, curvature
