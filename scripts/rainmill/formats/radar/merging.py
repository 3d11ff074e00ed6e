"""Joins the sweeps of a volume's files, which may hold one sweep or one moment each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rainmill.formats.radar.aligning import (
    ALIGNED,
    FEW_RAYS,
    Gates,
    nearest_rows,
    on_gates,
    on_rays,
)
from rainmill.model.volume import Sweep

_SAME_TILT_DEG = 0.05
_SAME_START_S = 10
_FEW_GATES = 2


def adds_nothing(offered: Sequence[Sweep], held: Sequence[Sweep]) -> bool:
    """DBZH decides, so that a volume has the same sweeps whichever moments are read."""
    contents = [(sweep, moment) for sweep in offered for moment in sweep.moments]
    contents = [content for content in contents if content[1] == "DBZH"] or contents
    return bool(contents) and all(
        any(moment in other.moments and _is_same_scan(other, sweep) for other in held)
        for sweep, moment in contents
    )


def merged_sweeps(files: Sequence[Sequence[Sweep]], remarks: list[str]) -> list[Sweep]:
    """Moments of one turn of the antenna join, on the rays and gates of its reflectivity."""
    merged: list[Sweep] = []
    for sweeps in sorted(files, key=_reflectivity_first):
        earlier = range(len(merged))
        for sweep in sweeps:
            if twins := [number for number in earlier if _is_same_turn(merged[number], sweep)]:
                nearest = min(twins, key=lambda number: _seconds_apart(merged[number], sweep))
                merged[nearest] = _joined(merged[nearest], sweep, remarks)
            else:
                merged.append(sweep)
    return merged


def _reflectivity_first(sweeps: Sequence[Sweep]) -> int:
    names = {name for sweep in sweeps for name in sweep.moments}
    return 0 if "DBZH" in names else 1 if "TH" in names else 2


def _is_same_scan(one: Sweep, other: Sweep) -> bool:
    """The same place in the scan strategy, at whatever time."""
    return (
        round(one.elevation_deg, 2) == round(other.elevation_deg, 2)
        and abs(one.gate_count - other.gate_count) <= _FEW_GATES
        and _is_on_same_lattice(one, other)
    )


def _is_same_turn(one: Sweep, other: Sweep) -> bool:
    if one.moments.keys() & other.moments.keys():
        return _is_same_scan(one, other) and _seconds_apart(one, other) < 1
    if abs(one.elevation_deg - other.elevation_deg) > _SAME_TILT_DEG:
        return False
    is_alike = (np.abs(np.subtract(one.shape, other.shape)) <= (FEW_RAYS, _FEW_GATES)).all()
    is_at_once = _seconds_apart(one, other) < _SAME_START_S
    return bool(is_alike or is_at_once) and _is_on_same_lattice(one, other)


def _is_on_same_lattice(one: Sweep, other: Sweep) -> bool:
    """With gates of one length, and rays that mostly look in the same directions."""
    if abs(one.gate_length_m / other.gate_length_m - 1) > 1e-3:
        return False
    if np.array_equal(one.azimuth_deg, other.azimuth_deg):
        return True
    fewer, more = sorted((one.azimuth_deg, other.azimuth_deg), key=len)
    is_as_fine = 0.75 < one.ray_spacing_deg / other.ray_spacing_deg < 1.33
    return is_as_fine and bool((nearest_rows(more, fewer) >= 0).mean() > 0.5)


def _seconds_apart(one: Sweep, other: Sweep) -> float:
    return float(abs(one.ray_time_s.min() - other.ray_time_s.min()))


def _joined(held: Sweep, added: Sweep, remarks: list[str]) -> Sweep:
    if "DBZH" in added.moments and "DBZH" not in held.moments:
        held, added = added, held
    gates, target = (
        Gates(s.first_gate_centre_m, s.gate_length_m, s.gate_count) for s in (added, held)
    )
    moments = {
        name: on_gates(on_rays(values, added.azimuth_deg, held.azimuth_deg), gates, target)
        for name, values in added.moments.items()
        if name not in held.moments
    }
    if moments and added.shape != held.shape:
        remarks.append(ALIGNED)
    return replace(held, moments=moments | held.moments)
