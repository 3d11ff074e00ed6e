"""How far a bias that was found in light rain may be carried into a storm. It is ours.

Drizzle is misread for reasons that a storm does not share: it lies under the beam or the noise, and
its drops are small. All gauges share that error, so their number does not make up for it.
"""

import numpy as np

from rainmill.model.units import Field

_HALF_WEIGHT_MM = 1.0
_DRIZZLE_MM, _SOLID_RAIN_MM = 0.5, 2.0


def pair_weights(radar_mm: Field, quality: Field) -> Field:
    """A pair counts as far as the radar sees rain there."""
    return quality * radar_mm / (radar_mm + _HALF_WEIGHT_MM)


def storm_bias(bias: Field, gauge_mm: Field, radar_mm: Field, quality: Field) -> Field:
    """The bias of the pairs on the last axis: none of its dB in drizzle, and all in solid rain.

    Their depth is the geometric mean of both sides, so that a false echo or a miss is not solid.
    """
    weights = pair_weights(radar_mm, quality)
    gauge_sum_mm, radar_sum_mm = ((weights * mm).sum(axis=-1) for mm in (gauge_mm, radar_mm))
    depth_mm = np.sqrt(gauge_sum_mm * radar_sum_mm) / np.maximum(weights.sum(axis=-1), 1e-12)
    return np.asarray(bias ** np.interp(depth_mm, (_DRIZZLE_MM, _SOLID_RAIN_MM), (0, 1)))
