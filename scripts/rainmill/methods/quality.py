"""The quality index of a gate (Overeem et al. 2025, Appendix A)."""

import math
from typing import Literal, Self

import numpy as np
import pydantic

from rainmill.model.compiled import kernel
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field

_MAX_HALVINGS = 30


class QualitySettings(Settings):
    weight_by: Literal["uncertainty", "correction"] = setting(
        "uncertainty",
        "A gate loses quality by the `uncertainty` of its corrections, or with `correction` by "
        "their size (Overeem et al. 2025).",
        source="ours",
    )
    halving_correction_db: float = setting(
        3.0,
        "An uncertainty or a correction of this size halves the quality.",
        unit="dB",
        source="Overeem et al. 2025",
        gt=0,
    )
    height_low_m: float = setting(
        500.0,
        "The quality rises from 0 at the ground to 95 % at this height above it.",
        unit="m",
        source="Overeem et al. 2025",
        gt=0,
    )
    height_middle_m: float = setting(
        1000.0, "From 95 % at this height, it falls again.", unit="m", source="Overeem et al. 2025"
    )
    height_high_m: float = setting(
        4000.0, "At this height it has fallen to 5 %.", unit="m", source="Overeem et al. 2025"
    )
    zero_range_m: float = setting(
        500_000.0,
        "The quality falls linearly with range, and would reach 0 here.",
        unit="m",
        source="Overeem et al. 2025",
        gt=0,
    )
    edge_taper_m: float = setting(
        50_000.0,
        "It tapers to 0 over this last part of a sweep, or over its last quarter if that is "
        "shorter.",
        unit="m",
        source="Overeem et al. 2025",
        gt=0,
    )

    @pydantic.model_validator(mode="after")
    def _heights_rise(self) -> Self:
        if not self.height_low_m < self.height_middle_m < self.height_high_m:
            raise ValueError("height_low_m, height_middle_m and height_high_m must rise")
        return self


def sigmoid(x: Field, x5: float, x95: float) -> Field:
    """0.05 at `x5` and 0.95 at `x95` (Eq. A3)."""
    steepness = 2 * math.log(0.95 / 0.05) / (x5 - x95)
    odds: Field = np.exp(np.minimum(steepness * (x - (x5 + x95) / 2), 80))
    return 1 / (1 + odds)


def correction_quality(correction_db: Field, halving_db: float) -> Field:
    """Quality left after a correction: 1 at 0 dB, 0.5 at `halving_db` (Eqs. A1 and A4).

    It stops falling at 2^-30, so that the only measurement of a place keeps a weight.
    """
    halvings = np.minimum(np.square(correction_db / halving_db), _MAX_HALVINGS)
    quality: Field = np.exp(-math.log(2) * halvings)
    return quality


def corrections_quality(corrections_db: list[Field], gates: int, halving_db: float) -> Field:
    """Of the first `gates`: the product of Eq. A4's factors, with the same floor."""
    exponents = _exponents(tuple(map(np.ascontiguousarray, corrections_db)), gates, halving_db)
    return np.exp(exponents, out=exponents)


@kernel
def _exponents(corrections_db: tuple[Field, ...], gates: int, halving_db: float) -> Field:
    exponents = np.zeros((len(corrections_db[0]), gates), np.float32)
    per_db2 = np.float32(-math.log(2) / halving_db**2)
    lowest = np.float32(-math.log(2) * _MAX_HALVINGS)
    for ray in range(len(exponents)):
        along = exponents[ray]
        for correction_db in corrections_db:
            along_db = correction_db[ray]
            for gate in range(gates):
                along[gate] += along_db[gate] * along_db[gate]
        for gate in range(gates):
            along[gate] = max(along[gate] * per_db2, lowest)
    return exponents


def path_quality(
    losses_db: list[Field], shares: list[float], gates: int, halving_db: float
) -> Field:
    """Of the first `gates`, behind losses of which those shares are uncertain (ours).

    It falls as the inverse of the variance, which is far slower than Eq. A4. A sweep behind a
    storm is noisy but unbiased, and must not lose against one in the ice above it.
    """
    per_db = np.array(shares, np.float32) / np.float32(halving_db)
    return _inverse_variance(tuple(map(np.ascontiguousarray, losses_db)), per_db, gates)


@kernel
def _inverse_variance(losses_db: tuple[Field, ...], per_db: Field, gates: int) -> Field:
    quality = np.ones((len(losses_db[0]), gates), np.float32)
    for ray in range(len(quality)):
        along = quality[ray]
        for number in range(len(losses_db)):
            along_db, scale = losses_db[number][ray], per_db[number]
            for gate in range(gates):
                along[gate] += (scale * along_db[gate]) * (scale * along_db[gate])
        for gate in range(gates):
            along[gate] = np.float32(1) / along[gate]
    return quality


def height_quality(height_m: Field, settings: QualitySettings) -> Field:
    """Low at the ground, for clutter, and low again aloft (Eq. A5)."""
    clear_of_ground = (sigmoid(height_m, 0, settings.height_low_m) - 0.05) / 0.95
    near_ground = sigmoid(height_m, settings.height_high_m, settings.height_middle_m)
    return np.maximum(clear_of_ground, 0) * near_ground


def range_quality(range_m: Field, max_range_m: float, settings: QualitySettings) -> Field:
    """Falls as the beam widens, and tapers to 0 at the end of the sweep (Eqs. A6 to A8).

    The taper takes a quarter of the sweep at most (ours).
    """
    taper_m = min(settings.edge_taper_m, max_range_m / 4)
    into_taper = np.clip((range_m - max_range_m) / taper_m + 1, 0, 1)
    quality: Field = np.maximum(1 - range_m / settings.zero_range_m, 0) * (1 - into_taper**2)
    return quality
