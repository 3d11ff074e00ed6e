"""Writes a polar volume as ODIM_H5 2.2, with `undetect` for no echo and `nodata` for missing."""

import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from rainmill.formats.exports.odim_composite import stamp
from rainmill.formats.exports.outgoing import OutgoingVolume, set_attributes
from rainmill.formats.radar.moment_attributes import (
    CORRECTION_FIELDS,
    FILL_VALUE,
    moment_attributes,
)
from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep

_NEVER_UNDETECTED = -8888.0


def write_odim_volume(path: Path, outgoing: OutgoingVolume) -> None:
    site, name = outgoing.volume.site, re.sub("[,:]", " ", outgoing.radar)
    about = {"object": "PVOL", "version": "H5rad 2.2", "source": f"PLC:{name},CMT:rainmill"}
    how = {"software": "rainmill", "comment": outgoing.title, "provenance": outgoing.provenance}
    with h5py.File(path, "w", locking=False) as file:
        set_attributes(file, "/", Conventions="ODIM_H5/V2_2")
        set_attributes(file, "what", **about, **stamp("", outgoing.nominal_s))
        set_attributes(file, "where", lon=site.lon, lat=site.lat, height=site.altitude_m)
        set_attributes(file, "how", simulated=str(outgoing.is_simulated), **how)
        if outgoing.wavelength_cm:
            set_attributes(file, "how", wavelength=outgoing.wavelength_cm)
        for number, sweep in enumerate(outgoing.volume.sweeps, 1):
            group = file.create_group(f"dataset{number}")
            _write_geometry(group, sweep := _whole_circle(sweep))
            _write_moments(group, sweep)
            set_attributes(group, "how", task=" ".join(["rainmill", *outgoing.corrections]))


def _whole_circle(sweep: Sweep) -> Sweep:
    """With missing rays in its gaps, since most readers spread the rays around the circle."""
    steps_deg = np.diff(sweep.azimuth_deg, append=sweep.azimuth_deg[0] + 360)
    slots = np.maximum(np.rint(steps_deg / sweep.ray_spacing_deg - 0.25), 1).astype(int)
    if (slots == 1).all():
        return sweep
    ray = np.repeat(np.arange(len(slots)), slots)
    slot = np.concatenate([np.arange(count) for count in slots])
    azimuth_deg = (sweep.azimuth_deg[ray] + slot * (steps_deg / slots)[ray]) % 360
    order = np.argsort(azimuth_deg)
    ray, is_gap = ray[order], slot[order, None] > 0
    return replace(
        sweep,
        azimuth_deg=azimuth_deg[order],
        ray_elevation_deg=sweep.ray_elevation_deg[ray],
        ray_time_s=sweep.ray_time_s[ray],
        moments={name: np.where(is_gap, np.nan, v[ray]) for name, v in sweep.moments.items()},
    )


def _write_geometry(group: h5py.Group, sweep: Sweep) -> None:
    time_s, half_deg = sweep.ray_time_s, sweep.ray_spacing_deg / 2
    half_s = np.ptp(time_s) / len(time_s) / 2
    span = stamp("start", int(time_s.min())) | stamp("end", int(np.ceil(time_s.max())))
    set_attributes(group, "what", product="SCAN", **span)
    set_attributes(
        group,
        "where",
        elangle=float(sweep.elevation_deg),
        nrays=sweep.shape[0],
        nbins=sweep.gate_count,
        rstart=(sweep.first_gate_centre_m - sweep.gate_length_m / 2) / 1000,
        rscale=float(sweep.gate_length_m),
        a1gate=int(time_s.argmin()),
    )
    set_attributes(
        group,
        "how",
        beamwidth=float(sweep.beamwidth_deg),
        elangles=sweep.ray_elevation_deg,
        startazA=(sweep.azimuth_deg - half_deg) % 360,
        stopazA=(sweep.azimuth_deg + half_deg) % 360,
        startazT=time_s - half_s,
        stopazT=time_s + half_s,
    )


def _write_moments(group: h5py.Group, sweep: Sweep) -> None:
    """What ODIM has no quantity for is written as the reflectivity's quality fields."""
    qualities = sorted(filter(CORRECTION_FIELDS.fullmatch, sweep.moments))
    quantities = ["DBZH", *sorted(sweep.moments.keys() - {"DBZH", *qualities})]
    for number, name in enumerate(quantities, 1):
        undetect = NO_ECHO_DBZ if name in REFLECTIVITIES else _NEVER_UNDETECTED
        _write_field(group, f"data{number}", sweep.moments[name], undetect)
        set_attributes(group, f"data{number}/what", quantity=name)
    for number, name in enumerate(qualities, 1):
        path, about = f"data1/quality{number}", moment_attributes(name)
        _write_field(group, path, sweep.moments[name], _NEVER_UNDETECTED)
        set_attributes(group, f"{path}/how", task=f"rainmill.{name.lower()}", **about)


def _write_field(group: h5py.Group, path: str, values: Field, undetect: float) -> None:
    stored = np.where(np.isfinite(values), values, FILL_VALUE).astype(np.float32)
    group.create_dataset(f"{path}/data", data=stored, chunks=stored.shape, compression=1)
    set_attributes(
        group, f"{path}/what", gain=1.0, offset=0.0, nodata=FILL_VALUE, undetect=undetect
    )
