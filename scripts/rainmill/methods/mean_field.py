"""Mean-field bias adjustment."""

import numpy as np
import pydantic

from rainmill.methods.gauge_pairs import AdjustmentSettings, Factors, GaugePairs, Unadjusted
from rainmill.model.units import Field


class MeanFieldSettings(AdjustmentSettings):
    min_sum_mm: float = pydantic.Field(1.0, gt=0)


def mean_field(
    pairs: GaugePairs, x_m: Field, y_m: Field, settings: MeanFieldSettings
) -> Factors | Unadjusted:
    """One factor for the whole map: the gauges' sum over the radar's."""
    gauge_sum_mm, radar_sum_mm = pairs.gauge_mm.sum(), pairs.radar_mm.sum()
    if min(gauge_sum_mm, radar_sum_mm) < settings.min_sum_mm:
        return Unadjusted(f"gauges or radar sum to under {settings.min_sum_mm:g} mm")
    cap = 10 ** (settings.max_factor_db / 10)
    ones = np.ones((len(y_m), len(x_m)))
    return Factors(np.clip(gauge_sum_mm / radar_sum_mm, 1 / cap, cap) * ones, ones)
