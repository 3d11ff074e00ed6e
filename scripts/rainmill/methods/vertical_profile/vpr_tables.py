"""From the likely profiles to a sweep's correction and its uncertainty (ours)."""

from typing import NamedTuple

import numpy as np

from rainmill.methods.vertical_profile.columns import Columns
from rainmill.methods.vertical_profile.precipitation_class import CONVECTIVE, STRATIFORM, UNDEFINED
from rainmill.methods.vertical_profile.profile import (
    Profile,
    beams_at_knots,
    profiles_db,
    profiles_z,
)
from rainmill.methods.vertical_profile.profile_prior import PEAK_BELOW_FREEZING_M
from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.units import NEPER_PER_DB, Field
from rainmill.model.volume import Sweep

_CLASSES = (CONVECTIVE, STRATIFORM, UNDEFINED)
_NEGLIGIBLE_DB, _MARKED_PEAK_DB = 0.1, 3.0
# Of the profile's effect: how much it varies from place to place, and how much of it a storm has.
_LOCAL_SHARE, _CONVECTIVE_SHARE = 0.4, 0.7


class Likely(NamedTuple):
    """The equally likely profiles of one class."""

    z: Field
    """(level, profile)."""
    ground_db: Field
    cap_db: float
    snow_from_m: float
    """Above the antenna. It is infinite unless a bright band was fitted."""
    best: Profile

    @classmethod
    def of(cls, profiles: Field, cap_db: float, is_fitted: bool) -> "Likely":
        # At the antenna. Melting snow there is brighter than rain, but holds no more water.
        ground_db = np.minimum(profiles_db(profiles, np.zeros(1))[0], 0)
        best = Profile(*profiles[0].tolist())
        has_band = is_fitted and best.peak_db > _MARKED_PEAK_DB
        snow_from_m = best.peak_m + PEAK_BELOW_FREEZING_M if has_band else np.inf
        return cls(profiles_z(profiles), ground_db, cap_db, snow_from_m, best)


def correction_tables(
    sweep: Sweep, columns: Columns, likely: dict[int, Likely], doubts_convection: bool
) -> Field:
    """The correction and its uncertainty, each by class and gate."""
    knots_m, beams = beams_at_knots(sweep)
    at_knots_db = np.zeros((2, len(_CLASSES), len(knots_m)))
    correction_db, uncertainty_db = at_knots_db
    for kind, profiles in likely.items():
        needed_db = profiles.ground_db - np.log(beams @ profiles.z) / NEPER_PER_DB
        needed_db -= _pia_in_snow_db(sweep, knots_m, columns, profiles.snow_from_m)[:, None]
        median_db = np.sort(needed_db, axis=1)[:, needed_db.shape[1] // 2]
        is_corrected = np.abs(median_db) > _NEGLIGIBLE_DB
        correction_db[kind] = np.minimum(median_db, profiles.cap_db) * is_corrected
        left_db = _root_mean_square(needed_db - correction_db[kind][:, None])
        uncertainty_db[kind] = np.hypot(left_db, _LOCAL_SHARE * correction_db[kind])
        if kind == UNDEFINED and doubts_convection:
            uncertainty_db[CONVECTIVE] = _CONVECTIVE_SHARE * _root_mean_square(needed_db.clip(0))
    range_m = sweep.range_m
    at_gates_db = [[np.interp(range_m, knots_m, row) for row in table] for table in at_knots_db]
    return np.array(at_gates_db, np.float32)


def _pia_in_snow_db(sweep: Sweep, range_m: Field, columns: Columns, snow_from_m: float) -> Field:
    """What most rays were corrected by above the bright band, and so must give back.

    The attenuation sees one volume alone, and may have taken the rain to end higher up.
    """
    heights_m = height_above_antenna_m(range_m, sweep.elevation_deg)
    if not (in_snow := heights_m > snow_from_m).any():
        return np.zeros(len(range_m))
    rings = ground_distance_m(range_m, sweep.elevation_deg) / columns.plane.ring_width_m - 0.5
    number = np.abs(columns.elevations_deg - sweep.elevation_deg).argmin()
    pia_db = np.interp(rings, np.arange(columns.plane.rings), columns.usual_pia_db[number])
    return np.asarray((pia_db - pia_db[in_snow.argmax()]) * in_snow)


def _root_mean_square(rows: Field) -> Field:
    return np.asarray(np.sqrt(np.square(rows).mean(axis=1)))
