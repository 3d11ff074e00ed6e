"""Units of rain and of length as netCDF files spell them, and the projection of their grids."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyproj

from rainmill.formats.products.rain_maps import Unit, proj_in_metres
from rainmill.model.units import Field

_MM_PER_DEPTH = {"mm": 1.0, "kgm-2": 1.0, "kg/m2": 1.0, "cm": 10.0, "m": 1000.0}
_MM_PER_DEPTH |= dict.fromkeys(("inches", "inch", "in"), 25.4)
_PER_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "hr": 1.0, "hour": 1.0, "d": 1 / 24, "day": 1 / 24}
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "gpm": 1.0, "ft": 0.3048, "feet": 0.3048}
_METRES |= {"km": 1000.0, "kilometre": 1000.0, "kilometer": 1000.0}
_SPELLING = re.compile(rf"({'|'.join(_MM_PER_DEPTH)})(?:/([1-9]\d*)?([a-z]+)|([a-z]+)-1)?")
_OFFSETS = "false_easting", "false_northing"
_RADII = "earth_radius", "semi_major_axis", "semi_minor_axis"
_MAX_OFFSET_M = 40e6  # once around the earth
_MAX_RADIUS_KM = 10_000


def plain_words(*texts: object) -> str:
    """Of a variable's names and descriptions, in lower case and without punctuation."""
    return re.sub(r"[\W_]+", " ", " ".join(map(str, texts)).lower())


def rain_unit(text: object) -> tuple[Unit, float] | None:
    """Our unit and the factor that gives it, if this is a unit of rain."""
    share, rest = re.findall(r"\s*(0\.0*1)?(.*)", str(text).lower())[0]
    plain = re.sub(r"[ *^.]", "", rest)
    if plain == "dbz":
        return "dBZ", 1.0
    if not (match := _SPELLING.fullmatch(plain)):
        return None
    mm = float(share or 1) * _MM_PER_DEPTH[match[1]]
    if not (per := match[3] or match[4]):
        return "mm", mm
    return ("mm/h", mm * _PER_HOUR[per] / int(match[2] or 1)) if per in _PER_HOUR else None


def check_agrees(stated: str, given: str | None) -> None:
    """The config only fills in what a file leaves open, since either could be the wrong one."""
    if given and rain_unit(stated) != rain_unit(given):
        raise ValueError(f"it states the unit {stated}, but `unit` is {given}; mend one")


def metres_per_unit(text: object) -> float | None:
    """None unless this is a unit of length, like `km` or `100 m`."""
    match = re.fullmatch(r"(\d+(?:\.\d*)?)? *([a-z]+?)s?", str(text).strip().lower())
    return float(match[1] or 1) * _METRES[match[2]] if match and match[2] in _METRES else None


def mapping_crs(mapping: Mapping[str, Any], x: Any) -> pyproj.CRS:
    """CF gives the false origin in the unit of the axes, and pyproj takes it as metres."""
    in_metres, unit_m = dict(mapping), metres_per_unit(x.attrs.get("units")) or 1.0
    offsets = {name: float(np.ravel(mapping[name])[0]) for name in _OFFSETS if name in mapping}
    # Some producers give metres whatever the axes have, which shows in an impossible offset.
    if all(abs(offset) * unit_m < _MAX_OFFSET_M for offset in offsets.values()):
        in_metres |= {name: offset * unit_m for name, offset in offsets.items()}
    for name in mapping.keys() & _RADII:
        if (radius := float(np.ravel(mapping[name])[0])) < _MAX_RADIUS_KM:
            in_metres[name] = 1000 * radius
    return pyproj.CRS.from_cf(in_metres)


def text_crs(text: str) -> pyproj.CRS:
    return pyproj.CRS(proj_in_metres(text))


def in_crs_units(axis: Any, crs: pyproj.CRS) -> Field:
    unit_m = metres_per_unit(axis.attrs.get("units"))
    scale = unit_m / crs.axis_info[0].unit_conversion_factor if unit_m else 1
    return np.asarray(axis.values.astype(float) * scale)
