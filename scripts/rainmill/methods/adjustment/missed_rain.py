"""How far the gauges around a cell show that the radar misses rain there. It is ours.

Kriging alone would give a little rain to every dry cell between wet gauges.
"""

import numpy as np
from scipy.spatial import cKDTree

from rainmill.methods.adjustment.gauge_pairs import MAX_SCALING, GaugePairs
from rainmill.model.units import Field, Integers

MIN_ADDED_MM = 0.1
_FADING_M, _REACH_M, LONE_WITNESS_M = 15_000.0, 45_000.0, 10_000.0
_SURELY_MISSED_MM, _DRY_MM = 0.2, 0.05
_DOUBT = 0.1  # the weight of a dry gauge that is always there
_SHARES = 0.25, 0.5


def cells_near_misses(pairs: GaugePairs, positions_m: Field) -> Integers:
    """Elsewhere there is no support."""
    witnesses_m = pairs.positions_m[_missed(pairs.gauge_mm, pairs.radar_mm) > 0]
    if not len(witnesses_m):
        return np.empty(0, int)
    distance_m = cKDTree(witnesses_m).query(positions_m, distance_upper_bound=_REACH_M)[0]
    return np.flatnonzero(np.isfinite(distance_m))


def support(gauge_mm: Field, radar_mm: Field, quality: Field, distance_m: Field) -> Field:
    """From 0 to 1, with a cell's gauges on the last axis.

    Wet gauges under a nearly dry radar speak for it, and dry gauges against it, each by its
    nearness. It takes two that speak for it, or one close by, since a gauge can be wrong.
    """
    nearness = np.maximum(np.exp(distance_m / -_FADING_M) - np.exp(_REACH_M / -_FADING_M), 0)
    missed, dry = quality * _missed(gauge_mm, radar_mm), quality * (gauge_mm < _DRY_MM)
    share = (nearness * missed).sum(axis=-1) / ((nearness * (missed + dry)).sum(axis=-1) + _DOUBT)
    weight = np.minimum(nearness / _DOUBT, 1) + np.exp(distance_m / -LONE_WITNESS_M)
    witnesses = (_missed(gauge_mm, radar_mm) * weight).sum(axis=-1)
    return np.asarray(np.interp(share, _SHARES, (0, 1)) * np.clip(witnesses - 1, 0, 1))


def _missed(gauge_mm: Field, radar_mm: Field) -> Field:
    return np.clip((gauge_mm - MAX_SCALING / 2 * radar_mm) / _SURELY_MISSED_MM, 0, 1)
