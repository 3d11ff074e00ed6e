"""One volume from its files: one file in all, or one per sweep, per moment, or both."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rainmill.formats.radar.aligning import (
    ALIGNED,
    FEW_RAYS,
    Gates,
    nearest_rows,
    on_gates,
    on_rays,
)
from rainmill.formats.radar.completing import completed
from rainmill.formats.radar.radar_file import read_file
from rainmill.formats.radar.stated_volume import Opener
from rainmill.model.errors import UnreadableFileError
from rainmill.model.volume import SECOND_FILE, Site, Sweep, Volume

_SAME_TILT_DEG = 0.05
_SAME_START_S = 10
_FEW_GATES = 2


class Part(NamedTuple):
    """A file, or one scan of a file that holds a series."""

    path: Path
    scan: int | None = None

    def __str__(self) -> str:
        return f"{self.path}, scan {self.scan + 1}" if self.scan else str(self.path)


def read_files(
    parts: Iterable[Part], moments: Collection[str] | None = None, opener: Opener | None = None
) -> tuple[Volume, dict[Part, str]]:
    """The volume, and the parts that were set aside with their reasons."""
    site, set_aside = Site(), {}
    files: list[list[Sweep]] = []
    remarks: list[str] = []
    for part in parts:
        try:
            found = read_file(part.path, moments, part.scan, opener)
        except UnreadableFileError as error:
            set_aside[part] = error.reason
            continue
        if files and _adds_nothing(found.sweeps, [sweep for file in files for sweep in file]):
            set_aside[part] = SECOND_FILE
            continue
        site = found.site if site.lon is None else site
        files.append(list(found.sweeps))
        remarks += found.remarks
    sweeps = _merged_sweeps(files, remarks)
    sweeps.sort(key=lambda sweep: (sweep.elevation_deg, sweep.ray_time_s.min()))
    sweeps = completed(sweeps, moments, remarks)
    return Volume(site, sweeps, list(dict.fromkeys(remarks))), set_aside


def _adds_nothing(offered: Sequence[Sweep], held: Sequence[Sweep]) -> bool:
    """DBZH decides, so that a volume has the same sweeps whichever moments are read."""
    contents = [(sweep, moment) for sweep in offered for moment in sweep.moments]
    contents = [content for content in contents if content[1] == "DBZH"] or contents
    return bool(contents) and all(
        any(moment in other.moments and _is_same_scan(other, sweep) for other in held)
        for sweep, moment in contents
    )


def _merged_sweeps(files: Sequence[Sequence[Sweep]], remarks: list[str]) -> list[Sweep]:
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
