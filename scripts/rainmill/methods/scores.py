"""Scores of radar against gauge sums (Overeem et al. 2025, Eqs. 6 to 11)."""

import math
from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field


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


def score(radar_mm: Field, gauge_mm: Field) -> Scores:
    residual_mm = radar_mm - gauge_mm
    gauge_mean, radar_mean = _mean(gauge_mm), _mean(radar_mm)
    gauge_spread, radar_spread = _spread(gauge_mm), _spread(radar_mm)
    defined = gauge_spread > 0 and radar_spread > 0
    rho = float(np.corrcoef(radar_mm, gauge_mm)[0, 1]) if defined else math.nan
    beta = _ratio(radar_mean, gauge_mean)
    gamma = _ratio(_ratio(radar_spread, radar_mean), _ratio(gauge_spread, gauge_mean))
    return Scores(
        n=len(residual_mm),
        bias=100 * (beta - 1),
        cv=_ratio(_spread(residual_mm), gauge_mean),
        rho=rho,
        rmse=math.sqrt(_mean(residual_mm**2)),
        kge=1 - math.hypot(rho - 1, beta - 1, gamma - 1),
        mae=_mean(np.abs(residual_mm)),
        gauge_mean=gauge_mean,
        radar_mean=radar_mean,
    )


def _mean(values: Field) -> float:
    return float(values.mean()) if len(values) else math.nan


def _spread(values: Field) -> float:
    if len(values) < 2:
        return math.nan
    return float(values.std(ddof=1)) if np.ptp(values) else 0.0


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator > 0 else math.nan
