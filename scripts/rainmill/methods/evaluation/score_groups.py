"""The groups of pairs that are scored apart (Overeem et al. 2025, section 4)."""

from collections.abc import Sequence

import numpy as np

from rainmill.model.grid import WGS84
from rainmill.model.records import Station
from rainmill.model.time import DAY_S
from rainmill.model.units import Field, Integers, Mask

SEASONS = ("DJF", "MAM", "JJA", "SON")
_RING_WIDTHS_KM = (1, 2, 5, 10, 25, 50, 100, 250, 1000, 10_000)
_MIN_RINGS, _MAX_RINGS = 3, 8
_ROUNDING = 1e-6  # ten tips of 0.1 mm must not exceed 1 mm


def above(threshold_mm: float, *depths_mm: Field) -> Mask:
    """The pairs in which any of the depths exceeds the threshold. 0 takes all."""
    exceeds = [mm > threshold_mm * (1 + _ROUNDING) for mm in depths_mm]
    return np.asarray(np.any(exceeds, axis=0) | (threshold_mm == 0))


def season_of(time_s: Integers) -> Integers:
    """An index into `SEASONS`."""
    day = time_s // DAY_S
    month = np.arange(np.max(day, initial=0) + 1).astype("M8[D]").astype("M8[M]").astype(int)
    return np.asarray(((month + 1) % 12 // 3).astype(np.int8)[day])


def phase_of(snow_share: Field) -> Integers:
    """An index into `PHASES`. A tenth of the other kind still counts as rain or as snow."""
    return np.asarray((snow_share > 0.1).astype(np.int8) + (snow_share >= 0.9))


def distances_km(stations: Sequence[Station], radars: Sequence[Sequence[float]]) -> Field:
    """To the nearest of the radars, given as (lon, lat). NaN without any."""
    lons, lats = ([station[axis] for station in stations] for axis in (1, 2))
    nearest_m = np.full(len(stations), np.nan)
    for lon, lat in radars if stations else ():
        distance_m = WGS84.inv(lons, lats, [lon] * len(lons), [lat] * len(lats))[2]
        nearest_m = np.fmin(nearest_m, distance_m)
    return np.asarray(nearest_m / 1000)


def rings_of(distance_km: Field, most: int) -> tuple[Integers, list[str]]:
    """Each distance's ring of a round width, and the rings' names."""
    most = min(max(most, _MIN_RINGS), _MAX_RINGS)
    width_km = next(width for width in _RING_WIDTHS_KM if distance_km.max() < most * width)
    ring = (distance_km // width_km).astype(int)
    return ring, [f"{n * width_km} to {(n + 1) * width_km} km" for n in range(ring.max() + 1)]
