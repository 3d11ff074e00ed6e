"""Writes simulated sweeps as an ODIM_H5 2.2 volume, marked as simulated."""

from pathlib import Path

import h5py
import numpy as np

from rainmill.model.hdf5 import write_attributes
from rainmill.model.time import format_time
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import Site, Sweep

# Gain, offset and type.
_PACKING = {
    "DBZH": (0.5, NO_ECHO_DBZ, "u1"),
    "TH": (0.5, NO_ECHO_DBZ, "u1"),
    "ZDR": (0.0625, -8.0, "u1"),
    "RHOHV": (0.004, 0.0, "u1"),
    "PHIDP": (0.1, -180.1, "u2"),
}


def write_odim(path: Path, name: str, site: Site, sweeps: list[Sweep], **how: float) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    start_s = int(min(sweep.ray_time_s[0] for sweep in sweeps))
    with h5py.File(path, "w") as file:
        write_attributes(file, {"Conventions": "ODIM_H5/V2_2"})
        source = f"NOD:{name},CMT:simulated by rainmill"
        stamp = _stamp("", start_s)
        _group(file, "what", object="PVOL", version="H5rad 2.2", source=source, **stamp)
        _group(file, "where", lon=site.lon, lat=site.lat, height=site.altitude_m)
        _group(file, "how", simulated="True", wavelength=5.3, beamwidth=1.0, **how)
        for number, sweep in enumerate(sweeps, 1):
            _write_sweep(file.create_group(f"dataset{number}"), sweep)


def _write_sweep(group: h5py.Group, sweep: Sweep) -> None:
    start_s, end_s = (int(time_s) for time_s in sweep.ray_time_s[[0, -1]])
    _group(group, "what", product="SCAN", **_stamp("start", start_s), **_stamp("end", end_s))
    rays, gates = sweep.shape
    geometry = {"nrays": rays, "nbins": gates, "rscale": sweep.gate_length_m, "rstart": 0.0}
    _group(group, "where", elangle=sweep.elevation_deg, a1gate=0, **geometry)
    for number, (moment, values) in enumerate(sweep.moments.items(), 1):
        gain, offset, dtype = _PACKING[moment]
        nodata, is_reflectivity = np.iinfo(dtype).max, moment in ("DBZH", "TH")
        counts = np.rint((values - offset) / gain)
        counts = np.nan_to_num(np.clip(counts, not is_reflectivity, nodata - 1))
        counts = np.where(np.isnan(values) & is_reflectivity, nodata, counts).astype(dtype)
        options = {"chunks": counts.shape, "compression": "gzip", "compression_opts": 1}
        group.create_dataset(f"data{number}/data", data=counts, **options)
        codes = {"undetect": 0.0, "nodata": float(nodata)}
        _group(group, f"data{number}/what", quantity=moment, gain=gain, offset=offset, **codes)


def _stamp(prefix: str, time_s: int) -> dict[str, str]:
    return {
        f"{prefix}date": format_time(time_s, "%Y%m%d"),
        f"{prefix}time": format_time(time_s, "%H%M%S"),
    }


def _group(parent: h5py.Group, name: str, /, **attributes: object) -> None:
    write_attributes(parent.create_group(name), attributes)
