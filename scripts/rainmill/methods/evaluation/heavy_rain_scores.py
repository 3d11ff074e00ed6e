"""Scores of rain rates in heavy rain (Schleiss et al. 2020, 2.3 and 3.3 to 3.4).

The model is gauge = beta x radar x an error that is log-normal with median 1 and scale s.
"""

import math
from typing import NamedTuple

import numpy as np

from rainmill.methods.evaluation.score_intervals import Bounded, interval, resampled
from rainmill.methods.evaluation.scores import ratio
from rainmill.model.units import Field, Integers


class Agreement(NamedTuple):
    g_over_r: float
    spearman: float
    rmsd_mm_h: float
    rrmsd_percent: float
    beta_published: float
    beta_moments: float


def agreement(gauge_mm_h: Field, radar_mm_h: Field) -> Agreement:
    gauge_mean, radar_mean = gauge_mm_h.mean(), radar_mm_h.mean()
    g_over_r = float(ratio(gauge_mean, radar_mean))
    cvs = float(ratio(gauge_mm_h.std(), gauge_mean)), float(ratio(radar_mm_h.std(), radar_mean))
    rmsd_mm_h = np.sqrt(np.mean((gauge_mm_h - radar_mm_h) ** 2))
    return Agreement(
        g_over_r=g_over_r,
        spearman=spearman(gauge_mm_h, radar_mm_h),
        rmsd_mm_h=float(rmsd_mm_h),
        rrmsd_percent=100 * float(ratio(rmsd_mm_h, gauge_mean)),
        beta_published=beta_published(g_over_r, *cvs),
        beta_moments=beta_moments(g_over_r, *cvs),
    )


def beta_published(g_over_r: float, gauge_cv: float, radar_cv: float) -> float:
    """With s^2 = ln(1 + CVg^2 / CVr^2), as the paper's figures are. Equal series give 0.71."""
    return g_over_r / math.hypot(1, gauge_cv / radar_cv) if radar_cv > 0 else math.nan


def beta_moments(g_over_r: float, gauge_cv: float, radar_cv: float) -> float:
    """With s^2 = ln((1 + CVg^2) / (1 + CVr^2)), at least 0, which matches the model's moments."""
    return g_over_r / math.sqrt(max((1 + gauge_cv**2) / (1 + radar_cv**2), 1))


def median_relative_error_percent(beta: float) -> float:
    return 100 * (1 - 1 / beta)


def areal_reduction(area_km2: float, duration_min: float) -> float:
    """The share of a point's peak that a cell sees (Thorndahl et al. 2019, for Danish rain)."""
    return math.exp(-0.31 * area_km2**0.38 / duration_min**0.26)


def spearman(one: Field, other: Field) -> float:
    first, second = (ranks - ranks.mean() for ranks in map(_ranks, (one, other)))
    return float(ratio((first * second).sum(), np.sqrt((first**2).sum() * (second**2).sum())))


def conditional_bias_percent(log_ratio: Field, along: Field, event: Integers) -> Bounded:
    """100 (exp(m) - 1) per unit of `along`, with m the slope of ln(G/R). Events are resampled."""
    if not len(along) or not np.ptp(along) > 0:
        return Bounded()
    block, x = np.unique(event, return_inverse=True)[1], along - along.mean()
    terms = x**0, x, log_ratio, x * x, x * log_ratio
    sums = np.array([np.bincount(block, term) for term in terms], float)
    n, sum_x, sum_y, sum_xx, sum_xy = np.column_stack([sums.sum(axis=1), resampled(sums)])
    spread = n * sum_xx - sum_x**2
    slope = ratio(n * sum_xy - sum_x * sum_y, spread * (spread > 1e-10 * n * sum_xx))
    percent = 100 * np.expm1(np.minimum(slope, 100))
    return Bounded(float(percent[0]), *interval(percent[1:]))


def _ranks(values: Field) -> Field:
    """Ties share their mean rank. scipy.stats would take longer to load than the job to run."""
    _, tie, count = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(count) - (count - 1) / 2)[tie])
