"""Scores of radar against gauge sums (Overeem et al. 2025, Eqs. 6 to 11).

All follow from seven sums over the pairs, so groups and resamples need not visit the pairs again.
"""

from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field, Integers


class Scores(NamedTuple):
    """A score that the pairs do not define is NaN. `bias` is in percent; errors are in mm."""

    n: int
    bias: float
    cv: float
    rho: float
    rmse: float
    kge: float
    mae: float
    gauge_mean: float
    radar_mean: float


_PAIRS_AT_ONCE = 100_000
SKILLS = ("bias", "cv", "rho", "rmse", "kge", "mae")
"""The fields that judge the radar. The others describe the pairs."""


def score(radar_mm: Field, gauge_mm: Field) -> Scores:
    return group_scores(radar_mm, gauge_mm, np.broadcast_to(0, len(gauge_mm)), 1)[0]


def group_scores(radar_mm: Field, gauge_mm: Field, group: Integers, count: int) -> list[Scores]:
    """For each of the groups 0 to `count` - 1."""
    columns = scores_of_sums(group_sums(radar_mm, gauge_mm, group, count))
    rows = np.transpose([columns[name] for name in Scores._fields]).tolist()
    return [Scores(int(n), *others) for n, *others in rows]


def group_sums(radar_mm: Field, gauge_mm: Field, group: Integers, count: int) -> Field:
    """(7, group)."""
    sums = np.zeros((7, count))
    for first in range(0, len(group), _PAIRS_AT_ONCE):
        part = slice(first, first + _PAIRS_AT_ONCE)
        gauge, radar = gauge_mm[part], radar_mm[part]
        terms = None, gauge, radar, np.abs(radar - gauge), gauge**2, radar**2, (radar - gauge) ** 2
        sums += [np.bincount(group[part], term, count) for term in terms]
    return sums


def scores_of_sums(sums: Field) -> dict[str, Field]:
    n, gauge, radar, absolute, gauge_squares, radar_squares, error_squares = sums
    gauge_variance = _variance(n, gauge, gauge_squares)
    radar_variance = _variance(n, radar, radar_squares)
    error_variance = _variance(n, radar - gauge, error_squares)
    covariance = (gauge_variance + radar_variance - error_variance) / 2
    rho = np.clip(ratio(covariance, np.sqrt(gauge_variance * radar_variance)), -1, 1)
    beta = ratio(radar, gauge)
    gamma = ratio(np.sqrt(ratio(radar_variance, gauge_variance)), beta)
    return {
        "n": n,
        "bias": 100 * (beta - 1),
        "cv": ratio(np.sqrt(error_variance), ratio(gauge, n)),
        "rho": rho,
        "rmse": np.sqrt(ratio(error_squares, n)),
        "kge": 1 - np.sqrt((rho - 1) ** 2 + (beta - 1) ** 2 + (gamma - 1) ** 2),
        "mae": ratio(absolute, n),
        "gauge_mean": ratio(gauge, n),
        "radar_mean": ratio(radar, n),
    }


def ratio(numerator: Field, denominator: Field) -> Field:
    """NaN unless the denominator is positive."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))


def _variance(n: Field, total: Field, squares: Field) -> Field:
    deviations = squares - ratio(total**2, n)
    return ratio(np.where(deviations > 1e-10 * squares, deviations, 0), n - 1)  # rounding noise
