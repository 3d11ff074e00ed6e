"""The mean-field bias: as a method, and as far as other methods may carry it into a storm."""

import numpy as np

from rainmill.methods.adjustment.gauge_pairs import (
    AdjustmentSettings,
    Factors,
    GaugePairs,
    Targets,
    Unadjusted,
)
from rainmill.model.settings import Method, setting
from rainmill.model.units import Field

_HALF_WEIGHT_MM = 1.0
_DRIZZLE_MM, _SOLID_RAIN_MM = 0.5, 2.0


class MeanFieldSettings(AdjustmentSettings):
    min_sum_mm: float = setting(
        1.0,
        "A window gets no mean-field factor if its gauges, or the radar at them, sum to less. "
        "A pair with less on either side does not shape a curve in range.",
        unit="mm",
        source="ours",
        gt=0,
    )


def mean_field(
    pairs: GaugePairs, targets: Targets, settings: MeanFieldSettings
) -> Factors | Unadjusted:
    """One factor for the whole map: the gauges' sum over the radar's, weighted by gauge quality."""
    if min(pairs.gauge_mm.sum(), pairs.radar_mm.sum()) < settings.min_sum_mm:
        return Unadjusted(f"gauges or radar sum to under {settings.min_sum_mm:g} mm")
    weights, ones = pairs.gauge_quality, np.ones(len(targets))
    return Factors((weights * pairs.gauge_mm).sum() / (weights * pairs.radar_mm).sum() * ones, ones)


def pair_weights(radar_mm: Field, quality: Field) -> Field:
    """A pair counts as far as the radar sees rain there."""
    return quality * radar_mm / (radar_mm + _HALF_WEIGHT_MM)


def storm_bias(bias: Field, gauge_mm: Field, radar_mm: Field, quality: Field) -> Field:
    """The bias of the pairs on the last axis: none of its dB in drizzle, and all in solid rain.

    It is ours. Drizzle is misread for reasons that a storm does not share: it lies under the beam
    or the noise, and its drops are small. All gauges share that error, so their number does not
    make up for it.

    The pairs' depth is the geometric mean of both sides, so a false echo or a miss is not solid.
    """
    weights = pair_weights(radar_mm, quality)
    gauge_sum_mm, radar_sum_mm = ((weights * mm).sum(axis=-1) for mm in (gauge_mm, radar_mm))
    depth_mm = np.sqrt(gauge_sum_mm * radar_sum_mm) / np.maximum(weights.sum(axis=-1), 1e-12)
    return np.asarray(bias ** np.interp(depth_mm, (_DRIZZLE_MM, _SOLID_RAIN_MM), (0, 1)))


MEAN_FIELD = Method(MeanFieldSettings, mean_field, phrase="a mean-field bias")
"""One factor for the whole map: the gauges' sum over the radar's."""
