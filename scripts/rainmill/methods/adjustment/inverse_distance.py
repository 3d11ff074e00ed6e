"""Gauge adjustment by the factors of the nearest gauges. The details are ours."""

import numpy as np
from scipy.spatial import cKDTree

from rainmill.methods.adjustment.gauge_pairs import AdjustmentSettings, Factors, GaugePairs, Targets
from rainmill.methods.adjustment.mean_field import storm_bias
from rainmill.model.settings import Method, setting
from rainmill.model.units import Field

_TARGETS_AT_ONCE = 100_000


class InverseDistanceSettings(AdjustmentSettings):
    neighbours: int = setting(
        8, "How many of the nearest gauges give a cell its factor.", source="ours", ge=1, le=60
    )
    power: float = setting(
        2.0, "A gauge's weight falls with this power of its distance.", source="ours", gt=0, le=6
    )
    smoothing_m: float = setting(
        1000.0, "Within this distance a gauge's weight levels off.", unit="m", source="ours", ge=1
    )
    damping_mm: float = setting(
        1.0,
        "A gauge with much less rain than this gives the mean-field factor instead of its ratio.",
        unit="mm",
        source="ours",
        gt=0,
    )


def inverse_distance(
    pairs: GaugePairs, targets: Targets, settings: InverseDistanceSettings
) -> Factors:
    """The mean of the factors (G + c F) / (R + c), weighted by quality over distance to a power.

    F is the mean-field factor. So a nearly dry gauge gives F, not a ratio of two small numbers.
    F also scales the storms between the gauges, so it tends to 1 where they have only light rain.
    """
    gauge_mm, radar_mm, damping_mm = pairs.gauge_mm, pairs.radar_mm, settings.damping_mm
    gauge_sum_mm, radar_sum_mm = ((pairs.gauge_quality * mm).sum() for mm in (gauge_mm, radar_mm))
    is_wet = min(gauge_sum_mm, radar_sum_mm) >= damping_mm
    bias = np.asarray(gauge_sum_mm / radar_sum_mm if is_wet else 1.0)
    mean_field = storm_bias(bias, gauge_mm, radar_mm, pairs.gauge_quality)
    factors = (gauge_mm + damping_mm * mean_field) / (radar_mm + damping_mm)
    rain, _ = interpolate(
        pairs.positions_m, factors, pairs.gauge_quality, targets.positions_m, settings
    )
    return Factors(rain, np.ones(len(targets)))


def interpolate(
    sources_m: Field,
    values: Field,
    quality: Field,
    targets_m: Field,
    settings: InverseDistanceSettings,
) -> tuple[Field, Field]:
    """The values at the targets, and the distance to the nearest source.

    Weights fall to zero at the first source that is left out, so the field has no steps.
    """
    tree, count = cKDTree(sources_m), min(settings.neighbours + 1, len(values))
    result, nearest_m = np.empty((2, len(targets_m)))
    for first in range(0, len(targets_m), _TARGETS_AT_ONCE):
        part = slice(first, first + _TARGETS_AT_ONCE)
        distance_m, source = tree.query(targets_m[part], list(range(1, count + 1)))
        weights = np.hypot(distance_m / settings.smoothing_m, 1) ** -settings.power
        if count > settings.neighbours:
            weights -= (1 - 1e-9) * weights[:, -1:]  # some weight is left even in a tie
        weights *= quality[source]
        result[part] = (weights * values[source]).sum(axis=1) / weights.sum(axis=1)
        nearest_m[part] = distance_m[:, 0]
    return result, nearest_m


def spacing_m(points_m: Field) -> float:
    """The usual distance to the second nearest other point, since gauges often stand in pairs."""
    distance_m = cKDTree(points_m).query(points_m, [min(3, len(points_m))])[0]
    return float(np.median(distance_m))


INVERSE_DISTANCE = Method(
    InverseDistanceSettings, inverse_distance, phrase="inverse-distance weighted factors"
)
"""The factors of the nearest gauges, weighted by inverse distance."""
