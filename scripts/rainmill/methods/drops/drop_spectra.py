"""From a sensor's counts to raindrops per m3, and their rain rate (Overeem et al. 2021, Eq. 1)."""

import math

import numpy as np
import pydantic
from scipy import sparse

from rainmill.methods.drops.fall_speed import terminal_speed_m_s
from rainmill.model.drops import DIAMETERS_MM, Bins, DropFile, Phase, Sparse, Spectra
from rainmill.model.settings import Settings
from rainmill.model.units import Field

_LARGE_MM = 1.0
_AGREEING = 0.3


class DropFilter(Settings):
    speed_tolerance: float = pydantic.Field(0.6, gt=0, le=5)
    """As a share of the terminal speed."""
    max_diameter_mm: float = pydantic.Field(9.0, ge=1, le=9)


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
        counted = np.array([_summed(file, 1.0 * own) for own in (is_drop, is_large, is_slow)])
    to_classes = sparse.diags_array(per_m3) @ _shares_of_classes(size_mm, altitude_m)
    spectra = sparse.vstack([(own @ to_classes).astype(np.float32) for own in file.batches], "csr")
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
    bins = Bins._make(np.reshape(own, (side, side)).T.ravel() for own in np.array(file.bins))
    return bins if agrees(raindrops(file, bins, altitude_m, settings)) else None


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
