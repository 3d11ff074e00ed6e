"""The messages of a NEXRAD level 2 file: rays of the types 1 (old) and 31, and the plan."""

import bz2
import struct
from collections.abc import Iterator
from typing import NamedTuple

from rainmill.formats.archives import MAX_UNPACKED_BYTES
from rainmill.model.time import DAY_S

VOLUME_HEADER_BYTES = 24
OLD_RAY, PLAN, RAY = 1, 5, 31
_HEADER = struct.Struct(">12xHxB8xI")
_LINK_BYTES, _USUAL_BYTES, _OVERSIZE = 12, 2432, 0xFFFF
_OLD_RAY = struct.Struct(">IH2xH4xHHhhHHHH6xHHHH")
_RAY = struct.Struct(">4xIH2xf6xBxfBxH")
_MOMENT = struct.Struct(">8xHhH5xBff")
_SITE = struct.Struct(">8xffhH")
_PLAN_BYTES, _CUT_BYTES = 22, 46
_ANGLE_DEG = 360 / 65536
_MOMENTS = {b"DREF": "DBZH", b"DVEL": "VRADH", b"DSW ": "WRADH", b"DZDR": "ZDR"}
_MOMENTS |= {b"DPHI": "PHIDP", b"DRHO": "RHOHV"}


class Layout(NamedTuple):
    """A value is (count - zero) / per_unit."""

    first_centre_m: float
    gate_length_m: float
    bits: int
    per_unit: float
    zero: float


class Ray(NamedTuple):
    cut: int
    time_s: float
    azimuth_deg: float
    elevation_deg: float
    moments: dict[str, tuple[Layout, memoryview]]
    """By ODIM's names. A ray that was blanked or is damaged has none."""
    site: tuple[float, float, float] | None = None
    """Longitude, latitude and altitude."""


def messages(content: bytes) -> Iterator[tuple[int, memoryview]]:
    """The type and body of each."""
    stream, at = memoryview(_decompressed(content)), 0
    while at + _HEADER.size <= len(stream):
        words, kind, oversize_bytes = _HEADER.unpack_from(stream, at)
        size = _LINK_BYTES + (oversize_bytes if words == _OVERSIZE else 2 * words)
        size = size if kind == RAY else max(size, _USUAL_BYTES)
        if kind in (OLD_RAY, RAY) and not _HEADER.size < size <= len(stream) - at:
            raise ValueError("truncated")
        yield kind, stream[at + _HEADER.size : at + size]
        at += size


def _decompressed(content: bytes) -> bytes:
    at, records, room = VOLUME_HEADER_BYTES, [], MAX_UNPACKED_BYTES
    if not content.startswith(b"BZh", at + 4):
        return content[at:]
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
    return b"".join(records)


def planned_elevations_deg(body: memoryview) -> dict[int, float]:
    """By the number of the cut."""
    (cuts,) = struct.unpack_from(">6xH", body)
    starts = range(_PLAN_BYTES, len(body) - _CUT_BYTES, _CUT_BYTES)[:cuts]
    return {n: struct.unpack_from(">H", body, at)[0] * _ANGLE_DEG for n, at in enumerate(starts, 1)}


def ray(body: memoryview) -> Ray:
    ms, day, azimuth_deg, cut, elevation_deg, blanking, blocks = _RAY.unpack_from(body)
    moments, site = {}, None
    for at in struct.unpack_from(f">{blocks}I", body, _RAY.size):
        if (name := bytes(body[at : at + 4])) == b"RVOL":
            lat, lon, ground_m, mast_m = _SITE.unpack_from(body, at)
            site = lon, lat, float(ground_m + mast_m)
        elif name in _MOMENTS and not blanking & 1:
            gates, *facts = _MOMENT.unpack_from(body, at)
            layout, start = Layout(*facts), at + _MOMENT.size
            if layout.bits in (8, 16) and layout.per_unit:
                moments[_MOMENTS[name]] = layout, body[start : start + gates * layout.bits // 8]
    return Ray(cut, _time_s(day, ms), azimuth_deg, elevation_deg, moments, site)


def old_ray(body: memoryview) -> Ray:
    ms, day, azimuth, elevation, cut, *gates, dbz_at, velocity_at, width_at, resolution = (
        _OLD_RAY.unpack_from(body)
    )
    dbz_first_m, first_m, dbz_length_m, length_m, dbz_gates, doppler_gates = gates
    per_m_s = 1.0 if resolution == 4 else 2.0
    places = {
        "DBZH": (Layout(dbz_first_m, dbz_length_m, 8, 2.0, 66.0), dbz_at, dbz_gates),
        "VRADH": (Layout(first_m, length_m, 8, per_m_s, 129.0), velocity_at, doppler_gates),
        "WRADH": (Layout(first_m, length_m, 8, 2.0, 129.0), width_at, doppler_gates),
    }
    moments = {
        name: (layout, body[at : at + count])
        for name, (layout, at, count) in places.items()
        if at and count
    }
    return Ray(cut, _time_s(day, ms), azimuth * _ANGLE_DEG, elevation * _ANGLE_DEG, moments)


def _time_s(day: int, ms: int) -> float:
    """Day 1 is 1 January 1970."""
    return (day - 1) * DAY_S + ms / 1000
