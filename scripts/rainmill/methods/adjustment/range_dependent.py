"""Gauge adjustment by distance from the radar, as in Sweden (Schleiss et al. 2020, 2.2.4).

The paper gives no formula, so the curve and its fit are ours.
"""

import numpy as np

from rainmill.methods.adjustment.gauge_pairs import Factors, GaugePairs, Targets, Unadjusted
from rainmill.methods.adjustment.mean_field import MeanFieldSettings, mean_field
from rainmill.model.settings import Method, setting
from rainmill.model.units import Field

_GAUGES_PER_TERM = 5


class RangeSettings(MeanFieldSettings):
    degree: int = setting(
        2,
        "The degree of the polynomial in range. Few wet gauges lower it.",
        source="ours",
        ge=0,
        le=3,
    )


def range_dependent(
    pairs: GaugePairs, targets: Targets, settings: RangeSettings
) -> Factors | Unadjusted:
    """ln(G/R) as a polynomial of the distance to the nearest radar, scaled to the gauges' sum.

    The curve is held beyond the nearest and the farthest gauge. Few wet gauges lower its degree.
    """
    wet = np.minimum(pairs.gauge_mm, pairs.radar_mm) >= settings.min_sum_mm
    range_m = distance_to_nearest_m(pairs.positions_m, targets.radars_m)
    degree = min(settings.degree, len(set(range_m[wet].round(-3))) // _GAUGES_PER_TERM - 1)
    if degree < 1:
        return mean_field(pairs, targets, settings)
    gauge_mm, radar_mm, quality = pairs.gauge_mm, pairs.radar_mm, pairs.gauge_quality
    weights = np.sqrt(quality * np.sqrt(gauge_mm * radar_mm))[wet]  # the fit squares them
    curve = np.polynomial.Polynomial.fit(
        range_m[wet], np.log(gauge_mm[wet] / radar_mm[wet]), degree, w=weights
    )

    def shape(at_m: Field) -> Field:
        return np.asarray(np.exp(curve(np.clip(at_m, *curve.domain))))

    level = (quality * gauge_mm).sum() / (quality * radar_mm * shape(range_m)).sum()
    rain = level * shape(distance_to_nearest_m(targets.positions_m, targets.radars_m))
    return Factors(rain, np.ones(len(targets)))


def distance_to_nearest_m(points_m: Field, radars_m: Field) -> Field:
    nearest_m = np.full(len(points_m), np.inf)
    for radar_m in radars_m:
        np.minimum(nearest_m, np.hypot(*(points_m - radar_m).T), out=nearest_m)
    return nearest_m


RANGE_DEPENDENT = Method(
    RangeSettings,
    range_dependent,
    reads=("radars_m",),
    phrase="a factor that depends on range (after Schleiss et al. 2020)",
)
"""A factor that depends on the distance to the nearest radar (after Schleiss et al. 2020)."""
