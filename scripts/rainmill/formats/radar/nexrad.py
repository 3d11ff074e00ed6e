"""NEXRAD level 2. xradar unpacks the messages, and each moment keeps its own gates."""

import bz2
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from xradar.io.backends.nexrad_level2 import NEXRADLevel2File

from rainmill.formats.archives import MAX_UNPACKED_BYTES
from rainmill.formats.opening import as_bytes
from rainmill.formats.radar.aligning import Gates, on_gates
from rainmill.formats.radar.geometry_checks import checked_site
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume
from rainmill.formats.scaling import Scaling, decode
from rainmill.model.time import DAY_S
from rainmill.model.units import Field
from rainmill.model.volume import Site

# The wavelength in cm and the beam width. The airports' radars share the format, as version 8.
_WSR_88D, _TDWR = (10.7, 0.95), (5.33, 0.55)
_VOLUME_HEADER_BYTES, _LINK_HEADER_BYTES = 24, 12
_OLD_MESSAGE = 1
_OLD_ANGLE_DEG = 180 / 32768
_MOMENTS = {"REF": "DBZH", "VEL": "VRADH", "SW": "WRADH", "ZDR": "ZDR"}
_MOMENTS |= {"PHI": "PHIDP", "RHO": "RHOHV"}
_USED_BITS = {"PHIDP": 0x3FF, "ZDR": 0x7FF}
_BELOW_THRESHOLD, _RANGE_FOLDED = 0, 1


@contextmanager
def open_volume(path: Path) -> Iterator[StatedVolume]:
    content, remarks = _decompressed(as_bytes(path)), list[str]()
    wavelength_cm, beamwidth_deg = _TDWR if content.startswith(b"AR2V0008") else _WSR_88D
    with NEXRADLevel2File(content, loaddata=False) as file:
        # The list of rays skips a sweep whose end is lost, and the numbers do not.
        rays_of = (
            dict(zip(sorted(file.data), file.msg_31_header, strict=True))
            if file.data_header
            else {}
        )
        for number in rays_of:
            file.get_sweep(number)
        if file.incomplete_sweeps:
            remarks.append("the file ends within a sweep, whose other rays are missing")
        if rays_of and len(rays_of) <= max(rays_of):
            remarks.append("a sweep whose end is lost is left out")
        yield StatedVolume(
            _site(file.data[min(rays_of)], remarks) if rays_of else Site(),
            [partial(_sweep, file, *numbered, beamwidth_deg) for numbered in rays_of.items()],
            remarks,
            wavelength_cm,
            name=content[20:_VOLUME_HEADER_BYTES].decode("latin-1").strip("\0 "),
        )


def _decompressed(content: bytes) -> bytes:
    """xradar 0.12 loses rays from a compressed record that also holds a status message."""
    at, records, room = _VOLUME_HEADER_BYTES, [], MAX_UNPACKED_BYTES
    if not content.startswith(b"BZh", at + 4):
        return content
    while content.startswith(b"BZh", at + 4):
        size, unpacker = abs(struct.unpack_from(">i", content, at)[0]), bz2.BZ2Decompressor()
        records.append(unpacker.decompress(content[at + 4 : at + 4 + size], room))
        at, room = at + 4 + size, room - len(records[-1])
        if not room:
            raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
        if not unpacker.eof:
            raise ValueError("truncated")
    if content[at:].strip(b"\0\xff"):
        raise ValueError("a compressed record is damaged")
    # xradar takes the messages for uncompressed if the first one's link header is empty.
    records[0] = bytes(_LINK_HEADER_BYTES) + records[0][_LINK_HEADER_BYTES:]
    return b"".join([content[:_VOLUME_HEADER_BYTES], *records])


def _site(sweep: dict[str, Any], remarks: list[str]) -> Site:
    about = sweep["sweep_constant_data"]["VOL"]
    return checked_site(
        about["lon"], about["lat"], about["height"] + about["feedhorn_height"], remarks
    )


def _sweep(file: Any, number: int, rays: list[dict[str, Any]], beamwidth_deg: float) -> StatedSweep:
    def column(name: str) -> Field:
        return np.array([ray[name] for ray in rays], float)

    sweep = file.data[number]
    is_old = sweep["msg_type"] == _OLD_MESSAGE
    blocks = {_MOMENTS[n.strip()]: n for n in sweep.get("sweep_data", {}) if n.strip() in _MOMENTS}
    if not blocks:
        raise ValueError("it has no moment that is known")
    gates = _gates(sweep["sweep_data"][blocks.get("DBZH") or next(iter(blocks.values()))])
    unit_deg, cut = _OLD_ANGLE_DEG if is_old else 1.0, column("elevation_number")
    elevation_deg = column("elevation_angle") * unit_deg
    planned = file.msg_5["elevation_data"] if file.msg_5 else []
    if not is_old and 1 <= cut[0] <= len(planned):
        fixed_angle_deg = round(planned[int(cut[0]) - 1]["elevation_angle"], 3)
    else:
        fixed_angle_deg = round(float(np.nanmedian(elevation_deg)), 2)
    return StatedSweep(
        fixed_angle_deg=fixed_angle_deg,
        azimuth_deg=column("azimuth_angle") * unit_deg,
        elevation_deg=elevation_deg,
        time_s=(column("collect_date") - 1) * DAY_S + column("collect_ms") / 1000,
        gates=gates,
        moments={m: partial(_values, file, number, name, m, gates) for m, name in blocks.items()},
        beamwidth_deg=beamwidth_deg,
        is_damaged=cut != cut[0],
    )


def _gates(block: dict[str, Any]) -> Gates:
    """The old messages' Doppler gates start before the antenna, and xradar drops the sign."""
    first_m = (block["first_gate"] + 2**15) % 2**16 - 2**15
    return Gates(float(first_m), float(block["gate_spacing"]), block["ngates"])


def _values(file: Any, number: int, name: str, moment: str, gates: Gates) -> Field:
    file.get_data(number, name)
    block = file.data[number]["sweep_data"][name]
    rays = block.pop("data")
    counts = np.full((len(rays), block["ngates"]), _RANGE_FOLDED, rays[0].dtype.newbyteorder("="))
    for row, ray in zip(counts, rays, strict=True):
        if len(ray) == len(row):  # in a shorter ray the moments lie elsewhere
            row[:] = ray
    if counts.itemsize == 2 and moment in _USED_BITS:
        counts &= _USED_BITS[moment]
    gain, zero = 1 / block["scale"], block["offset"]
    values = decode(counts, Scaling(gain, -zero * gain, _RANGE_FOLDED, _BELOW_THRESHOLD), moment)
    return on_gates(values, _gates(block), gates)
