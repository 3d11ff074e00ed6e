"""What follows only from a whole volume: stand-ins for moments, their units, and padding."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.model.phase_in_rain import KDP_PER_Z, Z_EXPONENT
from rainmill.model.units import NO_ECHO_DBZ, Field, dbz_to_z
from rainmill.model.volume import OTHER_NAMES, SAME_TILT_DEG, Sweep

_RHOHV_IN_PERCENT = 10.0
# What another turn through the same air cannot have missed.
_CLEAR_ECHO_DBZ, _CLEAR_ECHO_GATES = 15.0, 50


def completed(
    sweeps: Sequence[Sweep], wanted: Collection[str] | None, remarks: list[str]
) -> list[Sweep]:
    """`wanted` are the moments that were asked for, or None for all."""
    sweeps = [_with_stand_ins(sweep, wanted, remarks) for sweep in sweeps]
    sweeps = [_without_padding(sweep, sweeps) for sweep in sweeps]
    phases = [
        (sweep.moments["PHIDP"], sweep.moments.get("DBZH"), sweep.gate_length_m)
        for sweep in sweeps
        if "PHIDP" in sweep.moments
    ]
    if any(dbz is not None for _, dbz, _ in phases) and is_in_radians(phases):
        sweeps = [_scaled(sweep, "PHIDP", 180 / np.pi) for sweep in sweeps]
    if _is_rhohv_in_percent(sweeps):
        remarks.append("RHOHV is taken to be in percent")
        sweeps = [_scaled(sweep, "RHOHV", 0.01) for sweep in sweeps]
    return list(sweeps)


def _with_stand_ins(sweep: Sweep, wanted: Collection[str] | None, remarks: list[str]) -> Sweep:
    moments = dict(sweep.moments)
    if "DBZH" not in moments and "TH" in moments:
        remarks.append(f"the {sweep.elevation_deg:.1f} deg sweep has no DBZH: TH serves")
        moments["DBZH"] = moments["TH"].copy()
    for name, others in OTHER_NAMES.items():
        present = [other for other in others if other in moments]
        if present and name not in moments:
            moments[name] = moments[present[0]].copy()
            if present[0].startswith("U"):
                remarks.append(f"{present[0]} serves in sweeps without {name}")
        for other in present:
            if wanted is not None and other not in wanted:
                del moments[other]
    if "ZDR" not in moments and {"DBZH", "DBZV"} <= moments.keys():
        both = (moments["DBZH"] > NO_ECHO_DBZ) & (moments["DBZV"] > NO_ECHO_DBZ)
        moments["ZDR"] = np.where(both, moments["DBZH"] - moments["DBZV"], np.float32(np.nan))
    return replace(sweep, moments=moments)


def _without_padding(sweep: Sweep, volume: Sequence[Sweep]) -> Sweep:
    """An empty end is padding if a sweep at that elevation, or just above it, sees rain there."""
    if (first := sweep.empty_from_gate) is None:
        return sweep
    start_m = sweep.range_m[first] + sweep.gate_length_m / 2
    for other in (other for other in volume if "DBZH" in other.moments):
        if -SAME_TILT_DEG < other.elevation_deg - sweep.elevation_deg <= sweep.beamwidth_deg / 2:
            dbz = other.dbz[:, (other.range_m > start_m) & (other.range_m < sweep.max_range_m)]
            if np.count_nonzero(dbz >= _CLEAR_ECHO_DBZ) >= _CLEAR_ECHO_GATES:
                is_padding = np.arange(sweep.gate_count) >= first
                cut = {
                    name: np.where(is_padding, np.float32(np.nan), values)
                    for name, values in sweep.moments.items()
                    if name in REFLECTIVITIES
                }
                return sweep.with_moments(**cut)
    return sweep


def _is_rhohv_in_percent(sweeps: Sequence[Sweep]) -> bool:
    """By most of the values of every tenth ray."""
    samples = [sweep.moments["RHOHV"][::10] for sweep in sweeps if "RHOHV" in sweep.moments]
    large = sum(np.count_nonzero(rhohv > _RHOHV_IN_PERCENT) for rhohv in samples)
    return bool(large and 2 * large > sum(np.count_nonzero(rhohv > 0) for rhohv in samples))


def _scaled(sweep: Sweep, moment: str, factor: float) -> Sweep:
    if moment not in sweep.moments:
        return sweep
    return sweep.with_moments(**{moment: sweep.moments[moment] * np.float32(factor)})


def phase_in_degrees(phase: Field, dbz: Field, gate_length_m: float) -> Field:
    """PHIDP comes in degrees or radians, and ODIM files do not say which."""
    return np.degrees(phase) if is_in_radians([(phase, dbz, gate_length_m)]) else phase


def is_in_radians(sweeps: Sequence[tuple[Field, Field | None, float]]) -> bool:
    """From each sweep's phase, DBZH and gate length. One sweep alone may show too little.

    Radians lie within 2 pi, and rise far less than the rain explains. Their rise looks 57 times too
    small, so the test is midway: 7.6 times.
    """
    if any(np.fmax.reduce(np.abs(phase), axis=None) > 2 * np.pi + 0.01 for phase, _, _ in sweeps):
        return False
    rise = expected_deg = 0.0
    for phase, dbz, gate_length_m in sweeps:
        if dbz is None:
            continue
        steps = (np.diff(phase, axis=1) + np.pi) % (2 * np.pi) - np.pi
        in_rain = (dbz[:, 1:] > 20) & ~np.isnan(steps)
        rise += steps[in_rain].sum()
        # X and S band are within a factor 2 of C band.
        kdp_deg_km = KDP_PER_Z["C"] * dbz_to_z(dbz[:, 1:][in_rain]) ** Z_EXPONENT
        expected_deg += 2 * kdp_deg_km.sum() * gate_length_m / 1000
    return bool(abs(rise) < expected_deg / 7.6 or not expected_deg)
