"""One volume from its files: one file in all, or one per sweep, per moment, or both."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rainmill.formats.phase_units import phase_in_degrees
from rainmill.formats.radar_file import read_file
from rainmill.model.errors import UnreadableFileError
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import SECOND_FILE, Site, Sweep, Volume


class Part(NamedTuple):
    """A file, or one scan of a file that holds a series."""

    path: Path
    scan: int | None = None

    def __str__(self) -> str:
        return f"{self.path}, scan {self.scan + 1}" if self.scan else str(self.path)


def read_files(
    parts: Iterable[Part], moments: Collection[str] | None = None
) -> tuple[Volume, dict[Part, str]]:
    """The volume, and the parts that were set aside with their reasons."""
    site, set_aside = Site(), {}
    sweeps: list[Sweep] = []
    remarks: list[str] = []
    for part in parts:
        try:
            found = read_file(part.path, moments, part.scan)
        except UnreadableFileError as error:
            set_aside[part] = error.reason
            continue
        offered = _contents(found.sweeps)
        # DBZH decides, so that a volume has the same sweeps whichever moments are read.
        offered = {content for content in offered if content[-1] == "DBZH"} or offered
        if offered and offered <= _contents(sweeps):
            set_aside[part] = SECOND_FILE
            continue
        site = found.site if site.lon is None else site
        sweeps = _merge(sweeps, found.sweeps)
        remarks += found.remarks
    sweeps.sort(key=lambda sweep: (sweep.elevation_deg, sweep.ray_time_s.min()))
    return Volume(site, [_completed(s, remarks) for s in sweeps], remarks), set_aside


def _contents(sweeps: Sequence[Sweep]) -> set[tuple[object, ...]]:
    return {(*_geometry(sweep), moment) for sweep in sweeps for moment in sweep.moments}


def _geometry(sweep: Sweep) -> tuple[float, ...]:
    return round(sweep.elevation_deg, 2), sweep.gate_length_m, sweep.gate_count


def _merge(held: Sequence[Sweep], added: Sequence[Sweep]) -> list[Sweep]:
    """Moments of the same turn of the antenna join; every other sweep is one more."""
    merged = list(held)
    for sweep in added:
        twins = [i for i in range(len(held)) if _is_same_turn(merged[i], sweep)]
        if not twins:
            merged.append(sweep)
            continue
        nearest = min(twins, key=lambda i: _seconds_apart(merged[i], sweep))
        twin = merged[nearest]
        flagged = twin.flagged_as_clutter if "DBZH" in twin.moments else sweep.flagged_as_clutter
        merged[nearest] = replace(
            twin, moments=sweep.moments | twin.moments, flagged_as_clutter=flagged
        )
    return merged


def _is_same_turn(one: Sweep, other: Sweep) -> bool:
    return (
        _geometry(one) == _geometry(other)
        and one.shape == other.shape
        and np.allclose(one.azimuth_deg, other.azimuth_deg, atol=one.ray_spacing_deg / 2)
        and (not one.moments.keys() & other.moments.keys() or _seconds_apart(one, other) < 1)
    )


def _seconds_apart(one: Sweep, other: Sweep) -> float:
    return float(abs(one.ray_time_s.min() - other.ray_time_s.min()))


def _completed(sweep: Sweep, remarks: list[str]) -> Sweep:
    """With the moments that follow from others, and PHIDP in degrees."""
    moments = dict(sweep.moments)
    if "DBZH" not in moments and "TH" in moments:
        remarks.append(f"the {sweep.elevation_deg:.1f} deg sweep has no DBZH: TH serves")
        moments["DBZH"] = moments["TH"].copy()
    if "ZDR" not in moments and {"DBZH", "DBZV"} <= moments.keys():
        both = (moments["DBZH"] > NO_ECHO_DBZ) & (moments["DBZV"] > NO_ECHO_DBZ)
        moments["ZDR"] = np.where(both, moments["DBZH"] - moments["DBZV"], np.float32(np.nan))
    if {"DBZH", "PHIDP"} <= moments.keys():
        moments["PHIDP"] = phase_in_degrees(moments["PHIDP"], moments["DBZH"], sweep.gate_length_m)
    return replace(sweep, moments=moments)
