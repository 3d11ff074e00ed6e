"""LAWR ASCII: for each scan a header line, and a line of dBZ per ray that starts `ppwAZIMUTH`."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import islice
from statistics import median_high
from typing import NamedTuple

from rainmill.formats.radar.geometry_checks import is_possible_time
from rainmill.formats.radar.readers.lawr import lawr_header, lawr_sweep
from rainmill.model.volume import Header, Site, Volume, check_sweep_size

_LIGHT_M_S = 299_792_458
_MARK = b"LAWR "
_USUAL = {"smpl": 5e6, "ovr": 2.0, "n_p": 360.0}


class _Head(NamedTuple):
    time_s: int
    rays: int
    gate_length_m: float
    elevation_deg: float


def is_lawr_text(start: bytes) -> bool:
    return start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(_MARK)


def read_header(content: bytes) -> Header:
    scans = _scans(content)
    heads: list[_Head | None] = []
    for scan in scans:
        heads.append(None)
        with suppress(ValueError):
            heads[-1] = _head(scan)
    known = [(head, scan) for head, scan in zip(heads, scans, strict=True) if head]
    first = known[0][0] if known else _head(scans[0])
    max_range_m = max(head.gate_length_m * _gate_count(scan) for head, scan in known)
    if not max_range_m:
        raise ValueError("truncated: there is no ray")
    starts_s = [head.time_s if head else None for head in heads]
    size = {"gates": first.rays * _gate_count(known[0][1]), "gate_length_m": first.gate_length_m}
    return lawr_header(starts_s, Site(), max_range_m, first.elevation_deg, **size)


def scan_reader(content: bytes) -> tuple[int, Callable[[int], Volume]]:
    """The number of scans, and a function that reads one."""
    scans = _scans(content)
    return len(scans), lambda number: _volume(scans[number])


def _scans(content: bytes) -> list[memoryview]:
    """A scan that was cut short may leave the next header in the middle of a line."""
    starts, start = [], content.find(b"L")
    while start >= 0:  # no number has that letter, and one byte is found fastest
        starts += [start] * content.startswith(_MARK, start)
        start = content.find(b"L", start + 1)
    return [memoryview(content)[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]


def _head(scan: memoryview) -> _Head:
    line = bytes(scan[:500]).partition(b"\n")[0].decode("latin-1")
    if not (stamp := re.match(r"LAWR +(\d{12}) +UTC\s", line)):
        raise ValueError("the LAWR header has no time in UTC")
    time = datetime.strptime(stamp[1], "%y%m%d%H%M%S").replace(tzinfo=UTC)
    if not is_possible_time(time.timestamp()):
        raise ValueError("it has no believable date and time")
    keys = _USUAL | {k: float(v) for k, v in re.findall(r"(\w+) *= *(-?\d+(?:\.\d+)?)", line)}
    if "elev" not in keys or min(keys[key] for key in _USUAL) <= 0:
        raise ValueError("the LAWR header lacks elev, or has a wrong smpl, ovr or n_p")
    gate_length_m = _LIGHT_M_S / 2 * keys["ovr"] / keys["smpl"]
    return _Head(int(time.timestamp()), int(keys["n_p"]), gate_length_m, keys["elev"])


def _gate_count(scan: memoryview) -> int:
    """Of the first rays, since one may be damaged."""
    first_rays = islice(re.finditer(rb"ppw[^\n]*", scan), 3)
    return median_high([len(ray[0].split()) - 1 for ray in first_rays] or [0])


def _volume(scan: memoryview) -> Volume:
    from rainmill.formats.tables.number_rows import (
        labelled_rows,  # here, since numba is slow to import
    )

    head, gates = _head(scan), _gate_count(scan)
    check_sweep_size(head.rays, gates)
    rows = labelled_rows(scan, b"ppw", head.rays, gates + 1, spare_rows=head.rays // 20)
    azimuth_deg = rows[:, 0].astype(float).round(3) + 180 / head.rays  # labels are ray starts
    gate_m, remarks = (head.gate_length_m / 2, head.gate_length_m), list[str]()
    sweep = lawr_sweep(rows[:, 1:], head.time_s, azimuth_deg, gate_m, head.elevation_deg, remarks)
    return Volume(Site(), [sweep], remarks)
