"""Reflectivity at one height, or as near to it as the sweeps come."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from rainmill.methods.ground_plane import plane_under
from rainmill.methods.surface.gate_quality import SurfaceSettings, gate_quality, with_own_rings
from rainmill.methods.surface.plane_sums import add_sweep, empty_sums, on_grid
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.maps import Placement, SurfaceMap
from rainmill.model.settings import Method, setting
from rainmill.model.sweeps import layouts
from rainmill.model.units import Field, Mask, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep


class PseudoCappiSettings(SurfaceSettings):
    height_m: float = setting(
        1500.0,
        "The height of the map above the antenna.",
        unit="m",
        source="Overeem et al. 2021",
        ge=0,
        le=10_000,
    )
    interpolation: Literal["dbz", "gaussian"] = setting(
        "dbz",
        "`dbz` interpolates between the sweeps below and above that height. `gaussian` takes a "
        "mean of Z that is weighted by the distance from it.",
    )
    gaussian_width_m: float = setting(
        500.0, "The standard deviation of the Gaussian weights.", unit="m", source="ours", ge=10
    )
    max_elevation_deg: float = setting(90.0, "Steeper sweeps are not used.", unit="deg")


def pseudo_cappi(
    sweeps: Sequence[Sweep], place: Placement, settings: PseudoCappiSettings
) -> SurfaceMap:
    """`dbz` interpolates between the sweeps below and above (Overeem et al. 2021, 3f).

    `gaussian` averages Z, weighted by the distance from the height (Schleiss et al. 2020, 2.2).
    The height counts from the antenna. The quality is the weighted mean of the gates'.
    """
    low_enough = sum(s.elevation_deg <= settings.max_elevation_deg for s in layouts(sweeps))
    sweeps = sweeps[: max(low_enough, 1)]
    plane = plane_under(sweeps)
    layers, rings = [empty_sums(plane, sweeps) for _ in sweeps], np.arange(plane.rings)
    has_data = np.zeros(plane.shape, bool)
    for number, (sweep, alone) in enumerate(with_own_rings(sweeps, plane, place, settings)):
        layer, everywhere = layers[number], np.full_like(alone, plane.rings)
        add_sweep(layer, plane, sweep, gate_quality(sweep, place, settings), everywhere)
        layer[:, (rings >= alone[:, None]) & ~has_data] = 0
        has_data |= layer[1] > 0
    weighted_z, quality, _, *others = np.stack(layers, axis=1)
    z, known = weighted_z / np.maximum(quality, 1e-37), quality > 0
    distance_m = (rings + 0.5) * plane.ring_width_m
    heights_m = [
        height_above_antenna_m(distance_m / np.cos(np.radians(s.elevation_deg)), s.elevation_deg)
        for s in sweeps
    ]
    above_m = (np.array(heights_m, np.float32) - np.float32(settings.height_m))[:, None, :]
    if settings.interpolation == "dbz":
        weights = _linear_weights(above_m, known)
        merged_z = dbz_to_z((weights * z_to_dbz(z)).sum(axis=0))
    else:
        weights = _gaussian_weights(above_m / settings.gaussian_width_m, known)
        merged_z = (weights * z).sum(axis=0)
    merged_z *= (weights * z).any(axis=0)  # rounding must not turn no echo into a faint one
    fields = quality, *(total / np.maximum(quality, 1e-37) for total in others)
    means = ((weights * field).sum(axis=0) for field in fields)
    sums = np.stack([merged_z, has_data, *means], dtype=np.float32)
    return on_grid(sums, plane, place)


def _linear_weights(above_m: Field, known: Mask) -> Field:
    """The nearest sweep on each side, by the inverse of its distance."""
    closeness = known / np.maximum(np.abs(above_m), 1e-3)
    sides = closeness * (above_m <= 0), closeness * (above_m > 0)
    return _normalised(sum(side * (side == side.max(axis=0)) for side in sides))


def _gaussian_weights(above_widths: Field, known: Mask) -> Field:
    """Relative to the nearest sweep, so that the weights cannot all vanish."""
    squares = np.where(known, np.square(above_widths), np.float32(1e9))
    return _normalised(known * np.exp((squares.min(axis=0) - squares) / 2))


def _normalised(weights: Field | int) -> Field:
    return np.asarray(weights / np.maximum(np.sum(weights, axis=0), 1e-37), np.float32)


PSEUDO_CAPPI = Method(
    PseudoCappiSettings, pseudo_cappi, phrase="a pseudo-CAPPI {height_m:g} m above the antenna"
)
"""Takes the reflectivity at one height, or as near to it as the sweeps come."""
