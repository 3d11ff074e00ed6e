"""Radar volumes as xradar lays them out."""

import os
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import xarray as xr

from rainmill.formats.exports.volume_tree import as_tree
from rainmill.formats.radar.radar_file import read_header
from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.volume import SECOND_FILE, Header

__all__ = ["PathLike", "as_tree", "read_volume"]
PathLike = str | os.PathLike[str]


def read_volume(
    path_or_paths: PathLike | Iterable[PathLike], *, scan: int | None = None
) -> xr.DataTree:
    """Read one volume from its file or files.

    Sweeps are `sweep_0`, `sweep_1`, ... by rising elevation, with ODIM's moment names on
    (azimuth, range) at ray and gate centres, each azimuth once. Missing is NaN, and no echo
    is `NO_ECHO_DBZ`. `scan` counts from 0, and is needed for a file with several scans.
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
