"""What follows only from a whole volume: stand-ins for moments, their units, and padding."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rainmill.formats.radar.phase_units import is_in_radians
from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.model.units import NO_ECHO_DBZ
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
