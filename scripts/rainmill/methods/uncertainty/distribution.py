"""The distribution of a gauge's rain, given the estimate. docs/uncertainty.md gives the reasons.

It is a regression on square roots that is cut off at zero, and is ours. Its spread
depends on the rain, the distance to the gauges and the radar's quality, and its tails are fitted.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from rainmill.model.units import Field

WET_MM = 0.1
# Each term's prior mean and standard deviation, and its limits.
_TERMS = {
    "centre": (0.0, 0.5, -np.inf, np.inf),
    "centre by the root of the rain": (1.0, 0.5, 0.1, np.inf),
    "centre in a trace": (-0.1, 0.5, -np.inf, 0.0),
    "centre without rain": (-0.3, 1.0, -np.inf, 0.0),
    "log width": (-1.3, 2.0, -6.0, 2.0),
    "log width by log rain": (0.25, 0.15, -0.3, 0.6),
    "log width in a trace": (0.0, 0.5, -np.inf, np.inf),
    "log width by log distance": (0.15, 0.1, 0.0, 0.5),
    "log width by lack of quality": (0.3, 0.5, 0.0, 3.0),
    "weight of the tails": (0.4, 0.15, 0.05, 0.8),
}
_PRIOR, _PRIOR_SPREAD, _LOWEST, _HIGHEST = np.transpose(list(_TERMS.values()))
_CENTRE, _WIDTH, _TAILS = slice(0, 4), slice(4, 9), 9
_TRACE_SHARE, _LIGHT_SHARE = 0.03, 0.1
_MAX_BEYOND_GAUGES, _MAX_LEVEL_CHANGE = 30.0, 1.25
_MAX_FITTED = 5000
_WIDENING_EXPONENT = 0.25


class Estimates(NamedTuple):
    mm: Field
    distance_m: Field
    """To the nearest gauge that adjusted. It is 0 for unadjusted rain."""
    quality: Field

    def taken(self, index: Any) -> "Estimates":
        return Estimates._make(values[index] for values in self)


class Spread(NamedTuple):
    """The distributions of some estimates."""

    centre: Field
    width: Field
    unit_mm: Field
    tails: float
    dry_mm: float

    def rain_mm(self, z: Any) -> Field:
        """The quantile that has the standard normal score `z`."""
        root = self.centre + self.width * (np.sinh(self.tails * z) / self.tails)
        rain_mm = self.unit_mm * np.maximum(root, 0) ** 2
        return np.asarray(rain_mm * (rain_mm >= self.dry_mm))

    def score(self, rain_mm: Field) -> Field:
        """The inverse. For a dry gauge it is the highest score that is dry."""
        root = np.sqrt(np.maximum(rain_mm, self.dry_mm) / self.unit_mm)
        return np.asarray(np.arcsinh(self.tails * (root - self.centre) / self.width) / self.tails)

    def mean_mm(self) -> Field:
        nodes, weights = np.polynomial.hermite_e.hermegauss(31)
        return np.asarray(
            sum(w * self.rain_mm(z) for z, w in zip(nodes, weights, strict=True)) / weights.sum()
        )


@dataclass(frozen=True)
class Distribution:
    terms: tuple[float, ...]
    usual_mm: float
    most_mm: float
    """Beyond this estimate the fit is not extrapolated: its relative error is held."""
    dry_mm: float
    """Half the gauges' resolution."""
    nearest_m: float
    usual_m: float
    usual_quality: float
    level: float = 1.0
    """Makes the mean of all distributions that of the gauges, which long sums depend on."""

    def of(self, estimates: Estimates, length: float = 1.0) -> Spread:
        """For windows that have `length` times the fitted duration.

        Shorter ones are given the same rate's distribution, but widened (ours).
        """
        scale = np.maximum(estimates.mm / self.most_mm, length)
        centre, width = self._predictors(estimates._replace(mm=estimates.mm / scale))
        terms, widening = np.array(self.terms), min(length, 1) ** -_WIDENING_EXPONENT
        return Spread(
            centre=np.tensordot(terms[_CENTRE], centre, 1),
            width=np.exp(np.tensordot(terms[_WIDTH], width, 1)) * widening,
            unit_mm=self.level * self.usual_mm * scale,
            tails=self.terms[_TAILS],
            dry_mm=self.dry_mm * min(length, 1),
        )

    def _predictors(self, estimates: Estimates) -> tuple[Field, Field]:
        """Of the centre, and of the logarithm of the width."""
        rain = estimates.mm / self.usual_mm
        ones, dryness = np.ones(rain.shape), np.exp(rain / -_TRACE_SHARE)
        distance_m = np.clip(
            estimates.distance_m, self.nearest_m, _MAX_BEYOND_GAUGES * self.usual_m
        )
        remoteness, doubt = (
            np.log(distance_m / self.usual_m),
            self.usual_quality - estimates.quality,
        )
        width = ones, np.log(rain + _LIGHT_SHARE), dryness, remoteness * ones, doubt * ones
        return np.array([ones, np.sqrt(rain), dryness, rain == 0]), np.array(width)


def fit_distribution(estimates: Estimates, gauge_mm: Field) -> Distribution:
    """By maximum likelihood, with weak priors so that a few dozen wet pairs will do."""
    is_wet = (estimates.mm > 0) | (gauge_mm > 0)
    distance_m = np.maximum(estimates.distance_m[is_wet], 1)
    start = Distribution(
        terms=tuple(_PRIOR),
        usual_mm=float(np.sum(gauge_mm**2) / gauge_mm.sum() / 2),
        most_mm=float(max(estimates.mm.max(), WET_MM)),
        dry_mm=float(np.clip(gauge_mm[gauge_mm > 0].min(), 0.01, 0.5) / 2),
        nearest_m=float(np.quantile(distance_m, 0.05)),
        usual_m=float(np.median(distance_m)),
        usual_quality=float(estimates.quality[is_wet].mean()),
    )
    parts = [_thinned(np.flatnonzero(mask)) for mask in (is_wet, ~is_wet)]
    rows, weights = map(np.concatenate, zip(*parts, strict=True))
    centre, width = start._predictors(estimates.taken(rows))
    root = np.sqrt(np.maximum(gauge_mm[rows], start.dry_mm) / start.usual_mm)
    data = centre, width, root, gauge_mm[rows] < start.dry_mm, weights
    limits = optimize.Bounds(_LOWEST, _HIGHEST)
    found = optimize.minimize(_misfit, _PRIOR, data, "L-BFGS-B", jac=True, bounds=limits)
    fitted = replace(start, terms=tuple(found.x.tolist()))
    level = weights @ gauge_mm[rows] / (weights @ fitted.of(estimates.taken(rows)).mean_mm())
    return replace(fitted, level=float(np.clip(level, 1 / _MAX_LEVEL_CHANGE, _MAX_LEVEL_CHANGE)))


def _thinned(rows: np.ndarray) -> tuple[np.ndarray, Field]:
    """Some of them, and for how many each stands."""
    if len(rows) <= _MAX_FITTED:
        return rows, np.ones(len(rows))
    chosen = np.random.default_rng(0).choice(rows, _MAX_FITTED, replace=False)
    return chosen, np.full(_MAX_FITTED, len(rows) / _MAX_FITTED)


def _misfit(
    terms: Field, centre: Field, width: Field, root: Field, is_dry: np.ndarray, weights: Field
) -> tuple[float, Field]:
    """The negative log posterior, on a scale that suits the optimizer, and its gradient."""
    tails, log_width = terms[_TAILS], terms[_WIDTH] @ width
    error = (root - terms[_CENTRE] @ centre) / np.exp(log_width)
    z, slope = np.arcsinh(tails * error) / tails, 1 / np.hypot(1, tails * error)
    log_dry = special.log_ndtr(z)
    misfit = np.where(is_dry, -log_dry, z**2 / 2 - np.log(slope) + log_width)
    by_z = np.where(is_dry, -np.exp(-(z**2) / 2 - log_dry) / np.sqrt(2 * np.pi), z)
    by_error = by_z * slope + ~is_dry * tails**2 * error * slope**2
    by_tails = by_z * (error * slope - z) / tails + ~is_dry * tails * (error * slope) ** 2
    gradient = np.r_[
        centre @ (weights * -by_error / np.exp(log_width)),
        width @ (weights * (~is_dry - by_error * error)),
        weights @ by_tails,
    ]
    away, total = (terms - _PRIOR) / _PRIOR_SPREAD, weights.sum() ** 0.5
    return (weights @ misfit + away @ away / 2) / total, (gradient + away / _PRIOR_SPREAD) / total
