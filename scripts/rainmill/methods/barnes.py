"""Spatial gauge adjustment after Barnes (Overeem et al. 2025, Appendix B)."""

import math

import numpy as np
import pydantic

from rainmill.methods.compiled import kernel
from rainmill.methods.gauge_pairs import AdjustmentSettings, Factors, GaugePairs
from rainmill.model.time import HOUR_S, format_time
from rainmill.model.units import Field


class BarnesSettings(AdjustmentSettings):
    short_range_m: float | None = pydantic.Field(None, ge=100)
    long_range_m: float = pydantic.Field(500_000.0, ge=100)
    long_range_weight: float = pydantic.Field(0.1, ge=0)
    threshold_mm: float = pydantic.Field(0.25, gt=0)
    gauge_quality: float = pydantic.Field(0.9, gt=0, le=1)


def seasonal_range_m(duration_h: float, day_of_year: int) -> float:
    """The range of rain's variogram in the Netherlands (van de Beek et al. 2012)."""
    hours = min(max(duration_h, 1), 24)
    season = math.cos(2 * math.pi * (day_of_year - 7.37 * hours**0.22) / 365)
    return float((15.51 * hours**0.09 + 2.06 * hours**-0.12 * season) ** 4)


def barnes(pairs: GaugePairs, x_m: Field, y_m: Field, settings: BarnesSettings) -> Factors:
    """The ratio of distance-weighted gauge and radar sums, on the axes `x_m` and `y_m`.

    The rain factor is the inverse of the F of Eq. B1; the quality factor is Eq. B6's bracket.
    """
    day_of_year = int(format_time((pairs.start_s + pairs.end_s) // 2, "%j"))
    duration_h = (pairs.end_s - pairs.start_s) / HOUR_S
    short_range_m = settings.short_range_m or seasonal_range_m(duration_h, day_of_year)
    pair_quality = pairs.radar_quality * settings.gauge_quality
    gauge_sum, radar_sum, doubt = _weighted_sums(
        np.column_stack([pairs.x_m, pairs.y_m, pairs.gauge_mm, pairs.radar_mm, pair_quality]),
        np.array(x_m, float),
        np.array(y_m, float),
        short_range_m,
        settings.long_range_m,
        settings.long_range_weight,
        settings.gauge_quality,
    )
    floor_mm, cap = settings.threshold_mm, 10 ** (settings.max_factor_db / 10)
    ratio = np.maximum(gauge_sum, floor_mm) / np.maximum(radar_sum, floor_mm)
    return Factors(np.clip(ratio, 1 / cap, cap), 1 - doubt)


@kernel
def _weighted_sums(
    pairs: Field,
    x_m: Field,
    y_m: Field,
    short_m: float,
    long_m: float,
    long_weight: float,
    gauge_quality: float,
) -> tuple[Field, Field, Field]:
    """Eqs. B2 to B4, and the product in Eq. B6. A Gaussian is that along x times that along y."""
    shape, edge = (len(y_m), len(x_m)), math.exp(-4)
    gauge_sum, radar_sum, doubt = np.zeros(shape), np.zeros(shape), np.ones(shape)
    for gauge_x_m, gauge_y_m, gauge_mm, radar_mm, quality in pairs:
        scale = quality / (1 + long_weight) / (1 - edge)
        short_x = np.exp(-4 * ((x_m - gauge_x_m) / short_m) ** 2)
        long_x = np.exp(-4 * ((x_m - gauge_x_m) / long_m) ** 2)
        for row in range(len(y_m)):
            short_y = math.exp(-4 * ((y_m[row] - gauge_y_m) / short_m) ** 2)
            long_y = math.exp(-4 * ((y_m[row] - gauge_y_m) / long_m) ** 2)
            for column in range(len(x_m)):
                near = max(short_x[column] * short_y - edge, 0.0)
                far = max(long_x[column] * long_y - edge, 0.0)
                weight = (near + long_weight * far) * scale
                gauge_sum[row, column] += weight * gauge_mm
                radar_sum[row, column] += weight * radar_mm
                doubt[row, column] *= 1 - weight * gauge_quality
    return gauge_sum, radar_sum, doubt
