"""Radar volumes as xradar lays them out."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from rainmill.formats.radar_file import read_header
from rainmill.formats.radar_volume import Part, read_files
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.time import format_time
from rainmill.model.volume import SECOND_FILE, Header, Sweep, Volume

PathLike = str | os.PathLike[str]

_UNITS = {
    "dBZ": ("DBZH", "DBZV", "TH", "TV"),
    "dB": (
        "ZDR",
        "LDR",
        "PIA",
        "PIA_UNCERTAINTY",
        "BLOCKAGE",
        "RADOME",
        "VPR",
        "VPR_UNCERTAINTY",
        "SNRH",
        "SNRV",
        "CCORH",
        "CCORV",
    ),
    "m s-1": ("VRAD", "VRADH", "VRADV", "WRAD", "WRADH", "WRADV"),
    "degrees": ("PHIDP",),
    "degrees km-1": ("KDP",),
    "1": ("RHOHV",),
}
_ATTRIBUTES = {moment: {"units": unit} for unit, moments in _UNITS.items() for moment in moments}


def read_volume(
    path_or_paths: PathLike | Iterable[PathLike], *, scan: int | None = None
) -> xr.DataTree:
    """Read one volume from its file or files.

    Sweeps are `sweep_0`, `sweep_1`, ... by rising elevation, with ODIM's moment names on
    (azimuth, range) at ray and gate centres. Missing is NaN, and no echo is `NO_ECHO_DBZ`.
    `scan` counts from 0, and is needed for a file with several scans.
    Raises a `ValueError` that names the file if its content cannot be used.
    """
    is_one = isinstance(path_or_paths, str | os.PathLike)
    paths = [Path(path) for path in ([path_or_paths] if is_one else path_or_paths)]  # type: ignore
    if not paths:
        raise InputError("read_volume needs at least one file")
    headers = [read_header(path) for path in paths]
    for path, header in zip(paths, headers, strict=True):
        if not header.is_same_radar(headers[0]):
            raise UnreadableFileError(path, f"from another radar than {paths[0]}")
    volume, set_aside = read_files(map(partial(_part, scan=scan), paths, headers))
    for part, reason in set_aside.items():
        remedy = ", or for another; give the files of one volume" if reason == SECOND_FILE else ""
        raise UnreadableFileError(part, reason + remedy)
    return as_tree(volume)


def _part(path: Path, header: Header, scan: int | None) -> Part:
    count = max(len(header.scan_starts_s), 1)
    if (scan is None and count > 1) or (scan or 0) not in range(count):
        raise InputError(f"{path} holds {count} scans; pass scan=0 to {count - 1}")
    return Part(path, scan or 0) if header.scan_starts_s else Part(path)


def as_tree(volume: Volume) -> xr.DataTree:
    sweeps = {f"sweep_{n}": _as_dataset(sweep, n) for n, sweep in enumerate(volume.sweeps)}
    times_s = np.concatenate([sweep.ray_time_s for sweep in volume.sweeps])
    site = volume.site
    position = {"longitude": site.lon, "latitude": site.lat, "altitude": site.altitude_m}
    root = xr.Dataset(
        {
            "time_coverage_start": format_time(int(times_s.min())),
            "time_coverage_end": format_time(int(np.ceil(times_s.max()))),
            "sweep_group_name": ("sweep", list(sweeps)),
            "sweep_fixed_angle": ("sweep", [sweep.elevation_deg for sweep in volume.sweeps]),
        },
        coords={name: np.nan if value is None else value for name, value in position.items()},
        attrs={"comment": "; ".join(volume.remarks)},
    )
    return xr.DataTree.from_dict({"/": root, **sweeps})


def _as_dataset(sweep: Sweep, number: int) -> xr.Dataset:
    gates, degrees = ("azimuth", "range"), {"units": "degrees"}
    moments = {name: (gates, data, _ATTRIBUTES.get(name)) for name, data in sweep.moments.items()}
    spacing = {
        "meters_to_center_of_first_gate": sweep.first_gate_centre_m,
        "meters_between_gates": sweep.gate_length_m,
    }
    return xr.Dataset(
        {
            **moments,
            "sweep_mode": "azimuth_surveillance",
            "sweep_number": number,
            "sweep_fixed_angle": sweep.elevation_deg,
        },
        coords={
            "azimuth": ("azimuth", sweep.azimuth_deg, degrees),
            "range": ("range", sweep.range_m, {"units": "meters", **spacing}),
            "elevation": ("azimuth", sweep.ray_elevation_deg, degrees),
            "time": ("azimuth", (sweep.ray_time_s * 1000).astype("M8[ms]").astype("M8[ns]")),
        },
    )
