"""The terminal speed of raindrops in a standard atmosphere (Beard 1976)."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from rainmill.model.units import Field

_SMALL_FIT = (-3.18657, 0.992696, -1.53193e-3, -9.87059e-4, -5.78878e-4, 8.55176e-5, -3.27815e-6)
_LARGE_FIT = (-5.00015, 5.23778, -2.04914, 0.475294, -5.42819e-2, 2.38449e-3)
_LARGE_FROM_M, _LARGEST_M = 1.07e-3, 7e-3
_WATER_KG_M3, _GRAVITY_M_S2, _AIR_J_KG_K = 998.0, 9.81, 287.05


def terminal_speed_m_s(diameter_mm: Field, altitude_m: float = 0.0) -> Field:
    """At 20 C at sea level. Drops over 7 mm fall as those of 7 mm do."""
    kelvin = 293.15 - 0.0065 * altitude_m
    air = 101_325 * (kelvin / 293.15) ** 5.256 / (_AIR_J_KG_K * kelvin)
    viscosity = 1.458e-6 * kelvin**1.5 / (kelvin + 110.4)
    tension, weight = 0.0761 - 1.55e-4 * (kelvin - 273.15), (_WATER_KG_M3 - air) * _GRAVITY_M_S2
    size_m = np.clip(diameter_mm / 1000, 2e-5, _LARGEST_M)

    davies = 4 * air * weight * size_m**3 / (3 * viscosity**2)
    small = np.exp(polyval(np.log(davies), _SMALL_FIT))
    physical = (tension**3 * air**2 / (viscosity**4 * weight)) ** (1 / 6)
    bond = 4 * weight * size_m**2 / (3 * tension)
    large = physical * np.exp(polyval(np.log(bond * physical), _LARGE_FIT))
    reynolds = np.where(size_m < _LARGE_FROM_M, small, large)
    return np.asarray(viscosity * reynolds / (air * size_m))
