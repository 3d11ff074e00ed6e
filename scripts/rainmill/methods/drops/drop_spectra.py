"""From a sensor's counts to raindrops per m3, and their rain rate (Overeem et al. 2021, Eq. 1)."""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import sparse

from rainmill.model.drops import DIAMETERS_MM, Bins, DropFile, Phase, Sparse, Spectra
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field

_LARGE_MM = 1.0
_AGREEING = 0.3
_SMALL_FIT = (-3.18657, 0.992696, -1.53193e-3, -9.87059e-4, -5.78878e-4, 8.55176e-5, -3.27815e-6)
_LARGE_FIT = (-5.00015, 5.23778, -2.04914, 0.475294, -5.42819e-2, 2.38449e-3)
_LARGE_FROM_M, _LARGEST_M = 1.07e-3, 7e-3
_WATER_KG_M3, _GRAVITY_M_S2, _AIR_J_KG_K = 998.0, 9.81, 287.05


class DropFilter(Settings):
    speed_tolerance: float = setting(
        0.6,
        "A drop counts if its speed is within this share of its terminal speed.",
        source="ours",
        gt=0,
        le=5,
    )
    max_diameter_mm: float = setting(
        9.0,
        "A drop counts if it is smaller than this.",
        unit="mm",
        source="Overeem et al. 2021",
        ge=1,
        le=9,
    )


def raindrops(file: DropFile, bins: Bins, altitude_m: float, settings: DropFilter) -> Spectra:
    """`bins` are the file's, or those with its axes put right.

    A counted drop stands for the air that it falls through at its terminal speed, so that the
    rain rate is the counted water.
    """
    size_mm, terminal_m_s = bins.diameter_mm, terminal_speed_m_s(bins.diameter_mm, altitude_m)
    is_drop = (size_mm >= DIAMETERS_MM[0]) & (size_mm < settings.max_diameter_mm)
    if bins.speed_m_s is None or bins.area_mm2 is None:
        per_m3, per_record = 1.0 * is_drop, np.ones(len(file.end_s))
        counted = np.full((3, len(per_record)), np.nan)
    else:
        excess, is_large = bins.speed_m_s / terminal_m_s - 1, size_mm >= _LARGE_MM
        is_drop &= np.abs(excess) <= settings.speed_tolerance
        per_m3, per_record = is_drop / (1e-6 * bins.area_mm2 * terminal_m_s), 1 / file.length_s
        is_slow = is_large & (excess < -min(settings.speed_tolerance, 0.5))
        counted = np.array([_summed(file, 1.0 * mask) for mask in (is_drop, is_large, is_slow)])
    to_classes = sparse.diags_array(per_m3) @ _shares_of_classes(size_mm, altitude_m)
    by_class = [(batch @ to_classes).astype(np.float32) for batch in file.batches]
    spectra = sparse.vstack(by_class, "csr")
    spectra.data *= np.repeat(per_record, np.diff(spectra.indptr))
    rate_mm_h = np.maximum(spectra @ _rate_per_drop(DIAMETERS_MM, altitude_m), 0)
    about = file.end_s, file.length_s, rate_mm_h, file.sensor_rate_mm_h, file.phase
    return Spectra._make([*about, *counted, spectra])


def swapped_bins(
    file: DropFile, as_labelled: Spectra, altitude_m: float, settings: DropFilter
) -> Bins | None:
    """The bins with the axes exchanged, if only they give the sensor's own rain."""
    side = math.isqrt(len(file.bins.diameter_mm))
    wet = (file.sensor_rate_mm_h > 0) & (file.phase != Phase.OTHER)

    def agrees(spectra: Spectra) -> bool:
        errors_mm_h = np.abs(spectra.rate_mm_h - file.sensor_rate_mm_h)[wet]
        return bool(errors_mm_h.sum() <= _AGREEING * file.sensor_rate_mm_h[wet].sum())

    if file.bins.speed_m_s is None or side**2 != len(file.bins.diameter_mm) or agrees(as_labelled):
        return None
    bins = Bins._make(np.reshape(axis, (side, side)).T.ravel() for axis in np.array(file.bins))
    return bins if agrees(raindrops(file, bins, altitude_m, settings)) else None


def terminal_speed_m_s(diameter_mm: Field, altitude_m: float = 0.0) -> Field:
    """Of raindrops in a standard atmosphere with 20 C at sea level (Beard 1976).

    Drops over 7 mm fall as those of 7 mm do.
    """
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


def _rate_per_drop(diameter_mm: Field, altitude_m: float) -> Field:
    """In mm/h for one drop per m3."""
    return 6e-4 * np.pi * diameter_mm**3 * terminal_speed_m_s(diameter_mm, altitude_m)


def _shares_of_classes(diameter_mm: Field, altitude_m: float) -> Sparse:
    """(bin, class). A size between two classes goes to both, keeping its R and its Z (ours)."""
    lower = np.clip(np.searchsorted(DIAMETERS_MM, diameter_mm) - 1, 0, len(DIAMETERS_MM) - 2)
    classes = np.transpose([lower, lower + 1])

    def moments(size_mm: Field) -> Field:
        return np.stack([_rate_per_drop(size_mm, altitude_m), size_mm**6], axis=1)

    shares = np.linalg.solve(moments(DIAMETERS_MM[classes]), moments(diameter_mm[:, None]))[..., 0]
    places = np.repeat(np.arange(len(lower)), 2), classes.ravel()
    matrix = sparse.csr_array((shares.round(9).ravel(), places), (len(lower), len(DIAMETERS_MM)))
    matrix.eliminate_zeros()
    return matrix


def _summed(file: DropFile, weights: Field) -> Field:
    return np.concatenate([batch @ weights for batch in file.batches])
