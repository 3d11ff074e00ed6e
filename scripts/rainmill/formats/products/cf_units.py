"""Units of rain and of length, as netCDF files spell them."""

import re

from rainmill.formats.products.rain_maps import Unit

_MM_PER_DEPTH = {"mm": 1.0, "kgm-2": 1.0, "kg/m2": 1.0, "cm": 10.0, "m": 1000.0}
_MM_PER_DEPTH |= dict.fromkeys(("inches", "inch", "in"), 25.4)
_PER_HOUR = {"s": 3600.0, "min": 60.0, "h": 1.0, "hr": 1.0, "hour": 1.0, "d": 1 / 24, "day": 1 / 24}
_METRES = {"m": 1.0, "metre": 1.0, "meter": 1.0, "gpm": 1.0, "ft": 0.3048, "feet": 0.3048}
_METRES |= {"km": 1000.0, "kilometre": 1000.0, "kilometer": 1000.0}
_SPELLING = re.compile(rf"({'|'.join(_MM_PER_DEPTH)})(?:/([1-9]\d*)?([a-z]+)|([a-z]+)-1)?")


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


def metres_per_unit(text: object) -> float | None:
    """None unless this is a unit of length, like `km` or `100 m`."""
    match = re.fullmatch(r"(\d+(?:\.\d*)?)? *([a-z]+?)s?", str(text).strip().lower())
    return float(match[1] or 1) * _METRES[match[2]] if match and match[2] in _METRES else None
