"""Spatial gauge adjustment after Barnes (Overeem et al. 2025, Appendix B)."""

import math

import numpy as np

from rainmill.methods.adjustment.gauge_pairs import AdjustmentSettings, Factors, GaugePairs, Targets
from rainmill.model.settings import Method, setting
from rainmill.model.time import HOUR_S, format_time

_PAPER = "Overeem et al. 2025"


class BarnesSettings(AdjustmentSettings):
    short_range_m: float | None = setting(
        None,
        "The distance at which a gauge's local weight ends. By default it follows the season and "
        "the window's length (van de Beek et al. 2012).",
        unit="m",
        source=_PAPER,
        ge=100,
    )
    long_range_m: float = setting(
        500_000.0,
        "The distance at which a gauge's wide weight ends.",
        unit="m",
        source=_PAPER,
        ge=100,
    )
    long_range_weight: float = setting(
        0.1, "How much the wide weight counts beside the local one.", source=_PAPER, ge=0
    )
    threshold_mm: float = setting(
        0.25,
        "A weighted sum of the gauges or of the radar counts as at least this.",
        unit="mm",
        source=_PAPER,
        gt=0,
    )
    gauge_quality: float = setting(
        0.9, "The quality of the best gauge. It scales that of each one.", source=_PAPER, gt=0, le=1
    )


def seasonal_range_m(duration_h: float, day_of_year: int) -> float:
    """The range of rain's variogram in the Netherlands (van de Beek et al. 2012)."""
    hours = min(max(duration_h, 1), 24)
    season = math.cos(2 * math.pi * (day_of_year - 7.37 * hours**0.22) / 365)
    return float((15.51 * hours**0.09 + 2.06 * hours**-0.12 * season) ** 4)


def barnes(pairs: GaugePairs, targets: Targets, settings: BarnesSettings) -> Factors:
    """The ratio of distance-weighted gauge and radar sums.

    The rain factor is the inverse of the F of Eq. B1; the quality factor is Eq. B6's bracket.
    """
    from rainmill.methods.adjustment.barnes_sums import (
        weighted_sums,  # the compiler is slow to load
    )

    day_of_year = int(format_time((pairs.start_s + pairs.end_s) // 2, "%j"))
    duration_h = (pairs.end_s - pairs.start_s) / HOUR_S
    gauge_quality = pairs.gauge_quality * settings.gauge_quality
    gauge_sum, radar_sum, doubt = weighted_sums(
        np.column_stack(
            [pairs.positions_m, pairs.gauge_mm, pairs.radar_mm, pairs.radar_quality, gauge_quality]
        ),
        *np.unique(targets.x_m, return_inverse=True),
        *np.unique(targets.y_m, return_inverse=True),
        settings.short_range_m or seasonal_range_m(duration_h, day_of_year),
        settings.long_range_m,
        settings.long_range_weight,
    )
    floor_mm = settings.threshold_mm
    return Factors(np.maximum(gauge_sum, floor_mm) / np.maximum(radar_sum, floor_mm), 1 - doubt)


BARNES = Method(BarnesSettings, barnes, phrase="Barnes's analysis (Overeem et al. 2025)")
"""The ratio of distance-weighted sums of gauges and radar (Overeem et al. 2025, Appendix B)."""
