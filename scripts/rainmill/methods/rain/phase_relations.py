"""How rain follows from the differential phase at each band, and what that gives on gates."""

from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field


class PhaseRelations(NamedTuple):
    """R = kdp_a Kdp^kdp_b, R = attenuation_a A^attenuation_b, and A = rain_gamma Kdp."""

    kdp_a: float
    kdp_b: float
    attenuation_a: float
    attenuation_b: float
    rain_gamma: float
    z_exponent: float
    """A goes as Z to this power."""


# R(A) is that of Ryzhkov et al. (2014) at 20 C, and gamma the mean of Ryzhkov and Zrnic (2019).
# R(Kdp) is that of Schleiss et al. (2020) at C band, and else as MeteoSwiss's Py-ART has it.
BY_BAND = {
    "S": PhaseRelations(50.7, 0.85, 4120.0, 1.03, 0.02, 0.62),
    "C": PhaseRelations(21.0, 0.72, 294.0, 0.89, 0.08, 0.78),
    "X": PhaseRelations(15.81, 0.7992, 43.5, 0.79, 0.28, 0.78),
}
MAX_RATE_MM_H = 300.0  # more than this is a fault of the phase


class PhaseRain(NamedTuple):
    """On (ray, gate). What the two shares leave is for the reflectivity to give."""

    rate_mm_h: Field
    """The two estimates, each times its share."""
    attenuation_share: Field
    kdp_share: Field
    hail_share: Field
    liquid_share: Field
    """From 0 to 1: how well under the melting layer a gate lies."""


def power_law_mm_h(values: Field, a: float, b: float) -> Field:
    return np.asarray(np.minimum(a * np.fmax(values, 0) ** b, MAX_RATE_MM_H), np.float32)


def ramp(values: Field, zero_at: float, one_at: float) -> Field:
    """Level outside these two, and 0 for what is missing."""
    return np.asarray(np.fmin(np.fmax((values - zero_at) / (one_at - zero_at), 0), 1), np.float32)
