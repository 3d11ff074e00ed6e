"""What rain and snow do to a C-band beam.

The physics differ on purpose from the chain's, so that no correction scores well by inverting
itself: drop sizes vary, the bright band is a bell, and snow fades along a curve.
"""

from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field
from rainmill.simulate.weather import Rain, Weather

BRIGHT_BAND_BELOW_FREEZING_M = 350.0
_BRIGHT_BAND_SIGMA_M = 150.0
_FADING_M = 800.0  # shallow rain loses 30 dB over this depth under its top
# Offsets across the beam in half-power widths, and the two-way power at each.
_OFFSETS = np.linspace(-0.9, 0.9, 61)[:, None]
_POWER = np.exp(-8 * np.log(2) * _OFFSETS**2) / np.exp(-8 * np.log(2) * _OFFSETS**2).sum()


class Drops(NamedTuple):
    """Attenuations are one way, in dB/km."""

    z: Field
    zdr_db: Field
    kdp_deg_km: Field
    attenuation: Field
    backscatter_phase_deg: Field


def drops_in(rain: Rain) -> Drops:
    """Power laws in the median diameter, through T-matrix values for 2 mm, Nw 8000 and mu 3."""
    number = rain.concentration / 8000
    size = (rain.rate_mm_h / 51 / number) ** (1 / 4.67)  # in units of 2 mm
    return Drops(
        z=10**4.75 * number * size**7,
        zdr_db=1.5 * size**1.8,
        kdp_deg_km=1.94 * number * size**5.8,
        attenuation=0.164 * number * (0.85 * size**6.3 + 0.15 * size**4),
        backscatter_phase_deg=1.5 * size**4,
    )


class BeamFilling(NamedTuple):
    """Per gate. The first two are Z in the beam over Z at the ground."""

    stratiform: Field
    convective: Field
    melting_share: Field
    liquid_share: Field


def beam_filling(
    weather: Weather, height_m: Field, beam_depth_m: Field, level_m: Field | float | None = None
) -> BeamFilling:
    """`level_m` is the freezing level by ray and gate, where it is not the same everywhere."""
    level_m = weather.freezing_level_m if level_m is None else level_m
    across = (-1, 1, 1) if np.ndim(level_m) else (-1, 1)
    heights_m, power = height_m + _OFFSETS.reshape(across) * beam_depth_m, _POWER.reshape(across)
    above_freezing_m = heights_m - level_m
    in_rain_km = np.clip(heights_m, 0, level_m) / 1000
    lit = power * 10 ** (-weather.growth_db_per_km * in_rain_km / 10)
    if weather.echo_top_m is not None:
        fading = np.clip((heights_m - weather.echo_top_m) / _FADING_M + 1, 0, 3)
        lit = lit * 10 ** (-3 * fading**2)
    sigmas = (above_freezing_m + BRIGHT_BAND_BELOW_FREEZING_M) / _BRIGHT_BAND_SIGMA_M
    melting = np.exp(-(sigmas**2) / 2)
    snow_km = np.maximum(above_freezing_m + 200, 0) / 1000
    snow_db = weather.snow_db_per_km * snow_km * (1 + 0.08 * snow_km) - 1.5 * np.tanh(4 * snow_km)
    stratiform = lit * 10 ** ((weather.bright_band_db * melting + snow_db) / 10)
    convective = lit * 10 ** (-0.4 * np.maximum(above_freezing_m - 2000, 0) / 1000)
    total = stratiform.sum(axis=0)
    melting_share = (stratiform * melting).sum(axis=0) / np.maximum(total, 1e-30)
    liquid_share = (power * (above_freezing_m < 0)).sum(axis=0)
    return BeamFilling(total, convective.sum(axis=0), melting_share, liquid_share)


def share_above(horizon_widths: Field) -> Field:
    """Of the beam's power, over a horizon that lies this many half-power widths above its axis."""
    shares = 1 - np.cumsum(_POWER) + _POWER[:, 0] / 2
    return np.asarray(np.interp(horizon_widths, _OFFSETS[:, 0], shares, 1, 0))
