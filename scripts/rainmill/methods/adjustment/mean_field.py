"""Mean-field bias adjustment."""

import numpy as np
import pydantic

from rainmill.methods.adjustment.gauge_pairs import (
    AdjustmentSettings,
    Factors,
    GaugePairs,
    Targets,
    Unadjusted,
)
from rainmill.model.settings import Method


class MeanFieldSettings(AdjustmentSettings):
    min_sum_mm: float = pydantic.Field(1.0, gt=0)


def mean_field(
    pairs: GaugePairs, targets: Targets, settings: MeanFieldSettings
) -> Factors | Unadjusted:
    """One factor for the whole map: the gauges' sum over the radar's, weighted by gauge quality."""
    if min(pairs.gauge_mm.sum(), pairs.radar_mm.sum()) < settings.min_sum_mm:
        return Unadjusted(f"gauges or radar sum to under {settings.min_sum_mm:g} mm")
    weights, ones = pairs.gauge_quality, np.ones(len(targets))
    return Factors((weights * pairs.gauge_mm).sum() / (weights * pairs.radar_mm).sum() * ones, ones)


MEAN_FIELD = Method(MeanFieldSettings, mean_field, phrase="a mean-field bias")
