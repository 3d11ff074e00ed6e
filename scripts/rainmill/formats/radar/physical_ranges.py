"""Whether the scaling of stored counts can express the values that a moment takes in rain."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainmill.formats.scaling import REFLECTIVITIES, Scaling, decode
from rainmill.model.units import NO_ECHO_DBZ, Field

_LIGHTEST_RAIN_DBZ, _HEAVY_RAIN_DBZ = 7.0, 45.0
MAX_DBZ, _MAX_IMPOSSIBLE = 100.0, 0.01
# The values that a scaling must reach down and up to, and its coarsest useful step. The phase's
# hold for radians too, and the velocity's exclude only shares of the Nyquist velocity.
_NEEDS = {
    "RHOHV": (0.9, 0.98, np.inf),
    "ZDR": (0.0, 2.0, 1.0),
    "PHIDP": (0.1, 3.0, np.inf),
    "VRAD": (-1.5, 1.5, np.inf),
    "WRAD": (np.inf, 1.5, 2.0),
}
_NEEDS |= {f"{name}H": _NEEDS[name] for name in ("VRAD", "WRAD")}
_NEEDS |= {f"U{name}": needs for name, needs in _NEEDS.items()}


def decode_checked(
    counts: NDArray[Any], scaling: Scaling, moment: str, remarks: list[str]
) -> Field | None:
    values = decode(counts, scaling, moment)
    is_bounded = counts.dtype.kind in "iu" and _reach(counts.dtype, *scaling[:2])[1] <= MAX_DBZ
    if moment in REFLECTIVITIES and not is_bounded:
        _drop_impossible(values, moment, remarks)
    return within_reach(values, counts.dtype, scaling.gain, scaling.offset, moment, remarks)


def _drop_impossible(dbz: Field, moment: str, remarks: list[str]) -> None:
    """If they are many and differ, the scaling is wrong, and with it the other values."""
    if not np.fmax.reduce(dbz, axis=None) > MAX_DBZ:
        return
    impossible_dbz = dbz[is_impossible := dbz > MAX_DBZ]
    is_many = len(impossible_dbz) > _MAX_IMPOSSIBLE * np.count_nonzero(dbz > NO_ECHO_DBZ)
    is_scaled_wrongly = is_many and impossible_dbz.min() < impossible_dbz.max()
    lost = "its whole sweep is" if is_scaled_wrongly else "those gates are"
    remarks.append(f"{moment} has values over {MAX_DBZ:g} dBZ, so {lost} missing")
    dbz[is_impossible | is_scaled_wrongly] = np.nan


def within_reach(
    values: Field,
    stored: np.dtype[Any],
    gain: float,
    offset: float,
    moment: str,
    remarks: list[str],
) -> Field | None:
    """None for a moment that would mislead. A reflectivity that cannot show rain is missing."""
    if stored.kind not in "iu":
        return values
    lowest, highest = _reach(stored, gain, offset)
    if moment in REFLECTIVITIES:
        if lowest > _HEAVY_RAIN_DBZ or highest < _LIGHTEST_RAIN_DBZ:
            remarks.append(f"the scaling of {moment} cannot reach that of rain, so it is missing")
            return np.full_like(values, np.nan)
        if highest < _HEAVY_RAIN_DBZ:
            remarks.append(f"the scaling of {moment} cannot reach {_HEAVY_RAIN_DBZ:g} dBZ")
        if lowest > 2 * _LIGHTEST_RAIN_DBZ:
            remarks.append(f"the scaling of {moment} cannot reach down to light rain")
    elif moment in _NEEDS:
        down_to, up_to, step = _NEEDS[moment]
        if lowest > down_to or highest < up_to or abs(gain) > step:
            remarks.append(
                f"{moment} is not used: its scaling, from {lowest:.3g} to {highest:.3g} in steps "
                f"of {abs(gain):.2g}, cannot reach or resolve its physical range"
            )
            return None
    return values


@lru_cache(maxsize=64)
def _reach(stored: np.dtype[Any], gain: float, offset: float) -> tuple[float, float]:
    ends = [offset + gain * count for count in (np.iinfo(stored).min, np.iinfo(stored).max)]
    return min(ends), max(ends)
