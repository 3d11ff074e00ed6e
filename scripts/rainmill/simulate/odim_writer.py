"""Writes simulated sweeps as an ODIM_H5 2.2 volume, marked as simulated."""

from pathlib import Path

import h5py
import numpy as np

from rainmill.model.time import format_time
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import Site, Sweep

_GAIN_DB, _UNDETECT, _NODATA = 0.5, 0, 255


def write_odim(path: Path, name: str, site: Site, sweeps: list[Sweep]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    start_s = int(min(sweep.ray_time_s[0] for sweep in sweeps))
    with h5py.File(path, "w") as file:
        file.attrs["Conventions"] = np.bytes_("ODIM_H5/V2_2")
        source = f"NOD:{name},CMT:simulated by rainmill"
        _group(
            file, "what", object="PVOL", version="H5rad 2.2", source=source, **_stamp("", start_s)
        )
        _group(file, "where", lon=site.lon, lat=site.lat, height=site.altitude_m)
        _group(file, "how", simulated="True", wavelength=5.3, beamwidth=1.0)
        for number, sweep in enumerate(sweeps, 1):
            _write_sweep(file.create_group(f"dataset{number}"), sweep)


def _write_sweep(group: h5py.Group, sweep: Sweep) -> None:
    start_s, end_s = (int(time_s) for time_s in sweep.ray_time_s[[0, -1]])
    _group(group, "what", product="SCAN", **_stamp("start", start_s), **_stamp("end", end_s))
    rays, gates = sweep.shape
    geometry = {"nrays": rays, "nbins": gates, "rscale": sweep.gate_length_m, "rstart": 0.0}
    _group(group, "where", elangle=sweep.elevation_deg, a1gate=0, **geometry)
    counts = np.clip(np.rint((sweep.dbz - NO_ECHO_DBZ) / _GAIN_DB), _UNDETECT, _NODATA - 1)
    counts = np.nan_to_num(counts, nan=_NODATA).astype(np.uint8)
    group.create_dataset("data1/data", data=counts, chunks=counts.shape, compression="gzip")
    codes = {"undetect": float(_UNDETECT), "nodata": float(_NODATA)}
    _group(group, "data1/what", quantity="DBZH", gain=_GAIN_DB, offset=NO_ECHO_DBZ, **codes)


def _stamp(prefix: str, time_s: int) -> dict[str, str]:
    return {
        f"{prefix}date": format_time(time_s, "%Y%m%d"),
        f"{prefix}time": format_time(time_s, "%H%M%S"),
    }


def _group(parent: h5py.Group, name: str, /, **attributes: object) -> None:
    group = parent.create_group(name)
    for key, value in attributes.items():
        group.attrs[key] = np.bytes_(value) if isinstance(value, str) else value
