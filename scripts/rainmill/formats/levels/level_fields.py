"""What the readers of a model's freezing levels give, and the plane that fits around a radar."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rainmill.model.grid import WGS84
from rainmill.model.units import Field, Integers, Mask

PLAUSIBLE_M = -3000, 8000
GRAVITY_M_S2 = 9.80665
_MIN_REACH_M = 50e3
_AT_THE_GROUND_M = 1.0

Site = tuple[float, float, float]
"""A radar's lon, lat and range in m."""


class Surroundings(NamedTuple):
    near: Mask
    """Of the model's cells."""
    offsets_m: Field
    """(2, near cell): to the east and north of the radar."""


Chooser = Callable[[Field, Field], Surroundings]
"""Takes the lon and lat of all cells."""


class LevelFields(NamedTuple):
    """Of one file, at the chosen cells. A file may have only the ground."""

    format: str
    times_s: Integers
    levels_m: Field
    """(time, cell)"""
    offsets_m: Field
    is_above_ground: bool = False
    ground_m: Field | None = None
    is_unnamed: bool = False
    """Nothing says that this is a freezing level."""


def around(site: Site) -> Chooser:
    def choose(lons: Field, lats: Field) -> Surroundings:
        lon, lat = (np.full(lons.shape, degrees) for degrees in site[:2])
        bearing_deg, _, distance_m = WGS84.inv(lon, lat, lons, lats)
        if not (nearest_m := np.nanmin(distance_m)) <= max(site[2], _MIN_REACH_M):
            away_km = nearest_m / 1000
            raise ValueError(f"it does not reach the radar, but ends {away_km:,.0f} km away")
        near = distance_m <= max(site[2], nearest_m)
        bearing = np.radians(bearing_deg[near])
        return Surroundings(near, distance_m[near] * np.array([np.sin(bearing), np.cos(bearing)]))

    return choose


def middle_cell(lons: Field, _: Field) -> Surroundings:
    """For a look at a file, without a radar."""
    near = np.zeros(lons.shape, bool)
    near[tuple(size // 2 for size in lons.shape)] = True
    return Surroundings(near, np.zeros((2, 1)))


def planes_of(fields: LevelFields, ground_m: Field | float | None) -> Field:
    """(time, 3). With `ground_m`, the levels count from there."""
    planes = [
        _plane(level_m, fields.offsets_m)
        if ground_m is None
        else _plane_over_ground(level_m, ground_m, fields.offsets_m)
        for level_m in fields.levels_m
    ]
    return np.reshape(planes, (-1, 3))


def _plane(level_m: Field, offsets_m: Field) -> Field:
    """Its height at the radar in m, and its slopes to the east and north."""
    known = (level_m > PLAUSIBLE_M[0]) & (level_m < PLAUSIBLE_M[1])
    if not known.any():
        return np.full(3, np.nan)
    centre_m, mean_m = offsets_m[:, known].mean(axis=1), level_m[known].mean()
    places_m = offsets_m[:, known].T - centre_m
    slopes = np.linalg.lstsq(places_m, level_m[known] - mean_m, rcond=0.05)[0]
    return np.array([mean_m - slopes @ centre_m, *slopes])


def _plane_over_ground(above_m: Field, ground_m: Field | float, offsets_m: Field) -> Field:
    """A height of 0 says only that the level is at or under the ground, as in high mountains."""
    level_m, is_frozen = above_m + ground_m, np.abs(above_m) < _AT_THE_GROUND_M
    if not is_frozen.any():
        return _plane(level_m, offsets_m)
    thawed = _plane(np.where(is_frozen, np.nan, level_m), offsets_m)
    expected_m = np.nan_to_num(thawed[0] + thawed[1:] @ offsets_m, nan=level_m[is_frozen].min())
    return _plane(np.where(is_frozen, np.minimum(level_m, expected_m), level_m), offsets_m)
