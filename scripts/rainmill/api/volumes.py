"""Radar volumes as xradar lays them out."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from rainmill.formats.exports.volume_tree import as_tree
from rainmill.formats.radar.moment_attributes import CORRECTIONS
from rainmill.formats.radar.radar_file import read_header
from rainmill.formats.radar.radar_volume import Part, read_files
from rainmill.formats.radar.stated_volume import Opener
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.time import format_time
from rainmill.model.volume import SECOND_FILE, Header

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
    found = parts_of(path_or_paths, scan)
    volume, set_aside = read_files(part for part, _ in found)
    check_none_is_aside(set_aside)
    tree = as_tree(volume)
    tree.attrs.update(_facts([header for _, header in found]))
    return tree


def parts_of(
    path_or_paths: PathLike | Iterable[PathLike], scan: int | None, opener: Opener | None = None
) -> list[tuple[Part, Header]]:
    is_one = isinstance(path_or_paths, str | os.PathLike)
    if not isinstance(path_or_paths, Iterable | os.PathLike) or isinstance(path_or_paths, Mapping):
        raise InputError(f"a {type(path_or_paths).__name__} is no volume; give its file or files")
    paths = [Path(path) for path in ([path_or_paths] if is_one else path_or_paths)]  # type: ignore
    if not paths:
        raise InputError("a volume needs at least one file")
    headers = [(path, read_header(path, opener)) for path in paths]
    for path, header in headers:
        if not header.is_same_radar(headers[0][1]):
            raise UnreadableFileError(path, f"from another radar than {paths[0]}")
    return [(_part(path, header, scan), header) for path, header in headers]


def check_none_is_aside(set_aside: Mapping[Any, str]) -> None:
    for part, reason in set_aside.items():
        remedy = ", or for another; give the files of one volume" if reason == SECOND_FILE else ""
        raise UnreadableFileError(part, reason + remedy)


def _facts(headers: list[Header]) -> dict[str, Any]:
    """What xradar's layout has no place for, so that the tree can stand in for its files."""
    is_series = any(header.scan_starts_s for header in headers)
    facts = {
        "nominal_time": not is_series and format_time(min(h.nominal_s for h in headers)),
        "wavelength_cm": next(filter(None, (header.wavelength_cm for header in headers)), None),
        "simulated": "true" * any(header.simulated for header in headers),
        "has_noise": "true" * any(header.has_noise for header in headers),
        CORRECTIONS: " ".join(sorted({name for h in headers for name in h.corrected_for})),
    }
    return {name: value for name, value in facts.items() if value}


def _part(path: Path, header: Header, scan: int | None) -> Part:
    count = max(len(header.scan_starts_s), 1)
    if (scan is None and count > 1) or (scan or 0) not in range(count):
        raise InputError(f"{path} holds {count} scans; pass scan=0 to {count - 1}")
    return Part(path, scan or 0) if header.scan_starts_s else Part(path)
