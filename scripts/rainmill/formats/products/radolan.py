"""DWD's RADOLAN and RADKLIM composites of rain, such as RW, RY, YW and SF."""

import re
from datetime import UTC, datetime

import numpy as np

from rainmill.formats.products.rain_maps import MapTime, RainMaps, SumsOfKnownLength, even_raster
from rainmill.model.grid import Raster, from_lon_lat
from rainmill.model.time import DAY_S, HOUR_S
from rainmill.model.units import Field

_START = re.compile(rb"[A-Z%][A-Z0-9](\d\d)(\d\d)(\d\d)10000(\d\d)(\d\d)BY")
_RAIN = re.compile(r"R[ZYOKHJPTBMLNUW]|E[ZYHBW]|S[QHFMZJY]|D[23]|W[1-4]|YW")
_FORECAST = re.compile(r"VV *0*[1-9]")
_PROJECTION = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +units=m"
_FIRST_VERSION_ON_WGS84 = 5
# By rows and columns: the km from the south-west corner to 9 E, 51 N, as (east, north).
_CENTRES_KM = {
    (900, 900): (450, 450),
    (1100, 900): (370, 550),
    (1200, 1100): (470, 600),
    (1500, 1400): (600, 800),
}
_VALUE_BITS, _MISSING, _NEGATIVE, _CLUTTER = 0x0FFF, 0x2000, 0x4000, 0x8000


def is_radolan(start: bytes) -> bool:
    return bool(_START.match(start))


def read_radolan(content: bytes) -> RainMaps:
    head, _, body = content.partition(b"\x03")
    header = head.decode("latin-1")
    rows, columns = _numbers(header, r"GP *(\d+)x *(\d+)")
    if len(body) == rows * columns or not _RAIN.match(header) or _FORECAST.search(header):
        raise ValueError(f"RADOLAN's {header[:2]} is not measured rain")
    if len(body) < 2 * rows * columns:
        raise ValueError("truncated")
    (exponent,) = _numbers(header, r"PR *E([-+]\d+)")
    (version,) = _numbers(header, r"VS *(\d+)") if "VS" in header else (0,)

    def read(_: int) -> Field:
        counts = np.frombuffer(body, "<u2", rows * columns).reshape(rows, columns)
        depth_mm = (counts & _VALUE_BITS) * 10.0**exponent
        return np.where(counts & (_MISSING | _NEGATIVE | _CLUTTER), np.nan, depth_mm)

    (count,) = _numbers(header, r"INT *(\d+)")
    duration_s = count * (DAY_S if re.search(r"INT *\d+U1", header) else 60)
    raster, time = _raster(rows, columns, version), _time(head, duration_s)
    return SumsOfKnownLength(raster, "mm", [time], read).lasting(duration_s)


def _time(head: bytes, duration_s: int) -> MapTime:
    """Sums of an hour or more are stamped at their end. Shorter ones do not say."""
    if not (match := _START.match(head)):
        raise ValueError("the RADOLAN header has no time")
    day, hour, minute, month, year = map(int, match.groups())
    stamp_s = int(datetime(2000 + year, month, day, hour, minute, tzinfo=UTC).timestamp())
    if duration_s < HOUR_S:
        return MapTime(stamp_s)
    return MapTime(stamp_s, stamp_s - duration_s, stamp_s)


def _raster(rows: int, columns: int, version: int) -> Raster:
    if (rows, columns) not in _CENTRES_KM:
        raise ValueError(f"no RADOLAN grid of {rows} x {columns} cells is known")
    earth = "+datum=WGS84" if version >= _FIRST_VERSION_ON_WGS84 else "+R=6370040"
    crs = f"{_PROJECTION} {earth}"
    (x_m, y_m), (east_km, north_km) = from_lon_lat(crs).transform(9, 51), _CENTRES_KM[rows, columns]
    corner_m = x_m - 1000 * east_km, y_m - 1000 * north_km
    return even_raster(crs, corner_m, (1000, 1000), (rows, columns))


def _numbers(header: str, pattern: str) -> tuple[int, ...]:
    if not (match := re.search(pattern, header[17:])):
        raise ValueError(f"the RADOLAN header lacks {pattern.split()[0]}")
    return tuple(map(int, match.groups()))
