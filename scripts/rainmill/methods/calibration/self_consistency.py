"""The calibration of Z from the phase shift that Z and ZDR predict (Gourley et al. 2009)."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from scipy.ndimage import maximum_filter1d

from rainmill.methods.attenuation.liquid_path import headroom_m
from rainmill.methods.attenuation.phase import (
    PhaseSettings,
    beyond_transient,
    measured_stretch,
    propagation_phase_deg,
    window_gates,
)
from rainmill.methods.calibration.evidence import (
    Reading,
    SourceSettings,
    has_wet_radome,
    standard_error_db,
)
from rainmill.methods.calibration.offset import OFFSET
from rainmill.methods.rain.phase_relations import BY_BAND
from rainmill.model.settings import Method, setting
from rainmill.model.units import Field, Mask, dbz_to_z
from rainmill.model.volume import Sweep

# Of 1e5 Kdp / Z, by rising powers of ZDR.
_POLYNOMIALS = {
    "S": (3.696, -1.963, 0.504, -0.051),
    "C": (6.746, -2.970, 0.711, -0.079),
    "X": (11.74, -4.020, -0.140, 0.130),
}
_ZDR_LOSS_DB_DEG = {"S": 0.004, "C": 0.02, "X": 0.05}  # Ryzhkov and Zrnic 2019
_FITTED_ZDR_DB, _FALL_PER_DB = 3.5, 0.45  # the fall beyond is ours, from scattered drop spectra
_HAIL_DBZ, _RAIN_DBZ, _MIN_RHOHV, _MAX_OTHER_SHARE = 53.0, 20.0, 0.85, 0.1
_ROUND_DBZ, _DBZ_PER_ZDR_DB = 36.0, 10.0  # a stronger echo of that ZDR has graupel in it
_MAX_ICE, _MAX_LARGE = 0.2, 0.5  # of a ray's predicted rise
_TRANSIENT_M, _MAX_BLOCKAGE_DB = 6000.0, 0.5
_MAX_ELEVATION_DEG, _MIN_RAYS, _ROUNDS = 6.0, 5, 8
_RAYS_ALIKE = 3  # neighbours cross the same cell


class ConsistencySettings(SourceSettings):
    accuracy_db: ClassVar[float] = 1.0
    counted: ClassVar[str] = "rays through rain without hail and with a dry radome"

    min_count: int = setting(10, "A day needs this many rays.", source="ours", ge=1)
    min_rise_deg: float = setting(
        4.0,
        "A ray counts if its phase rises by this much in rain.",
        unit="deg",
        source="ours",
        gt=0,
    )
    max_rise_deg: float = setting(
        20.0,
        "It ends after this much, so that the attenuation stays small.",
        unit="deg",
        source="ours",
        gt=0,
    )
    phase: PhaseSettings = setting(PhaseSettings(), "How the differential phase is filtered.")


def predicted_kdp_deg_km(dbz: Field, zdr_db: Field, band: str) -> Field:
    ratio = np.polynomial.polynomial.polyval(np.clip(zdr_db, 0, _FITTED_ZDR_DB), _POLYNOMIALS[band])
    ratio *= np.exp(-_FALL_PER_DB * np.maximum(zdr_db - _FITTED_ZDR_DB, 0))
    return np.asarray(1e-5 * ratio * dbz_to_z(dbz))


class _Rays:
    """One sweep, with its attenuation given back."""

    def __init__(self, sweep: Sweep, known: dict[str, Any], settings: ConsistencySettings) -> None:
        band, self._settings = known["band"], settings
        self._phase_deg = phase_deg = propagation_phase_deg(sweep, settings.phase)
        self._dbz = sweep.dbz + BY_BAND[band].rain_gamma * phase_deg
        self._zdr_db = zdr_db = sweep.moments["ZDR"] + _ZDR_LOSS_DB_DEG[band] * phase_deg
        kdp = np.nan_to_num(predicted_kdp_deg_km(self._dbz, np.nan_to_num(zdr_db), band))
        self._predicted_deg = 2 * kdp * sweep.gate_length_m / 1000
        self._is_other = np.isnan(self._dbz + zdr_db) | (sweep.moments.get("RHOHV", 1) < _MIN_RHOHV)
        self._window = window_gates(sweep, settings.phase)
        self._is_measured = measured_stretch(sweep, settings.phase)
        self._is_measured &= beyond_transient(sweep, _TRANSIENT_M)
        self._ends = (phase_deg > settings.max_rise_deg) | (
            headroom_m(sweep, known["rain_top"]) < 0
        )
        self._ends |= sweep.moments.get("BLOCKAGE", 0) > _MAX_BLOCKAGE_DB

    def offsets_db(self, assumed_db: float) -> Field:
        """Of the rays that count if the radar needs that offset.

        They are chosen by the mean of both rises, since a limit on one would pick its errors.
        """
        path = self._path(dbz := self._dbz + assumed_db)
        predicted_deg = (parts_deg := self._predicted_deg * path).sum(axis=1)
        observed_deg = (np.diff(self._phase_deg, axis=1) * path[:, 1:] * path[:, :-1]).sum(axis=1)
        in_rain = path & ~(dbz < _RAIN_DBZ)
        counts = (self._is_other & in_rain).sum(axis=1) <= _MAX_OTHER_SHARE * in_rain.sum(axis=1)
        is_ice = dbz > _ROUND_DBZ + _DBZ_PER_ZDR_DB * self._zdr_db
        for is_unfit, share in ((is_ice, _MAX_ICE), (self._zdr_db > _FITTED_ZDR_DB, _MAX_LARGE)):
            counts &= (parts_deg * is_unfit).sum(axis=1) <= share * predicted_deg
        product = observed_deg * predicted_deg * 10 ** (assumed_db / 10)
        counts &= product >= self._settings.min_rise_deg**2
        return np.asarray(10 * np.log10(observed_deg[counts] / predicted_deg[counts]))

    def _path(self, dbz: Field) -> Mask:
        """It may cross large drops, but not end in them, where backscatter shifts the phase too."""
        is_hail, path = dbz > _HAIL_DBZ, self._is_measured
        path = path & ~np.logical_or.accumulate((self._ends | is_hail) & path, axis=1)
        is_large = is_hail | ((self._zdr_db > _FITTED_ZDR_DB) & (dbz > _RAIN_DBZ))
        may_end = path & ~maximum_filter1d(is_large, self._window, axis=1)
        return np.asarray(path & np.logical_or.accumulate(may_end[:, ::-1], axis=1)[:, ::-1])


def consistency_reading(
    sweeps: Sequence[Sweep], known: dict[str, Any], settings: ConsistencySettings
) -> Reading | None:
    """`known` has the `band` and the `rain_top`."""
    low = [
        sweep
        for sweep in sweeps
        if sweep.elevation_deg <= _MAX_ELEVATION_DEG and {"ZDR", "PHIDP"} <= sweep.moments.keys()
    ]
    if not low or has_wet_radome(low[-1]):
        return None
    rays, offset_db = [_Rays(sweep, known, settings) for sweep in low], 0.0
    # A radar that reads low hides hail, so the limits follow the result. They never loosen: hail
    # makes a radar look high, which would let more of it in.
    for _ in range(_ROUNDS):
        offsets_db = np.concatenate([of_sweep.offsets_db(max(offset_db, 0)) for of_sweep in rays])
        if len(offsets_db) < _MIN_RAYS:
            return None
        before_db, offset_db = offset_db, float(np.median(offsets_db))
        if abs(offset_db - before_db) < 0.05:
            break
    error_db = standard_error_db(offsets_db) * _RAYS_ALIKE**0.5
    return Reading(offset_db, len(offsets_db), error_db)


SELF_CONSISTENCY = Method(
    ConsistencySettings,
    consistency_reading,
    ("ZDR", "PHIDP", "RHOHV"),
    phrase={
        "self_consistency": "from self-consistency (Gourley et al. 2009), by {by}, "
        "unless configured",
        "offset": str(OFFSET.phrase),
    },
)
"""Holds Z and ZDR against the rise of the phase in rain (Gourley et al. 2009)."""
