"""Convective, stratiform and undefined columns (Overeem et al. 2025, 3.4), by rules of ours."""

import cv2
import numpy as np

from rainmill.methods.steiner import CORE_DBZ, convective
from rainmill.methods.vertical_profile.columns import Columns
from rainmill.model.units import Field, Integers, Mask

CONVECTIVE, STRATIFORM, UNDEFINED = 0, 1, 2
_MELTING_DEPTH_M = 800.0
_BRIGHT_BAND_MARGIN_DB = 8.0
_SEEN_EXCESS_DB = 2.0
_MIN_DBZ = 10.0
_MAX_RESOLVING_DEPTH_M = 1000.0
_VOTE_CELLS = 31


def classify(columns: Columns, melting_top_m: float) -> Integers:
    """The class of each (sector, ring), dry ones too.

    Columns with samples below and in the melting layer vote on whether there is a bright band.
    Each column follows the votes near it, and far from any the majority. A bright band right
    above a cell shows that it is heavy stratiform rain, whatever Steiner's criteria say.
    """
    ballots = _bright_band_ballots(columns, melting_top_m)
    ballot_map = np.nan_to_num(columns.to_map(ballots))
    majority = ballots.sum() / max(np.count_nonzero(ballots), 1)
    around, above = (cv2.blur(ballot_map, (cells, cells)) for cells in (_VOTE_CELLS, 3))
    is_stratiform = columns.from_map(around + 0.02 * majority > 0)
    is_convective = columns.from_map(_convective_map(columns, melting_top_m) & (above < 0.5))
    classes = np.where(is_stratiform, STRATIFORM, UNDEFINED)
    return np.where(is_convective, CONVECTIVE, classes).astype(np.uint8)


def _convective_map(columns: Columns, melting_top_m: float) -> Mask:
    """Steiner's criteria on the lowest sample. One that may be bright band must be stronger."""
    dbz, height_m = columns.lowest
    from_layer_m = np.abs(height_m - melting_top_m + _MELTING_DEPTH_M / 2)
    may_melt = from_layer_m < (_MELTING_DEPTH_M + columns.beam_depth_m[0]) / 2
    core_dbz = (CORE_DBZ + _BRIGHT_BAND_MARGIN_DB * may_melt).astype(np.float32)
    core_dbz = np.fmax(columns.to_map(core_dbz), CORE_DBZ)
    return convective(columns.to_map(dbz), columns.plane.ring_width_m, core_dbz)


def _bright_band_ballots(columns: Columns, melting_top_m: float) -> Field:
    """1 where a column shows one, -1 where it shows none, and 0 where it cannot tell."""
    below_top_m = melting_top_m - columns.height_m
    resolves = columns.beam_depth_m < _MAX_RESOLVING_DEPTH_M
    in_layer = resolves & (below_top_m > 100) & (below_top_m < _MELTING_DEPTH_M - 200)
    in_rain = below_top_m > _MELTING_DEPTH_M + columns.beam_depth_m / 2
    highest_in_rain = in_rain & ~np.roll(in_rain, -1, axis=0)
    layer_dbz, rain_dbz = _highest(columns.dbz, in_layer), _highest(columns.dbz, highest_in_rain)
    votes = (rain_dbz >= _MIN_DBZ) & ~np.isnan(layer_dbz)
    ballots: Field = np.where(layer_dbz - rain_dbz >= _SEEN_EXCESS_DB, 1, -1) * votes
    return ballots.astype(np.float32)


def _highest(dbz: Field, chosen: Mask) -> Field:
    """Per column, over the chosen (sweep, ring)."""
    highest = np.full(dbz.shape[1:], np.nan, np.float32)
    for sweep_dbz, is_chosen in zip(dbz, chosen, strict=True):
        rings = np.flatnonzero(is_chosen)
        highest[:, rings] = np.fmax(highest[:, rings], sweep_dbz[:, rings])
    return highest
