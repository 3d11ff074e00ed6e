"""Holds the rise of the differential phase against what the reflectivity allows. It is all ours."""

import math
from typing import NamedTuple

import numpy as np

from rainmill.methods.attenuation.phase import (
    PhaseSettings,
    beyond_transient,
    is_kdp_from_file,
    kdp_deg_km,
)
from rainmill.methods.attenuation.result import Finding
from rainmill.model.compiled import kernel
from rainmill.model.phase_in_rain import KDP_PER_Z, Z_EXPONENT
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field, Mask
from rainmill.model.volume import Sweep

_HAIL_DBZ = 50.0  # more Z than this need not shift the phase more
_TRANSIENT_M, _STORM_DBZ = 10_000.0, 38.0
_TELLING_EXPECTED_DEG, _TELLING_RISE_DEG, _MIN_TELLING_RAYS = 5.0, 20.0, 5
_MIN_SHARE_OF_EXPECTED = 0.1
_MAX_Z_DEFICIT_DB = 15.0


class CheckedKdp(NamedTuple):
    finding: Finding
    kdp_deg_km: Field | None = None
    """On the gates of `liquid`. None if the phase cannot be used."""


def checked_kdp(
    sweep: Sweep, liquid: Mask, band: str, gamma_db_deg: float, settings: PhaseSettings
) -> CheckedKdp:
    """Kdp from a phase that is turned if it falls, and that never rises faster than Z allows.

    `gamma_db_deg` gives the attenuation that is still in the reflectivity.
    """
    gates = np.s_[:, : liquid.shape[1]]
    is_from_file = is_kdp_from_file(sweep, settings)
    if settings.max_excess_db is None or (is_from_file and settings.use_file_kdp):
        return CheckedKdp("rising", kdp_deg_km(sweep, settings)[gates])
    if not is_from_file and _is_constant(sweep):
        return CheckedKdp("constant")

    expected = expected_kdp(np.minimum(sweep.dbz[gates], _HAIL_DBZ), band) * liquid
    finding: Finding = "rising"
    kdp = kdp_deg_km(sweep, settings)[gates]
    share = _share_of_expected(sweep, kdp * liquid, expected)
    if share < _MIN_SHARE_OF_EXPECTED:
        finding, kdp = "falling", kdp_deg_km(_turned(sweep), settings)[gates]
        share = _share_of_expected(sweep, kdp * liquid, expected)
    if share < _MIN_SHARE_OF_EXPECTED:
        return CheckedKdp("unusable")

    return CheckedKdp(finding, _limited(sweep, kdp, share, band, gamma_db_deg, settings))


def _limited(
    sweep: Sweep, kdp: Field, share: float, band: str, gamma_db_deg: float, settings: PhaseSettings
) -> Field:
    # A phase that outruns Z all over the sweep shows a radar that reads low, and is right.
    deficit_db = min(10 / Z_EXPONENT * math.log10(max(share, 1)), _MAX_Z_DEFICIT_DB)
    window = max(round(settings.window_m / sweep.gate_length_m), 3)
    dbz, near = sweep.dbz[:, : kdp.shape[1]], np.s_[:, : _transient_gates(sweep)]
    nearby_dbz = _strongest_nearby(np.ascontiguousarray(dbz), window // 2, NO_ECHO_DBZ)
    margin_db = np.float32(deficit_db + (settings.max_excess_db or 0))
    allowed = expected_kdp(nearby_dbz + margin_db, band)
    has_risen = kdp[near].any(axis=1)
    is_too_steep = kdp[near].sum(axis=1) > allowed[near].sum(axis=1)
    if 2 * is_too_steep.sum() > has_risen.sum():
        # That is the receiver's transient. It would use up any margin, so it gets none. A storm
        # keeps its margin, since it wets the radome and then really outruns its Z.
        as_expected = expected_kdp(dbz[near] + np.float32(deficit_db), band)
        allowed[near] = np.where(nearby_dbz[near] < _STORM_DBZ, as_expected, allowed[near])
    gain_per_kdp = Z_EXPONENT * NEPER_PER_DB * gamma_db_deg * 2 * sweep.gate_length_m / 1000
    return _within(np.ascontiguousarray(kdp), allowed, gain_per_kdp, math.exp(-1 / window))


def _transient_gates(sweep: Sweep) -> int:
    return int(np.count_nonzero(~beyond_transient(sweep, _TRANSIENT_M)))


def _is_constant(sweep: Sweep) -> bool:
    phidp = sweep.moments["PHIDP"][sweep.dbz > NO_ECHO_DBZ]
    return phidp.size > 1 and bool(np.fmin.reduce(phidp) == np.fmax.reduce(phidp))


def _turned(sweep: Sweep) -> Sweep:
    names = sweep.moments.keys() & {"PHIDP", "KDP"}
    return sweep.with_moments(**{name: -sweep.moments[name] for name in names})


def expected_kdp(dbz: Field, band: str) -> Field:
    z_term = np.exp(np.fmax(dbz, NO_ECHO_DBZ) * np.float32(Z_EXPONENT * NEPER_PER_DB))
    return np.asarray(z_term * np.float32(KDP_PER_Z[band]))


def _share_of_expected(sweep: Sweep, kdp: Field, expected: Field) -> float:
    """Beyond the transient: the median of the rays with enough rain or rise to tell, or else 1."""
    first = _transient_gates(sweep)
    risen_deg, expected_deg = (
        values[:, first:].sum(axis=1) * 2 * sweep.gate_length_m / 1000 for values in (kdp, expected)
    )
    tells = (expected_deg >= _TELLING_EXPECTED_DEG) | (risen_deg >= _TELLING_RISE_DEG)
    if np.count_nonzero(tells) < _MIN_TELLING_RAYS:
        return 1.0
    return float(np.median(risen_deg[tells] / np.maximum(expected_deg[tells], 1e-3)))


@kernel
def _strongest_nearby(dbz: Field, reach: int, no_echo_dbz: float) -> Field:
    """Within `reach` gates along the ray, as far as the phase's filter spreads a rise.

    A removed gate may be a storm's core, so it counts as the stronger end of its gap.
    """
    strongest, gates = np.empty_like(dbz), dbz.shape[1]
    bridged = np.full(gates + 2 * reach, no_echo_dbz, np.float32)
    for ray in range(len(dbz)):
        last = np.float32(no_echo_dbz)
        for gate in range(gates):
            last = last if np.isnan(dbz[ray, gate]) else dbz[ray, gate]
            bridged[reach + gate] = last
        last = np.float32(no_echo_dbz)
        for gate in range(gates - 1, -1, -1):
            last = last if np.isnan(dbz[ray, gate]) else dbz[ray, gate]
            bridged[reach + gate] = max(bridged[reach + gate], last)
        along = strongest[ray]
        along[:] = no_echo_dbz
        for shift in range(2 * reach + 1):
            shifted = bridged[shift:]
            for gate in range(gates):
                along[gate] = max(along[gate], shifted[gate])
    return strongest


@kernel
def _within(kdp: Field, allowed: Field, gain_per_kdp: float, kept_per_gate: float) -> Field:
    """The filtered phase rises in steps, so an unused allowance lasts for about one window.

    The attenuation that the phase has shown so far raises the Z behind it, and with it the limit.
    """
    limited = np.zeros_like(kdp)
    for ray in range(len(kdp)):
        spare, gain = 0.0, 1.0
        for gate in range(kdp.shape[1]):
            spare = spare * kept_per_gate + allowed[ray, gate] * gain
            if kdp[ray, gate] > 0:
                limited[ray, gate] = taken = min(kdp[ray, gate], spare)
                spare, gain = spare - taken, min(gain * (1 + gain_per_kdp * taken), 1e6)
    return limited
