"""Holds what a radar file states against what is possible.

Producers write 0, -9999 and the like for what they do not know. A value that cannot be true is
replaced by a better source, with a remark, or raises a `ValueError` that names it.
"""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from rainmill.model.units import Field, Mask
from rainmill.model.volume import Site

MAX_POINTING_ERROR_DEG = 0.3
_ALTITUDES_M = -50, 6000
_BEAMWIDTHS_DEG = 0.1, 9.0
_ELEVATIONS_DEG = -5.0, 91.0
_WAVELENGTHS_CM = 0.3, 25.0
_GATE_LENGTHS_M = 2.0, 5000.0
_FIRST_GATES_M = -1000.0, 100_000.0
_TIMES_S = 86_400 * 365, 86_400 * 365 * 130  # 1971 to 2099: a clock that was never set is in 1970
LIGHT_CM_S = 2.998e10
_OTHER_MODES = re.compile("rhi|elevation_surveillance|idle|calibration|sunscan")
_FACTORS = {"km": 1e3, "kilometer": 1e3, "kilometre": 1e3, "ft": 0.3048, "feet": 0.3048}
_FACTORS |= {"ghz": 1e9, "mhz": 1e6, "rad": 180 / np.pi, "radian": 180 / np.pi}


def in_base_units(values: Field, unit: object) -> Field:
    """In m, Hz and degrees."""
    return values * _FACTORS.get(str(unit).lower().removesuffix("s"), 1.0)


def check_sweep_mode(mode: str) -> None:
    if _OTHER_MODES.search(mode):
        raise ValueError(f"it is no sweep in azimuth, but '{mode}'")


def is_within(value: float | None, limits: tuple[float, float]) -> bool:
    return value is not None and limits[0] <= value <= limits[1]


def checked_site(
    lon: float | None, lat: float | None, altitude_m: float | None, remarks: list[str]
) -> Site:
    """What is unknown or impossible is None, so that the config is asked for it."""
    if not (altitude_m and is_within(altitude_m, _ALTITUDES_M)):
        _remark_on(altitude_m, "antenna height", remarks)
        altitude_m = None
    altitude_m = altitude_m and float(altitude_m)
    if lon is None or lat is None or lon == lat == 0 or math.isnan(lon + lat):
        return Site(altitude_m=altitude_m)
    is_one_code = lon == lat < 0 and lon == round(lon)
    if is_one_code or not (-180 <= lon <= 360 and abs(lat) <= 90):
        remarks.append(f"the stated position {lon:g}, {lat:g} is impossible, and is not used")
        return Site(altitude_m=altitude_m)
    return Site(lon - 360 if lon > 180 else lon, lat, altitude_m)


def checked_beamwidth_deg(
    stated_deg: Iterable[float | None], remarks: list[str], usual_deg: float = 1.0
) -> float:
    """The first that is possible."""
    for width_deg in stated_deg:
        if width_deg and is_within(width_deg, _BEAMWIDTHS_DEG):
            return width_deg
        _remark_on(width_deg, "beam width", remarks)
    return usual_deg


def checked_wavelength_cm(
    wavelength: float | None, frequency_hz: float | None, remarks: list[str]
) -> float | None:
    """`wavelength` may be in cm or m. None leaves the band to the config."""
    stated_cm = wavelength * 100 if wavelength and wavelength < _WAVELENGTHS_CM[0] else wavelength
    candidates = {"wavelength": stated_cm, "frequency": frequency_hz and LIGHT_CM_S / frequency_hz}
    possible_cm = []
    for (name, length_cm), stated in zip(
        candidates.items(), (wavelength, frequency_hz), strict=True
    ):
        if length_cm and is_within(length_cm, _WAVELENGTHS_CM):
            possible_cm.append(length_cm)
        else:
            _remark_on(stated, name, remarks)
    if possible_cm and max(possible_cm) > 1.2 * min(possible_cm):
        remarks.append("the stated wavelength and frequency disagree, so neither is used")
        return None
    return possible_cm[0] if possible_cm else None


def check_gates(first_centre_m: float, length_m: float) -> None:
    if not is_within(length_m, _GATE_LENGTHS_M):
        raise ValueError(f"it has gates of {length_m:g} m")
    if not is_within(first_centre_m, _FIRST_GATES_M):
        raise ValueError(f"its first gate is at a range of {first_centre_m:g} m")


def even_gates_m(range_m: Field) -> tuple[float, float]:
    """The first gate's centre and the gates' length. Some ranges may be unknown."""
    known = np.flatnonzero(np.isfinite(range_m) & (range_m >= _FIRST_GATES_M[0]))
    if len(known) < 2:
        raise ValueError("its gates have no ranges")
    length_m = float(range_m[known[-1]] - range_m[known[0]]) / int(known[-1] - known[0])
    first_m = float(range_m[known[0]]) - int(known[0]) * length_m
    if np.abs(range_m[known] - first_m - known * length_m).max() > abs(length_m) / 10:
        raise ValueError("its gates are not evenly spaced")
    return first_m, length_m


def iso_time_s(text: str) -> float:
    """NaN if it is no time. Without a zone it is UTC."""
    with suppress(ValueError):
        time = datetime.fromisoformat(text)
        return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    return np.nan


def is_possible_time(time_s: float) -> bool:
    return is_within(time_s, _TIMES_S)


def are_possible_times(time_s: Field) -> Mask:
    return (time_s >= _TIMES_S[0]) & (time_s <= _TIMES_S[1])


def known_elevations_deg(stated_deg: Field) -> Field:
    """NaN for codes, of which 0 is one. Angles below the horizon may count down from 360."""
    folded_deg = np.where((stated_deg > 350) & (stated_deg < 360), stated_deg - 360, stated_deg)
    return np.where(
        (folded_deg != 0) & (folded_deg >= -90) & (folded_deg <= 180), folded_deg, np.nan
    )


def checked_elevation_deg(
    stated_deg: float | None, rays_deg: Field | None, remarks: list[str]
) -> float:
    """The sweep's stated angle, unless it is impossible or most of its rays point elsewhere."""
    if stated_deg is not None and 350 < stated_deg <= 360:
        stated_deg -= 360
    if rays_deg is not None and (rays_median_deg := _usual_elevation_deg(rays_deg)) is not None:
        tolerance_deg = MAX_POINTING_ERROR_DEG if stated_deg else MAX_POINTING_ERROR_DEG / 3
        if stated_deg is None or not abs(stated_deg - rays_median_deg) <= tolerance_deg:
            remarks.append("a sweep's stated elevation is not that of its rays, so theirs serves")
            stated_deg = round(rays_median_deg, 2)
    if stated_deg is None or math.isnan(stated_deg):
        raise ValueError("it has no elevation")
    if not is_within(stated_deg, _ELEVATIONS_DEG):
        raise ValueError(f"its elevation of {stated_deg:g} deg is impossible")
    return round(stated_deg, 5)


def _usual_elevation_deg(rays_deg: Field) -> float | None:
    known_deg = np.sort(known_elevations_deg(rays_deg))
    count = int(np.searchsorted(known_deg, np.inf))
    return float(known_deg[count // 2]) if 2 * count > len(rays_deg) else None


def _remark_on(value: float | None, name: str, remarks: list[str]) -> None:
    if value and not math.isnan(value):
        remarks.append(f"the stated {name} of {value:g} is impossible, and is not used")
