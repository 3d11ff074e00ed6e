"""DWD's DX product: one terrain-following sweep of 360 rays by 128 gates of 1 km."""

import re
from datetime import UTC, datetime

import numpy as np

from rainmill.formats.radar.geometry_checks import checked_elevation_deg
from rainmill.formats.radar.rays import usable_rays
from rainmill.model.units import NO_ECHO_DBZ, Integers, Mask
from rainmill.model.volume import Header, Site, Sweep, Volume

GATES = 128
GATE_LENGTH_M = 1000.0
WAVELENGTH_CM = 5.3

# Each ray is a marker word, azimuth, elevation, and then its gates.
_RAY_MARKER = 0x2000
_RUN_OF_ZEROS = 0x1000
_NEGATIVE = 0x4000
_CLUTTER = 0x8000
_VALUE = 0x0FFF
_MAX_LIFT_DEG = 5.0  # by which the scan may follow the terrain
_HEADER = re.compile(rb"DX(\d{6})(\d{5})(\d{4})BY *(\d+)[^\x03]*\x03+")


def is_dx(start: bytes) -> bool:
    return re.match(rb"DX\d{15}BY", start) is not None


def read_header(content: bytes) -> Header:
    time_s, station, _ = _split(content)
    return Header(
        nominal_s=time_s,
        start_s=time_s,
        site=Site(),
        max_range_m=GATES * GATE_LENGTH_M,
        reflectivity_elevations_deg=[read_volume(content).sweeps[0].elevation_deg],
        moments=["DBZH"],
        wavelength_cm=WAVELENGTH_CM,
        station=station,
        name=station,
        gates=360 * GATES,
        gate_length_m=GATE_LENGTH_M,
    )


def read_volume(content: bytes, moments: object = None) -> Volume:
    time_s, _, words = _split(content)
    markers = np.flatnonzero(words[:-2] == _RAY_MARKER)
    if not markers.size or markers[0] != 0:
        raise ValueError("the DX data do not start with a ray")
    start_deg = (words[markers + 1] & _VALUE) / 10
    sign = np.where(words[markers + 2] & _NEGATIVE, -1, 1)
    elevation_deg, remarks = sign * (words[markers + 2] & _VALUE) / 10, list[str]()
    usual_deg = checked_elevation_deg(float(np.median(elevation_deg)), None, remarks)
    gates, is_damaged = _expand_rays(words, markers)
    is_damaged |= (start_deg > 360) | (np.abs(elevation_deg - usual_deg) > _MAX_LIFT_DEG)
    rays = usable_rays(start_deg + 0.5, usual_deg, remarks, is_damaged=is_damaged)
    gates = gates[rays.rows]
    sweep = Sweep(
        elevation_deg=usual_deg,
        azimuth_deg=rays.azimuth_deg,
        ray_elevation_deg=elevation_deg[rays.rows],
        ray_time_s=np.full(len(gates), float(time_s)),
        first_gate_centre_m=GATE_LENGTH_M / 2,
        gate_length_m=GATE_LENGTH_M,
        gate_count=GATES,
        moments={"DBZH": np.maximum((gates & _VALUE) / 2 - 32.5, NO_ECHO_DBZ).astype(np.float32)},
        flagged_as_clutter=(gates & _CLUTTER) != 0,
    )
    return Volume(Site(), [sweep], remarks)


def _split(content: bytes) -> tuple[int, str, Integers]:
    """Time, station number and data words."""
    header = _HEADER.match(content)
    if not header:
        raise ValueError("the DX header is incomplete")
    stamp = (header[1] + header[3]).decode()
    time = datetime.strptime(stamp, "%d%H%M%m%y").replace(tzinfo=UTC)
    size = int(header[4])
    if len(content) < size - 1:  # the size may count a byte of padding
        raise ValueError(f"truncated: {len(content)} of {size} bytes")
    body = content[header.end() : size]
    return int(time.timestamp()), header[2].decode(), np.frombuffer(body, "<u2", len(body) // 2)


def _expand_rays(words: Integers, markers: Integers) -> tuple[Integers, Mask]:
    """With the rays that have a wrong number of gates, which are left empty."""
    is_run = (words & _RUN_OF_ZEROS) != 0
    repeats = np.where(is_run, words & _VALUE, 1).astype(np.intp)
    for ray_header_word in range(3):
        repeats[markers + ray_header_word] = 0
    is_damaged = np.add.reduceat(repeats, markers) != GATES
    if is_damaged.any():
        repeats[np.repeat(is_damaged, np.diff(markers, append=len(words)))] = 0
        repeats[markers[is_damaged]] = GATES
    return np.repeat(np.where(is_run, 0, words), repeats).reshape(-1, GATES), is_damaged
