"""Finds gauges whose clock is off against the radar's, by lagged correlation. It is ours."""

from typing import NamedTuple

import numpy as np

from rainmill.methods.evaluation.scores import ratio
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field

_MAX_LAG_H = 12
_MIN_WET_RECORDS = 10
_MIN_CORRELATION = 0.5
_MIN_STANDARD_ERRORS = 3.0


class Shift(NamedTuple):
    """A positive shift means that the gauge's times are late."""

    shift_s: int
    rho_unshifted: float
    rho_shifted: float
    wet_records: int


def lags_to_try_s(duration_s: int) -> list[int]:
    """Every record within an hour, and whole hours for time zones. A day for daily gauges."""
    near = max(HOUR_S // duration_s, 1)
    lags_s = {n * duration_s for n in range(-near, near + 1)}
    hours_s = (n * HOUR_S for n in range(-_MAX_LAG_H, _MAX_LAG_H + 1))
    return sorted(lags_s | {lag_s for lag_s in hours_s if lag_s % duration_s == 0})


def lag_sums(gauge_mm: Field, radar_mm: Field, lagged_mm: Field) -> Field:
    """(10, station) from (record, station): sums that compare both radars on the same records.

    Square roots keep one storm from deciding alone.
    """
    known = ~np.isnan(gauge_mm + radar_mm + lagged_mm)
    gauge, radar, lagged = (np.sqrt(np.where(known, v, 0)) for v in (gauge_mm, radar_mm, lagged_mm))
    terms = [known, gauge > 0, gauge, gauge**2]
    terms += [term for r in (radar, lagged) for term in (r, r**2, r * gauge)]
    return np.array([term.sum(axis=0) for term in terms], float)


def correlations(sums: Field) -> tuple[Field, Field]:
    """Without and with the lag, from `lag_sums` along the first axis."""
    n, _, gauge, gauge_squares = sums[:4]
    gauge_spread = np.maximum(n * gauge_squares - gauge**2, 0)

    def correlation(radar: Field, squares: Field, products: Field) -> Field:
        spreads = gauge_spread * np.maximum(n * squares - radar**2, 0)
        return ratio(n * products - gauge * radar, np.sqrt(spreads * (spreads > 1e-12)))

    return correlation(*sums[4:7]), correlation(*sums[7:])


def find_shift(sums: Field, lags_s: list[int]) -> Shift | None:
    """From (10, lag): the best lag that beats no lag beyond doubt, or else 0. None if too dry."""
    wet, (unshifted, shifted), none = sums[1], correlations(sums), lags_s.index(0)
    if wet[none] < _MIN_WET_RECORDS or np.isnan(unshifted[none]):
        return None
    fisher_z = [np.arctanh(np.clip(rho, -0.999, 0.999)) for rho in (unshifted, shifted)]
    gain = (fisher_z[1] - fisher_z[0]) * np.sqrt(np.maximum(wet - 3, 0))
    sure = (wet >= _MIN_WET_RECORDS) & (gain > _MIN_STANDARD_ERRORS)
    sure &= shifted > max(_MIN_CORRELATION, unshifted[none])
    best = int(np.argmax(np.where(sure, shifted, -1))) if sure.any() else none
    return Shift(lags_s[best], float(unshifted[best]), float(shifted[best]), int(wet[best]))
