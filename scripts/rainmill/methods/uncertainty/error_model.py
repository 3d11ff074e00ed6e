"""An error model from held-out pairs: each error's distribution, and how errors go together."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.spatial import cKDTree

from rainmill.methods.uncertainty.distribution import (
    WET_MM,
    Distribution,
    Estimates,
    Spread,
    fit_distribution,
)
from rainmill.model.units import Field, Integers

MIN_WET_PAIRS, MIN_SITES = 50, 5
_MAX_DRY_CHANCE = 0.5
_NEAR_LAGS = 6
_USUAL_LASTING, _USUAL_NEXT, _PRIOR_PAIRS = 0.05, 0.2, 30
_USUAL_FAR_M, _NEAR_OVER_SPACING = 50_000.0, 0.75
_MIN_FAR_SHARE = 0.08
"""Neighbouring cells share the error of a bias that a few dozen gauges give. Held-out gauges hide
that, since each is estimated from the others."""
_MAX_WINDOWS, _MAX_SITES = 300, 300


class HeldOutPairs(NamedTuple):
    """Of one duration. No gauge helped to make the estimate that it is paired with."""

    estimates: Estimates
    gauge_mm: Field
    window: Integers
    """Counts from 1970."""
    site: Integers
    sites_m: Field
    """(site, 2)"""

    def taken(self, index: Any) -> "HeldOutPairs":
        columns = (values[index] for values in (self.gauge_mm, self.window, self.site))
        return HeldOutPairs(self.estimates.taken(index), *columns, sites_m=self.sites_m)  # type: ignore[misc]

    @property
    def lack(self) -> str:
        """Why no model can be fitted to them, or nothing."""
        is_wet = (self.gauge_mm >= WET_MM) & (self.estimates.mm > 0)
        pairs, sites = is_wet.sum(), len(np.unique(self.site[is_wet]))
        if pairs >= MIN_WET_PAIRS and sites >= MIN_SITES:
            return ""
        needed = f"it takes {MIN_WET_PAIRS} at {MIN_SITES}"
        return f"too few wet pairs ({pairs} at {sites} sites, but {needed})"


@dataclass(frozen=True)
class Dependence:
    """Of the errors' normal scores."""

    far_share: float
    far_m: float
    """That share has an exponential correlation of this length, as the gauges show it."""
    near_m: float
    """The same for the rest, which lies between the gauges and so cannot be fitted."""
    lasting_share: float
    next_correlation: float
    """Of what does not last, from one window to the next."""
    level_error: float
    """The relative standard error of the gauges' total, which all cells and times share."""


@dataclass(frozen=True)
class ErrorModel:
    duration_s: int
    distribution: Distribution
    dependence: Dependence

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "ErrorModel":
        parts = Distribution(**plain["distribution"]), Dependence(**plain["dependence"])
        return cls(plain["duration_s"], *parts)

    def spread(self, estimates: Estimates, duration_s: int) -> Spread:
        return self.distribution.of(estimates, duration_s / self.duration_s)


def fit_error_model(pairs: HeldOutPairs, duration_s: int) -> ErrorModel:
    distribution = fit_distribution(pairs.estimates, pairs.gauge_mm)
    spread = distribution.of(pairs.estimates)
    by_site_mm = np.bincount(pairs.site, pairs.gauge_mm - spread.mean_mm())
    level_error = float(np.sqrt(by_site_mm @ by_site_mm) / pairs.gauge_mm.sum())
    is_telling = special.ndtr(spread.score(np.zeros(1))) < _MAX_DRY_CHANCE
    z = special.ndtri(pit(spread, pairs.gauge_mm).clip(1e-3, 1 - 1e-3))[is_telling]
    z, told = z / max(z.std(), 0.1) if len(z) else z, pairs.taken(is_telling)
    sites_m = pairs.sites_m[np.unique(pairs.site)]
    spacing_m = float(np.median(cKDTree(sites_m).query(sites_m, 2)[0][:, 1]))
    in_space = *_in_space(z, told, spacing_m), _NEAR_OVER_SPACING * spacing_m
    return ErrorModel(
        duration_s, distribution, Dependence(*in_space, *_in_time(z, told), level_error)
    )


def pit(spread: Spread, gauge_mm: Field) -> Field:
    """The chance of less rain than the gauge's. For a dry one it is drawn from all that is dry."""
    chance, draws = (
        special.ndtr(spread.score(gauge_mm)),
        np.random.default_rng(0).random(len(gauge_mm)),
    )
    return np.asarray(np.where(gauge_mm < spread.dry_mm, draws * chance, chance))


def _in_space(z: Field, pairs: HeldOutPairs, spacing_m: float) -> tuple[float, float]:
    """By least squares on the products of the scores in each window."""
    lengths_m = np.geomspace(spacing_m, max(500_000, spacing_m), 25)
    edges_m = np.geomspace(spacing_m / 10, 5e6, 60)
    sums, counts = np.zeros((2, len(edges_m) + 1))
    random, order = np.random.default_rng(0), np.argsort(pairs.window, kind="stable")
    windows = np.split(order, np.flatnonzero(np.diff(pairs.window[order])) + 1)
    for rows in windows[:: 1 + len(windows) // _MAX_WINDOWS]:
        rows = random.permutation(rows)[:_MAX_SITES]
        one, other = (rows[side] for side in np.triu_indices(len(rows), 1))
        apart_m = np.hypot(*(pairs.sites_m[pairs.site[one]] - pairs.sites_m[pairs.site[other]]).T)
        ring = np.searchsorted(edges_m, apart_m[apart_m > 0])
        sums += np.bincount(ring, (z[one] * z[other])[apart_m > 0], len(sums))
        counts += np.bincount(ring, minlength=len(sums))
    shapes = np.exp(-np.r_[edges_m, edges_m[-1]] / lengths_m[:, None])
    shares = (shapes @ sums / (shapes**2 @ counts + _PRIOR_PAIRS)).clip(0, 0.9)
    best = np.argmax(2 * shares * (shapes @ sums) - shares**2 * (shapes**2 @ counts))
    if shares[best] < _MIN_FAR_SHARE:
        return _MIN_FAR_SHARE, _USUAL_FAR_M
    return float(shares[best]), float(lengths_m[best])


def _in_time(z: Field, pairs: HeldOutPairs) -> tuple[float, float]:
    """The share that lasts at a site, and the correlation whose next lags add up to the found."""
    keys, first = np.unique(pairs.site * 2**32 + pairs.window, return_index=True)
    z, site, lags = z[first], pairs.site[first], np.arange(1, _NEAR_LAGS + 1)
    sums, counts = np.zeros((2, _NEAR_LAGS))
    for lag in lags:
        _, before, after = np.intersect1d(keys + lag, keys, True, return_indices=True)
        sums[lag - 1], counts[lag - 1] = z[before] @ z[after], len(before)
    all_sum = (np.sum(np.bincount(site, z) ** 2) - z @ z) / 2
    all_count = (np.sum(np.bincount(site) ** 2) - len(z)) / 2
    far_sum, far_count = all_sum - sums.sum(), all_count - counts.sum()
    lasting = np.clip(
        (far_sum + _PRIOR_PAIRS * _USUAL_LASTING) / (far_count + _PRIOR_PAIRS), 0, 0.9
    )
    passing = (sums - lasting * counts) / (1 - lasting) + _PRIOR_PAIRS * _USUAL_NEXT**lags
    tried = np.linspace(0, 0.95, 96)
    expected = tried[:, None] ** lags @ (counts + _PRIOR_PAIRS)
    return float(lasting), float(np.interp(passing.sum(), expected, tried))
