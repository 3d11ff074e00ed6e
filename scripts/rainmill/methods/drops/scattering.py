"""What one raindrop per m3 does to a horizontal beam, by T-matrix (Overeem et al. 2021, 3e)."""

import cmath
from typing import Any, Literal, NamedTuple

import numpy as np

from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field

WAVELENGTHS_CM = {"S": 11.1, "C": 5.35, "X": 3.33}
_LIGHT_CM_GHZ = 29.979


class ScatteringSettings(Settings):
    temperature: float = setting(15.0, "The temperature of the water.", unit="°C", ge=0, le=40)
    shape: Literal["andsager", "thurai", "beard_chuang", "sphere"] = setting(
        "andsager", "The model of how flat a drop of each size is."
    )
    canting_deg: float = setting(
        0.0, "The standard deviation of the drops' tilt.", unit="deg", ge=0, le=40
    )


class Scattered(NamedTuple):
    """Each is linear in the number of drops. Attenuation and phase are one-way."""

    z_h: Field
    k_h_db_km: Field
    k_v_db_km: Field
    kdp_deg_km: Field


def scatter(diameters_mm: Field, wavelength_cm: float, settings: ScatteringSettings) -> Scattered:
    index = water_index(wavelength_cm, settings.temperature)
    drops = [_one_drop(size_mm, wavelength_cm, index, settings) for size_mm in diameters_mm]
    return Scattered._make(np.transpose(drops))


def water_index(wavelength_cm: float, temperature: float) -> complex:
    """The refractive index, from the double Debye model of Liebe et al. (1991)."""
    theta, frequency_ghz = 1 - 300 / (temperature + 273.15), _LIGHT_CM_GHZ / wavelength_cm
    static = 77.66 - 103.3 * theta
    middle, optical = 0.0671 * static, 3.52
    relaxation_ghz = 20.20 + 146.4 * theta + 316 * theta**2
    first = (static - middle) / (1 - 1j * frequency_ghz / relaxation_ghz)
    second = (middle - optical) / (1 - 1j * frequency_ghz / (39.8 * relaxation_ghz))
    return cmath.sqrt(first + second + optical)


def axis_ratio(diameter_mm: float, shape: str) -> float:
    """Height over width. Andsager et al. (1999) fit 1.1 to 4.4 mm, where drops oscillate."""
    from rustmatrix import tmatrix_aux

    if shape == "andsager" and 1.1 <= diameter_mm <= 4.4:
        return 1.012 - 0.01445 * diameter_mm - 0.01028 * diameter_mm**2
    of_size = tmatrix_aux.dsr_thurai_2007 if shape == "thurai" else tmatrix_aux.dsr_bc
    return 1.0 if shape == "sphere" else min(float(of_size(diameter_mm)), 1.0)


def _one_drop(
    diameter_mm: float, wavelength_cm: float, index: complex, settings: ScatteringSettings
) -> tuple[float, ...]:
    from rustmatrix import Scatterer, orientation, radar, tmatrix_aux  # an optional dependency

    drop: Any = Scatterer(
        radius=diameter_mm / 2,
        wavelength=10 * wavelength_cm,
        m=index,
        axis_ratio=1 / axis_ratio(diameter_mm, settings.shape),
    )
    if settings.canting_deg:
        drop.orient = orientation.orient_averaged_fixed
        drop.or_pdf = orientation.gaussian_pdf(settings.canting_deg)
    drop.set_geometry(tmatrix_aux.geom_horiz_back)
    z_h = radar.refl(drop)
    drop.set_geometry(tmatrix_aux.geom_horiz_forw)
    return z_h, radar.Ai(drop), radar.Ai(drop, h_pol=False), radar.Kdp(drop)
