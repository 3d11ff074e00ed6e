"""How well ranges hold at gauges that did not shape them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from rainmill.methods.uncertainty.distribution import WET_MM, Spread, fit_distribution
from rainmill.methods.uncertainty.error_model import HeldOutPairs, pit
from rainmill.model.units import Field, Mask

PIT_BINS = 10
_FOLDS, _QUANTILES, _AT_ONCE = 10, 100, 20_000
_HEAVY_SHARE = 0.1
_TRIAL = np.dtype([(name, "f8") for name in ("q05", "q25", "q75", "q95", "crps", "pit")])


class RangeScores(NamedTuple):
    n: int
    coverage_50: float
    coverage_90: float
    width_50: float
    width_90: float
    crps: float
    mae: float


def crps(members_mm: Field, gauge_mm: Field) -> Field:
    """With the members on the first axis. For one member it is the absolute error."""
    count = len(members_mm)
    between_mm = (2 * np.arange(count) + 1 - count) @ np.sort(members_mm, axis=0) / count**2
    return np.asarray(np.abs(members_mm - gauge_mm).mean(axis=0) - between_mm)


def trials(pairs: HeldOutPairs) -> np.ndarray:
    """Each pair under a distribution that was fitted without its tenth of the sites."""
    found = np.full(len(pairs.site), np.nan, _TRIAL)
    sites, number = np.unique(pairs.site, return_inverse=True)
    fold = np.random.default_rng(0).permutation(len(sites))[number] % _FOLDS
    for held in np.unique(fold):
        others = pairs.taken(fold != held)
        distribution, rows = (
            fit_distribution(others.estimates, others.gauge_mm),
            np.flatnonzero(fold == held),
        )
        for part in np.array_split(rows, 1 + len(rows) // _AT_ONCE):
            found[part] = _tried(distribution.of(pairs.estimates.taken(part)), pairs.gauge_mm[part])
    return found


def _tried(spread: Spread, gauge_mm: Field) -> np.ndarray:
    found = np.empty(len(gauge_mm), _TRIAL)
    for name in ("q05", "q25", "q75", "q95"):
        found[name] = spread.rain_mm(special.ndtri(int(name[1:]) / 100))
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    found["crps"] = crps(spread.rain_mm(special.ndtri(levels)[:, None]), gauge_mm)
    found["pit"] = pit(spread, gauge_mm)
    return found


def subsets(estimate_mm: Field, gauge_mm: Field) -> dict[str, Mask]:
    """A user knows only the estimate, so that chooses. Chosen by the gauge, any range looks low."""
    is_wet = estimate_mm >= WET_MM
    heavy_mm = np.quantile(estimate_mm[is_wet], 1 - _HEAVY_SHARE) if is_wet.any() else np.inf
    return {
        "all": np.ones(len(is_wet), bool),
        "wet": is_wet,
        "heavy": estimate_mm >= heavy_mm,
        "gauge wet": gauge_mm >= WET_MM,
    }


def range_scores(found: np.ndarray, estimate_mm: Field, gauge_mm: Field) -> RangeScores:
    ranges_mm = (found["q25"], found["q75"]), (found["q05"], found["q95"])
    held = (100 * np.mean((low <= gauge_mm) & (gauge_mm <= high)) for low, high in ranges_mm)
    widths_mm = (np.mean(high - low) for low, high in ranges_mm)
    errors_mm = found["crps"].mean(), np.abs(estimate_mm - gauge_mm).mean()
    return RangeScores(len(found), *map(float, (*held, *widths_mm, *errors_mm)))
