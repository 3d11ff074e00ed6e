"""Z = a R^b from minutes of rain (van de Beek et al. 2016, 4.4.1), and the spans that it is for.

The paper drew the episodes that have one relation by eye. Finding them is ours.
"""

from itertools import pairwise
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.optimize import minimize_scalar

from rainmill.model.drops import MINUTE_S
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field

Way = Literal["log", "nonlinear", "rain"]
"""Least squares of log Z, of Z, or of R (ours)."""
WAYS: tuple[Way, ...] = get_args(Way)
_EXPONENTS = 1.0, 3.0
_PREFACTORS = 10.0, 3000.0
Span = tuple[int, int]
_MAX_MINUTES = 1440  # or the search would grow with the square of an event's length


class EnoughRain(Settings):
    min_minutes: int = setting(
        20, "A fit needs this many usable minutes of rain.", unit="min", source="ours", ge=3
    )
    min_mm: float = setting(0.5, "It needs this much rain in them.", unit="mm", source="ours", ge=0)
    min_rate_ratio: float = setting(
        2.0,
        "The 95th percentile of the rates must be this many times the 5th, since steady rain does "
        "not show the exponent.",
        source="ours",
        gt=1,
    )


class ZRFit(NamedTuple):
    a: float | None = None
    b: float | None = None
    rain_bias: float | None = None
    """In percent: the rain that the relation makes of these minutes' Z, against their own."""
    note: str = ""


def fit_zr(z: Field, rate_mm_h: Field, way: Way, enough: EnoughRain) -> ZRFit:
    if note := _lacking(rate_mm_h, enough):
        return ZRFit(note=note)
    if way == "log":
        b, log_a = np.polyfit(np.log(rate_mm_h), np.log(z), 1)
        a = np.exp(log_a)
    elif way == "nonlinear":
        a, b = power_law(rate_mm_h, z)
    else:
        factor, power = power_law(z, rate_mm_h)
        a, b = factor ** (-1 / power), 1 / power
    if not (_EXPONENTS[0] <= b <= _EXPONENTS[1] and _PREFACTORS[0] <= a <= _PREFACTORS[1]):
        return ZRFit(note=f"Z = {a:.3g} R^{b:.2f} is not plausible for rain")
    return ZRFit(a, b, 100 * (((z / a) ** (1 / b)).sum() / rate_mm_h.sum() - 1))


def _lacking(rate_mm_h: Field, enough: EnoughRain) -> str:
    minutes, mm = len(rate_mm_h), rate_mm_h.sum() / 60
    if minutes < enough.min_minutes or mm < enough.min_mm:
        needed = f"{enough.min_minutes} usable minutes of rain with {enough.min_mm:g} mm"
        return f"it needs {needed}, and has {minutes} with {mm:.2f} mm"
    low, high = np.quantile(rate_mm_h, [0.05, 0.95])
    if high < enough.min_rate_ratio * low:
        needed = f"rates that differ by a factor of {enough.min_rate_ratio:g}"
        return f"it needs {needed}, and has {low:.2g} to {high:.2g} mm/h"
    return ""


def power_law(x: Field, y: Field) -> tuple[float, float]:
    """Least squares of y. For each power the factor follows, so only the power is searched."""
    scaled = x / x.max()

    def unexplained(power: float) -> float:
        shape = scaled**power
        return float(1 - (shape @ y) ** 2 / (shape @ shape) / (y @ y))

    best = min(np.arange(0.15, 6, 0.1), key=unexplained)
    power = minimize_scalar(unexplained, bounds=(best - 0.1, best + 0.1), method="bounded").x
    shape = scaled**power
    return float(shape @ y / (shape @ shape) / x.max() ** power), float(power)


class EpisodeSearch(Settings):
    min_minutes: int = setting(
        30,
        "An episode has at least this many usable minutes.",
        unit="min",
        source="ours",
        ge=5,
        le=_MAX_MINUTES // 2,
    )
    min_change_db: float = setting(
        2.0,
        "A cut must save as much squared error as a change of this size causes in the shortest "
        "episode.",
        unit="dB",
        source="ours",
        gt=0,
    )


def event_spans(wet_ends_s: Field, dry_gap_s: int) -> list[Span]:
    """From the rising ends of the minutes with rain."""
    parts = np.split(wet_ends_s, np.flatnonzero(np.diff(wet_ends_s) - MINUTE_S >= dry_gap_s) + 1)
    return [(int(ends_s[0]) - MINUTE_S, int(ends_s[-1])) for ends_s in parts if len(ends_s)]


def episode_spans(
    event: Span, ends_s: Field, z: Field, rate_mm_h: Field, search: EpisodeSearch
) -> list[Span]:
    """They fill the event. The arrays are of its used minutes."""
    firsts = _best_cuts(10 * np.log10(rate_mm_h), 10 * np.log10(z), search)
    cuts_s = [int(ends_s[n - 1] + ends_s[n]) // (2 * MINUTE_S) * MINUTE_S for n in firsts]
    return list(pairwise([event[0], *cuts_s, event[1]]))


def _best_cuts(dbr: Field, dbz: Field, search: EpisodeSearch) -> list[int]:
    """The partition into straight lines with the least squared error.

    A cut must save as much as the smallest change would cost over the shortest episode.
    """
    count, shortest = len(dbr), search.min_minutes
    terms = np.array([np.ones(count), dbr, dbz, dbr**2, dbr * dbz, dbz**2])
    sums = np.pad(terms.cumsum(axis=1), ((0, 0), (1, 0)))
    cost, previous = np.full(count + 1, np.inf), np.zeros(count + 1, int)
    cost[0] = 0
    for end in range(shortest, count + 1):
        starts = slice(first := max(end - _MAX_MINUTES, 0), end - shortest + 1)
        n, x, y, xx, xy, yy = sums[:, end, None] - sums[:, starts]
        explained = (xy - x * y / n) ** 2 / np.maximum(xx - x**2 / n, 1e-6)
        totals = cost[starts] + yy - y**2 / n - explained
        previous[end] = first + totals.argmin()
        cost[end] = totals.min() + shortest * search.min_change_db**2
    cuts = [count]
    while previous[cuts[-1]]:
        cuts.append(int(previous[cuts[-1]]))
    return cuts[:0:-1]
