"""Where the rain ends, from the bright band in the reflectivity alone (ours)."""

import numpy as np

from rainmill.methods.steiner import CORE_DBZ
from rainmill.methods.vertical_profile.columns import Columns
from rainmill.methods.vertical_profile.profile import (
    LEVELS_M,
    Profile,
    apparent_db,
    beam_weights,
    beams_at_knots,
)
from rainmill.methods.vertical_profile.profile_fit import likely_profiles
from rainmill.methods.vertical_profile.profile_prior import (
    PEAK_BELOW_FREEZING_M,
    ExpectedLevel,
    as_profiles,
)
from rainmill.methods.vertical_profile.profile_ratios import measure_ratios
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask
from rainmill.model.volume import Sweep

_MIN_RATIOS, _MIN_PEAK_DB, _MAX_HEIGHT_SPREAD_M = 20, 3.0, 100.0
_STORM_DBZ, _TALL_STORM_M, _MIN_STORM_SAMPLES, _PEAK_UNDER_STORMS_M = 40.0, 4000.0, 10, 2000.0
_ABSURD_DBZ, _MIN_ABSURD_DB = 55.0, 25.0
_MIN_WITNESSES, _WITNESS_SECTORS, _MIN_WITNESS_DBZ, _MAX_WITNESS_HEIGHT_M = 10, 3, 12.0, 4500.0
_NEGLIGIBLE_DB = 0.05


def find_bright_band(
    columns: Columns, level: ExpectedLevel, limit_m: float | None = None
) -> Profile | None:
    """The profile outside the storms, if it surely has a marked peak at one height."""
    is_calm = columns.lowest[0] < CORE_DBZ
    ratios = measure_ratios(columns, is_calm, level.above_antenna_m)
    if len(ratios.weight) < _MIN_RATIOS:
        return None
    prior = level.prior(limit_m).not_below(lowest_peak_m(columns))
    profiles = [Profile(*row) for row in likely_profiles(ratios, prior).tolist()]
    peak_m, peak_db = np.transpose([(profile.peak_m, profile.peak_db) for profile in profiles])
    is_sure = peak_m.std() < _MAX_HEIGHT_SPREAD_M and peak_db[0] - peak_db.std() > _MIN_PEAK_DB
    return profiles[0] if is_sure and not is_refuted(profiles[0], columns, is_calm) else None


def is_refuted(profile: Profile, columns: Columns, chosen: Mask) -> bool:
    """Whether the `chosen` columns have echo aloft that it would put down to absurd rain.

    So a layer of insects or drizzle near the radar does not pass for the top of deep rain.
    """
    is_low = columns.height_m < _MAX_WITNESS_HEIGHT_M
    samples_dbz = np.where(chosen, columns.dbz, np.nan).transpose(0, 2, 1)[is_low]
    strong_dbz = np.sort(np.fmax(samples_dbz, NO_ECHO_DBZ), axis=1)[:, -_WITNESS_SECTORS]
    has_echo = strong_dbz > _MIN_WITNESS_DBZ
    beams = beam_weights(columns.height_m[is_low][has_echo], columns.beam_depth_m[is_low][has_echo])
    needed_db = -apparent_db(beams, np.array([profile]))[:, 0]
    is_absurd = (needed_db > _MIN_ABSURD_DB) & (strong_dbz[has_echo] + needed_db > _ABSURD_DBZ)
    return int(is_absurd.sum()) >= _MIN_WITNESSES


def lowest_peak_m(columns: Columns) -> float:
    """Where storms grow tall it is warm, and a bright layer near the ground is one of insects."""
    in_storms = (columns.dbz >= _STORM_DBZ).sum(axis=1)[columns.height_m > _TALL_STORM_M]
    return _PEAK_UNDER_STORMS_M if in_storms.sum() >= _MIN_STORM_SAMPLES else -np.inf


def usual_bright_band(freezing_level_m: float) -> Profile:
    return Profile(*as_profiles(ExpectedLevel(freezing_level_m).prior().usual[None])[0].tolist())


def bright_band_excess_db(sweep: Sweep, profile: Profile) -> Field:
    """By gate: how much more its beam sees than the Z of the rain in the part that is not snow."""
    knots_m, beams = beams_at_knots(sweep)
    wet_share = beams[:, profile.peak_m + PEAK_BELOW_FREEZING_M > LEVELS_M].sum(axis=1)
    at_knots_db = apparent_db(beams, np.array([profile]))[:, 0] - 10 * np.log10(wet_share + 1e-3)
    excess_db = np.interp(sweep.range_m, knots_m, at_knots_db)
    return np.asarray(excess_db * (excess_db > _NEGLIGIBLE_DB), np.float32)
