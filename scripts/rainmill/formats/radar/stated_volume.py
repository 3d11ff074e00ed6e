"""A volume as a file states it, and the checked header and volume that follow from that."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median_low

import numpy as np

from rainmill.formats.radar.aligning import Gates
from rainmill.formats.radar.geometry_checks import (
    check_gates,
    checked_elevation_deg,
    is_possible_time,
)
from rainmill.formats.radar.rays import completed_times_s, usable_rays
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers, Mask
from rainmill.model.volume import (
    Header,
    Receiver,
    Site,
    Sweep,
    Volume,
    check_sweep_size,
    check_volume_size,
    moments_to_read,
)

WRONG_SWEEP_TIME = "a sweep without a believable time takes that of its volume"


@dataclass(frozen=True)
class StatedSweep:
    """Arrays are by ray in the file's order, and may hold fill values."""

    fixed_angle_deg: float | None
    azimuth_deg: Field
    elevation_deg: Field | None
    time_s: Field
    gates: Gates
    moments: Mapping[str, Callable[[], Field | None]]
    """By ODIM's names, what reads each. It gives None for a moment that cannot be used."""
    beamwidth_deg: float = 1.0
    receiver: Receiver = field(default_factory=Receiver)
    is_damaged: Mask | None = None
    empty_from_gate: Callable[[], int | None] = lambda: None
    """See `Sweep`."""
    flagged_as_clutter: Mask | None = None
    keeps_jitter: bool = False
    """Whether its rays' elevations have been through our checks, and stay as they are."""


@dataclass(frozen=True)
class StatedVolume:
    site: Site
    sweeps: Iterable[Callable[[], StatedSweep]]
    """Each raises a `ValueError` if its sweep cannot be used."""
    remarks: list[str]
    wavelength_cm: float | None = None
    name: str = ""
    time_s: float = np.nan
    simulated: bool = False
    corrected_for: list[str] = field(default_factory=list)
    has_noise: bool = False
    nominal_s: float = np.nan
    """The time that all files of the volume state, if it is not their start."""


Opener = Callable[[Path], AbstractContextManager[StatedVolume]]
"""A user's reader. What goes wrong in its block is raised as an `InputError`."""


class LayoutError(TypeError):
    """A tree is not laid out as a volume. The message goes on from "returned"."""


def header_of(volume: StatedVolume) -> Header:
    found = _checked(volume)
    sweeps = [sweep for sweep, _, _ in found]
    start_s = int(min(sweep.ray_time_s.min() for sweep in sweeps))
    is_near = abs(volume.nominal_s - start_s) < HOUR_S / 4
    return Header(
        nominal_s=int(volume.nominal_s) if is_near else start_s,
        start_s=start_s,
        site=volume.site,
        max_range_m=max(sweep.max_range_m for sweep in sweeps),
        reflectivity_elevations_deg=sorted(
            sweep.elevation_deg
            for sweep, stated, _ in found
            if {"DBZH", "TH"} & stated.moments.keys()
        ),
        moments=sorted({moment for _, stated, _ in found for moment in stated.moments}),
        wavelength_cm=volume.wavelength_cm,
        simulated=volume.simulated,
        corrected_for=volume.corrected_for,
        has_noise=volume.has_noise,
        receiver_facts=list(sweeps[0].receiver.known),
        name=volume.name,
        gates=sum(sweep.shape[0] * sweep.gate_count for sweep in sweeps),
        gate_length_m=min(sweep.gate_length_m for sweep in sweeps),
    )


def volume_of(volume: StatedVolume, wanted: Collection[str] | None) -> Volume:
    sweeps = []
    for sweep, stated, rows in _checked(volume):
        read = {name: stated.moments[name]() for name in moments_to_read(stated.moments, wanted)}
        moments = {name: values[rows] for name, values in read.items() if values is not None}
        sweeps.append(replace(sweep, moments=moments, empty_from_gate=stated.empty_from_gate()))
    return Volume(volume.site, sweeps, volume.remarks)


_Checked = tuple[Sweep, StatedSweep, Integers | slice]


def _checked(volume: StatedVolume) -> list[_Checked]:
    """Each usable sweep without its moments, and the rows of its rays in the file."""
    found = list(_usable_sweeps(volume))
    starts_s = [float(sweep.ray_time_s.min()) for sweep, _, _ in found]
    known_s = [start_s for start_s in starts_s if not np.isnan(start_s)]
    volume_s = volume.time_s
    if known_s and not any(abs(start_s - volume_s) <= HOUR_S for start_s in known_s):
        volume_s = median_low(known_s)
    if not is_possible_time(volume_s):
        raise ValueError("it has no believable date and time")
    for number, (sweep, stated, rows) in enumerate(found):
        if not abs(starts_s[number] - volume_s) <= HOUR_S:
            volume.remarks.append(WRONG_SWEEP_TIME)
            found[number] = (
                replace(sweep, ray_time_s=np.full(sweep.shape[0], volume_s)),
                stated,
                rows,
            )
    return found


def _usable_sweeps(volume: StatedVolume) -> Iterator[_Checked]:
    shapes, reasons = [], []
    for number, describe in enumerate(volume.sweeps, 1):
        try:
            checked = _without_moments(describe(), volume.remarks)
        except ValueError as error:
            reasons.append(f"sweep {number} left out: {error}")
            continue
        shapes.append(checked[0].shape)
        check_volume_size(shapes)
        yield checked
    volume.remarks.extend(reasons)
    if not shapes:
        raise ValueError(f"no usable sweep ({reasons[0]})" if reasons else "it has no sweep")


def _without_moments(stated: StatedSweep, remarks: list[str]) -> _Checked:
    if not (len(stated.azimuth_deg) and stated.gates.number):
        raise ValueError("it is empty")
    check_sweep_size(len(stated.azimuth_deg), stated.gates.number)
    check_gates(stated.gates.first_centre_m, stated.gates.length_m)
    # What is said of a sweep counts only if it is kept.
    said: list[str] = []
    elevation_deg = checked_elevation_deg(stated.fixed_angle_deg, stated.elevation_deg, said)
    rays = usable_rays(
        stated.azimuth_deg, elevation_deg, said, stated.elevation_deg, stated.is_damaged
    )
    time_s = completed_times_s(stated.time_s, said)
    remarks += said
    flagged = stated.flagged_as_clutter
    if stated.keeps_jitter and stated.elevation_deg is not None:
        rays = rays._replace(elevation_deg=stated.elevation_deg[rays.rows])
    sweep = Sweep(
        elevation_deg=elevation_deg,
        azimuth_deg=rays.azimuth_deg,
        ray_elevation_deg=rays.elevation_deg,
        ray_time_s=np.full(len(rays.azimuth_deg), np.nan) if time_s is None else time_s[rays.rows],
        first_gate_centre_m=stated.gates.first_centre_m,
        gate_length_m=stated.gates.length_m,
        gate_count=stated.gates.number,
        moments={},
        beamwidth_deg=stated.beamwidth_deg,
        receiver=stated.receiver,
        flagged_as_clutter=None if flagged is None else flagged[rays.rows],
    )
    return sweep, stated, rays.rows
