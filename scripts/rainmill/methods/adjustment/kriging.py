"""Kriging of the gauges, with the radar as external drift. docs/gauges.md gives the reasons.

On square roots, gauge = a + b radar + a residual that is correlated in space. The drift's a and b
have a prior, so that gauges with much the same radar value cannot give a wild slope.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from rainmill.methods.adjustment.gauge_pairs import (
    MAX_SCALING,
    AdjustmentSettings,
    Factors,
    FactorsAndRain,
    GaugePairs,
    Targets,
)
from rainmill.methods.adjustment.mean_field import pair_weights, storm_bias
from rainmill.methods.adjustment.missed_rain import (
    LONE_WITNESS_M,
    MIN_ADDED_MM,
    cells_near_misses,
    support,
)
from rainmill.model.settings import Method, setting
from rainmill.model.units import Field, Integers, Mask

_NODE_SPACING_M = 4000.0
_CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
_TARGETS_AT_ONCE = 10_000
_DRIFT_VARIANCE = 3.0  # of a and b, over that of the residual
_DRY_SPREAD = 0.3
_HEAVY_MM, _LIGHT_MM, _WET_MM, _TRACE_MM = 5.0, 1.0, 0.5, 0.05


class KrigingSettings(AdjustmentSettings):
    neighbours: int = setting(
        24, "How many of the nearest gauges the model is fitted to.", source="ours", ge=3, le=60
    )
    correlation_length_m: float = setting(
        60_000.0,
        "The distance over which the residuals' correlation falls to 1/e.",
        unit="m",
        source="ours",
        ge=100,
    )
    nugget: float = setting(
        0.1,
        "The variance of a gauge's independent error, over that of the correlated residual.",
        source="ours",
        ge=0.001,
    )
    add_rain: bool = setting(
        True,
        "Whether rain is added where the gauges show that the radar misses it. `max_factor_db` "
        "does not limit that.",
        source="ours",
    )


class _Models(NamedTuple):
    """Kriging solved for the gauges around each node. The first axis is the node."""

    positions_m: Field
    residual_weights: Field
    intercept: Field
    slope: Field
    typical_mm: Field
    radar_mm: Field
    gauge_mm: Field
    quality: Field
    storm_bias: Field
    back_transform: Field


def kriging(pairs: GaugePairs, targets: Targets, settings: KrigingSettings) -> Factors:
    """The kriged rain over the radar's. Where the radar is dry there is nothing to scale."""
    return Factors(*_adjusted(pairs, targets, np.empty(0, int), settings))


def kriging_and_missed_rain(
    pairs: GaugePairs, targets: Targets, settings: KrigingSettings
) -> Factors:
    """What the cap keeps from the kriged rain is added, as far as the gauges support that."""
    if not settings.add_rain:
        return kriging(pairs, targets, settings)
    return _adjusted(pairs, targets, cells_near_misses(pairs, targets.positions_m), settings)


def _adjusted(
    pairs: GaugePairs, targets: Targets, may_gain: Integers, settings: KrigingSettings
) -> FactorsAndRain:
    radar_mm, positions_m = targets.radar_mm(), targets.positions_m
    (rain, quality), added_mm = np.ones((2, len(targets))), np.zeros(len(targets))
    is_open = np.zeros(len(targets), bool)
    is_open[may_gain] = True
    wanted = np.flatnonzero((radar_mm > 0) | (is_open & (radar_mm == 0)))
    scaling = max(MAX_SCALING, 10 ** (settings.max_factor_db / 10))
    for first in range(0, len(wanted), _TARGETS_AT_ONCE):
        cells = wanted[first : first + _TARGETS_AT_ONCE]
        seen_mm = radar_mm[cells]
        kriged_mm, supported = _kriged(pairs, positions_m[cells], seen_mm, is_open[cells], settings)
        rain[cells] = np.divide(kriged_mm, seen_mm, out=np.ones(len(cells)), where=seen_mm > 0)
        added_mm[cells] = supported * (kriged_mm - scaling * seen_mm)
    return FactorsAndRain(rain, quality).adding(added_mm * (added_mm >= MIN_ADDED_MM))


def reach_m(distances_m: Field, settings: KrigingSettings) -> float:
    """From a cell's distance to each gauge: that beyond which no gauge can touch its factor."""
    last = min(settings.neighbours, len(distances_m)) - 1
    farthest_m = np.partition(distances_m, last)[last]
    return float(farthest_m + 3 * _NODE_SPACING_M)  # twice the diagonal to a node, rounded up


def _kriged(
    pairs: GaugePairs, positions_m: Field, radar_mm: Field, is_open: Mask, settings: KrigingSettings
) -> Field:
    """The rain in mm, and at the cells that are open to it the support for adding some.

    Both are blended between the four lattice nodes around a cell, so neighbourhoods leave no seams.
    """
    if len(pairs) <= settings.neighbours:
        models = _solve(pairs, np.arange(len(pairs))[None], settings)
        model = np.zeros(len(radar_mm), int)
        return _predict(models, model, positions_m, radar_mm, is_open, settings)
    below, within = np.divmod(positions_m / _NODE_SPACING_M, 1)
    corners = below + _CORNERS[:, None]
    nodes, node = np.unique(corners[..., 0] + 1j * corners[..., 1], return_inverse=True)
    nodes_m = _NODE_SPACING_M * np.column_stack([nodes.real, nodes.imag])
    nearest = np.sort(cKDTree(pairs.positions_m).query(nodes_m, settings.neighbours)[1])
    as_bytes = nearest.view(f"V{nearest[0].nbytes}")  # much faster than unique rows
    _, first, model_of_node = np.unique(as_bytes, return_index=True, return_inverse=True)
    models = _solve(pairs, nearest[first], settings)
    estimates = [
        _predict(models, model, positions_m, radar_mm, is_open, settings)
        for model in model_of_node.ravel()[node.reshape(len(_CORNERS), -1)]
    ]
    shares = np.where(_CORNERS[:, None], within, 1 - within).prod(axis=2)
    return np.asarray((shares[:, None] * estimates).sum(axis=0))


def _solve(pairs: GaugePairs, members: Integers, settings: KrigingSettings) -> _Models:
    """`members` is (node, gauge). The prior is the radar times the neighbourhood's bias."""
    gauge_mm, radar_mm = pairs.gauge_mm[members], pairs.radar_mm[members]
    quality, positions_m = pairs.gauge_quality[members], pairs.positions_m[members]
    bias = _bias(gauge_mm, radar_mm, quality)
    typical_mm = radar_mm.mean(axis=1) + _TRACE_MM
    drift = np.sqrt(radar_mm / typical_mm[:, None])
    spread = _spread(drift)
    distance_m = _length_m(positions_m[:, :, None] - positions_m[:, None])
    correlation = np.exp(distance_m / -settings.correlation_length_m)
    noise = ((1 + settings.nugget) / quality - 1)[:, :, None] * np.eye(members.shape[1])
    covariance = _outer(spread) * (correlation + noise) + _DRIFT_VARIANCE * (1 + _outer(drift))
    precision = np.linalg.inv(covariance)
    misfit = np.sqrt(gauge_mm) - np.sqrt(bias[:, None] * radar_mm)
    weights = np.einsum("nij,nj->ni", precision, misfit)
    # The square of a mean root falls short of the mean by the variance, which leave-one-out shows.
    variance_mm = (quality * (weights / np.einsum("nii->ni", precision)) ** 2).sum(axis=1)
    return _Models(
        positions_m=positions_m,
        residual_weights=weights * spread,
        intercept=_DRIFT_VARIANCE * weights.sum(axis=1),
        slope=np.sqrt(bias * typical_mm) + _DRIFT_VARIANCE * (weights * drift).sum(axis=1),
        typical_mm=typical_mm,
        radar_mm=radar_mm,
        gauge_mm=gauge_mm,
        quality=quality,
        storm_bias=storm_bias(bias, gauge_mm, radar_mm, quality),
        back_transform=1 + variance_mm / ((quality * gauge_mm).sum(axis=1) + _LIGHT_MM / 2),
    )


def _predict(
    models: _Models,
    model: Integers,
    positions_m: Field,
    radar_mm: Field,
    is_open: Mask,
    settings: KrigingSettings,
) -> Field:
    """The fit is not extrapolated: beyond the wettest pair, its factor is held.

    If that pair is only light rain, the factor gives way to the neighbourhood's bias, or to 1
    if that bias too rests on light rain.
    """
    local = _Models(*(values[model] for values in models))
    covered_mm = np.minimum(radar_mm, local.radar_mm.max(axis=1))
    drift = np.sqrt(covered_mm / local.typical_mm)
    distance_m = _length_m(local.positions_m - positions_m[:, None])
    correlation = np.exp(distance_m / -settings.correlation_length_m)
    residual = _spread(drift) * (correlation * local.residual_weights).sum(axis=1)
    kriged_mm = (
        local.back_transform * np.maximum(local.intercept + local.slope * drift + residual, 0) ** 2
    )
    held = (kriged_mm + local.storm_bias * _HEAVY_MM) / (covered_mm + _HEAVY_MM)
    change_mm = kriged_mm + held * (radar_mm - covered_mm) - radar_mm
    supported = np.zeros(len(radar_mm))
    if len(cells := np.flatnonzero(is_open & (kriged_mm > MAX_SCALING * radar_mm))):
        around = local.gauge_mm, local.radar_mm, local.quality, distance_m
        supported[cells] = support(*(values[cells] for values in around))
    return np.array([radar_mm + _trust(local, radar_mm, distance_m) * change_mm, supported])


def _trust(local: _Models, radar_mm: Field, distance_m: Field) -> Field:
    """A change needs two witnesses, or one nearby: else one false echo would cut every storm.

    A pair is a witness as far as both its sides are wet, or its radar is as wet as the cell.
    """
    both_mm, cell_mm = np.minimum(local.gauge_mm, local.radar_mm), radar_mm[:, None]
    as_wet = np.divide(local.radar_mm, cell_mm, out=np.ones(both_mm.shape), where=cell_mm > 0)
    witness = np.minimum(np.maximum(both_mm / _WET_MM, as_wet), 1)
    count = (witness * (1 + np.exp(distance_m / -LONE_WITNESS_M))).sum(axis=1)
    return np.asarray(np.clip(count - 1, 0, 1))


def _bias(gauge_mm: Field, radar_mm: Field, quality: Field) -> Field:
    """Of the rain at the gauges. It is 1 where the radar hardly sees any."""
    weights, prior_mm = pair_weights(radar_mm, quality), _LIGHT_MM / 4
    gauge_sum, radar_sum = ((weights * mm).sum(axis=1) + prior_mm for mm in (gauge_mm, radar_mm))
    return np.asarray(gauge_sum / radar_sum)


def _spread(drift: Field) -> Field:
    """Residuals grow with the rain, midway between an additive and a multiplicative error."""
    return np.asarray(np.sqrt(drift + _DRY_SPREAD))


def _length_m(offsets_m: Field) -> Field:
    return np.asarray(np.sqrt(offsets_m[..., 0] ** 2 + offsets_m[..., 1] ** 2))


def _outer(values: Field) -> Field:
    return np.asarray(values[:, :, None] * values[:, None])


KRIGING = Method(
    KrigingSettings,
    kriging_and_missed_rain,
    reads=("radar_mm",),
    phrase="kriging of square roots with the radar as external drift",
    reach_m=reach_m,
)
"""Kriging of the gauges' square roots, with the radar as external drift."""
