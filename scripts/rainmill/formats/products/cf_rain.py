"""Which variable of a netCDF file is the rain. Its unit alone does not tell: wind is in m/s too."""

import re
from typing import Any

from rainmill.formats.products.cf_units import check_agrees, plain_words, rain_unit
from rainmill.formats.products.rain_maps import Unit

_RAIN = re.compile(
    r"rain|precip|prcp|reflectiv|niederschlag|regen|neerslag|pluie|lluvia"
    r"|\b(tp|pr|rr|qpe|dbzh?|acrr|a?pcp|prate|tprate|mtpr|tot prec)\b"
)
_NOT_RAIN = re.compile(r"precipitable|terrain|\bgrain|drain|column|error|uncertainty")
_SURELY_OTHER = re.compile(
    r"precipitable|vapou?r|evapo|snow (depth|height)|run ?off|soil|anomaly|deviation"
    r"|(error|uncertainty)( of| in|$)"
)
_RATE = re.compile(r"(rate|flux)$")
_DESCRIPTIONS = "standard_name", "long_name", "GRIB_name"


def rain_variable(
    dataset: Any, variable: str | None, given_unit: str | None = None
) -> tuple[Any, Unit, float]:
    """With our unit for it, and the factor that gives that."""
    maps = {str(name): array for name, array in dataset.data_vars.items() if array.ndim >= 2}
    if given_unit:
        maps = {name: _with_unit(array, given_unit) for name, array in maps.items()}
    rain = maps[_chosen(maps, variable)]
    if not (unit := rain_unit(stated := rain.attrs.get("units"))):
        raise ValueError(f"the units of {rain.name} are not like mm, mm/h or dBZ; set unit")
    check_agrees(str(stated), given_unit)
    if _is_something_else(rain) or (_reads_as_something_else(rain) and not variable):
        raise ValueError(f"{_described(rain)} is not rain; set variable, or use another file")
    standard_name = str(rain.attrs.get("standard_name", ""))
    is_sum = "time: sum" in str(rain.attrs.get("cell_methods", ""))
    if unit[0] == "mm" and _RATE.search(standard_name) and not (variable or is_sum):
        problem = f"{rain.name} is called {standard_name}, but its unit {stated} is a depth"
        raise ValueError(f"{problem}; mend the unit, or set variable: {rain.name} if it is right")
    return rain, *unit


def _with_unit(array: Any, unit: str) -> Any:
    is_open = not rain_unit(array.attrs.get("units"))
    return array.assign_attrs(units=unit) if is_open else array


def _chosen(maps: dict[str, Any], variable: str | None) -> str:
    rainy = [name for name, array in maps.items() if _may_be_rain(array)]
    for candidates in ([variable],) if variable else (["precipitation"], rainy):
        if len(candidates) == 1 and candidates[0] in maps:
            return candidates[0]
    names = ", ".join(map(_described, maps.values())) or "none"
    for name, array in maps.items() if not (variable or rainy) else ():
        unit = array.attrs.get("units")
        if _says_rain(name, *_descriptions(array)) and not rain_unit(unit):
            problem = f"the units of {name} are not like mm, mm/h or dBZ, but {unit}"
            raise ValueError(f"{problem}; set unit, or set variable to another")
    if variable or rainy or not maps:
        raise ValueError(f"set variable to the one with the rain, out of {names}")
    raise ValueError(f"it holds no rain by name and unit, only {names}; if one is, set variable")


def _may_be_rain(array: Any) -> bool:
    unit = str(array.attrs.get("units"))
    if not rain_unit(unit) or _is_something_else(array) or _reads_as_something_else(array):
        return False
    return not _is_common_unit(unit) or _says_rain(str(array.name), *_descriptions(array))


def _is_something_else(array: Any) -> bool:
    """A standard name is reliable. Free text counts only beside a unit that much else has."""
    descriptions = _descriptions(array)
    if not descriptions or _says_rain(str(array.name), *descriptions):
        return False
    is_standard = "standard_name" in array.attrs or "GRIB_name" in array.attrs
    return is_standard or _is_common_unit(str(array.attrs.get("units")))


def _reads_as_something_else(array: Any) -> bool:
    """By free text, which the user may overrule."""
    return any(_SURELY_OTHER.search(plain_words(text)) for text in _descriptions(array))


def _is_common_unit(unit: str) -> bool:
    return not re.match(r"mm|kg|dbz", unit.strip().lower())


def _says_rain(*texts: str) -> bool:
    words = plain_words(*texts)
    return bool(_RAIN.search(words)) and not _NOT_RAIN.search(words)


def _descriptions(array: Any) -> list[str]:
    texts = (str(array.attrs.get(name, "")) for name in _DESCRIPTIONS)
    return [text for text in texts if text not in ("", "unknown", array.name)]


def _described(array: Any) -> str:
    return f"{array.name} ({found[0]})" if (found := _descriptions(array)) else str(array.name)
