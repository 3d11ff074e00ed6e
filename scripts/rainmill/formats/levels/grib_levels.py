"""A model's fields of the freezing level in GRIB 1 or 2, through ecCodes.

GDAL will not do: it gives zeros, and no error, for the second-order packing of Météo-France.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.formats.levels.level_fields import GRAVITY_M_S2, Chooser, LevelFields, Surroundings
from rainmill.model.units import Field

_ECMWF_DEG0L, _GEOPOTENTIAL, _OROGRAPHY = 228024, 129, 228002
_GROUND, _ZERO_ISOTHERM = 1, 4  # kinds of level in both editions
_FREEZING_CENTIKELVIN = 27315, 27316


class _Message:
    def __init__(self, handle: Any) -> None:
        self._handle = handle

    def get(self, key: str, kind: type = int) -> Any:
        is_there = _eccodes().codes_is_defined(self._handle, key)
        return _eccodes().codes_get(self._handle, key, kind) if is_there else None

    def array(self, key: str) -> Field:
        return np.asarray(_eccodes().codes_get_array(self._handle, key), float)

    @property
    def values(self) -> Field:
        values = self.array("values")
        return np.where(values == self.get("missingValue", float), np.nan, values)

    @property
    def time_s(self) -> int:
        text = f"{self.get('validityDate')}{self.get('validityTime'):04}"
        return int(datetime.strptime(text, "%Y%m%d%H%M").replace(tzinfo=UTC).timestamp())

    @property
    def is_freezing_level(self) -> bool:
        """By codes, as ecCodes misnames Météo-France's: a height on the isotherm of 0 C."""
        if self.get("paramId") == _ECMWF_DEG0L:
            return True
        if self.get("edition") == 1:
            surface, number = self.get("indicatorOfTypeOfLevel"), self.get("indicatorOfParameter")
            is_meteofrance = surface == 115 and self.get("centre") == 85
            is_isotherm = surface == 20 or is_meteofrance
            is_freezing = is_isotherm and self.get("level") in _FREEZING_CENTIKELVIN
            is_cosmo = (self.get("table2Version"), number) == (201, 84)
            return is_cosmo or (number in (7, 8) and (is_freezing or surface == _ZERO_ISOTHERM))
        surface = self.get("typeOfFirstFixedSurface")
        is_freezing = surface == 20 and self._first_surface_centikelvin in _FREEZING_CENTIKELVIN
        return self._is_height and (is_freezing or surface == _ZERO_ISOTHERM)

    @property
    def ground_m_per_unit(self) -> float | None:
        """None unless this is the height of the ground."""
        key = "indicatorOfTypeOfLevel" if self.get("edition") == 1 else "typeOfFirstFixedSurface"
        if self.get(key) != _GROUND or self.is_freezing_level:
            return None
        return {_GEOPOTENTIAL: 1 / GRAVITY_M_S2, _OROGRAPHY: 1.0}.get(self.get("paramId"))

    @property
    def _is_height(self) -> bool:
        codes = tuple(map(self.get, ("discipline", "parameterCategory", "parameterNumber")))
        return codes in ((0, 3, 5), (0, 3, 6))

    @property
    def _first_surface_centikelvin(self) -> int:
        value = self.get("scaledValueOfFirstFixedSurface")
        scale = self.get("scaleFactorOfFirstFixedSurface")
        return round(float(100 * value * 0.1**scale))


def read_grib_levels(path: Path, variable: str | None, choose: Chooser) -> LevelFields:
    """`variable` is a short name, for a freezing level that the codes do not show."""
    try:
        return _levels(path, variable, choose)
    except _eccodes().CodesInternalError as error:
        remedy = "get it again, on a regular grid"
        raise ValueError(f"ecCodes cannot read it ({error}); {remedy}") from None


def _levels(path: Path, variable: str | None, choose: Chooser) -> LevelFields:
    grids: dict[str, Surroundings] = {}
    levels_m, others, ground_m, references = {}, set(), None, set()
    for message in _messages(path):
        name, ground_m_per_unit = message.get("shortName", str), message.ground_m_per_unit
        is_level = name == variable if variable else message.is_freezing_level
        if not (is_level or ground_m_per_unit):
            others.add(f"{name} ({message.get('name', str)})")
            continue
        if (grid := message.get("md5GridSection", str)) not in grids:
            grids[grid] = choose(message.array("longitudes"), message.array("latitudes"))
        if ground_m_per_unit:
            ground_m = message.values[grids[grid].near] * ground_m_per_unit
        else:
            levels_m[message.time_s] = message.values[grids[grid].near]
            references.add(message.get("paramId") == _ECMWF_DEG0L)
    if not levels_m and (others or ground_m is None):
        found = ", ".join(sorted(others)[:10]) or "no GRIB message"
        raise ValueError(f"it holds only {found}; ERA5's is deg0l, and `variable` names any other")
    offsets_m, *more = (surroundings.offsets_m for surroundings in grids.values())
    if len(references) > 1 or not all(np.array_equal(offsets_m, other) for other in more):
        raise ValueError("it joins the fields of different models or grids; keep each in its file")
    times_s, fields_m = np.array(list(levels_m), int), np.array(list(levels_m.values()))
    return LevelFields("GRIB", times_s, fields_m, offsets_m, any(references), ground_m)


def _messages(path: Path) -> Iterator[_Message]:
    """Each is valid until the next is taken."""
    with path.open("rb") as stream:
        while (handle := _eccodes().codes_grib_new_from_file(stream)) is not None:
            try:
                yield _Message(handle)
            finally:
                _eccodes().codes_release(handle)


@cache
def _eccodes() -> Any:
    try:
        return import_module("eccodes")
    except (ImportError, RuntimeError):
        raise ValueError("GRIB needs the package eccodes; install the extra `grib`") from None
