"""The freezing level over a radar. Jobs get its values, so new data rerun only their own days."""

from pathlib import Path
from typing import Any, Self

import numpy as np
import pydantic

from rainmill.formats.freezing_levels import read_planes, read_series
from rainmill.formats.time_stamps import Timezone
from rainmill.model.errors import InputError
from rainmill.model.settings import Settings
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers
from rainmill.plan.schema import Duration, Patterns

STANDARD_LEVEL_M = 2300.0  # where the standard atmosphere reaches 0 C
Site = tuple[float, float, float]
"""A radar's lon, lat and range in m."""


class FreezingLevelSource(Settings):
    """One of `height`, `series`, `field` and `temperature`. `detect` goes before any of them."""

    height: float | None = pydantic.Field(None, ge=-5000, le=10_000)
    series: Patterns | None = None
    field: Patterns | None = None
    variable: str | None = None
    temperature: float | Patterns | None = pydantic.Field(None, union_mode="left_to_right")
    altitude: float | None = None
    lapse_rate: float = pydantic.Field(6.5, ge=3, le=10)
    timezone: Timezone = None
    day_first: bool | None = None
    max_gap: Duration = 6 * HOUR_S
    fallback: float = pydantic.Field(STANDARD_LEVEL_M, ge=-5000, le=10_000)
    detect: bool = False

    @pydantic.model_validator(mode="before")
    @classmethod
    def _a_number_is_a_height(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"height": value}

    @pydantic.model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if sum(s is not None for s in (self.height, self.series, self.field, self.temperature)) > 1:
            raise ValueError("give only one of height, series, field and temperature")
        if any(level is not None and 0 < level < 10 for level in (self.height, self.fallback)):
            raise ValueError("this looks like kilometres; give metres above sea level")
        if self.temperature is not None and self.altitude is None:
            raise ValueError("add the altitude in m at which the temperature is measured")
        if isinstance(self.temperature, float) and abs(self.temperature) > 60:
            raise ValueError("give the temperature in degrees Celsius")
        return self

    @property
    def patterns(self) -> list[str]:
        return (
            self.series
            or self.field
            or (self.temperature if isinstance(self.temperature, list) else [])
        )

    @property
    def is_given(self) -> bool:
        """Without a radar to detect it."""
        return bool(self.patterns) or {self.height, self.temperature} != {None}

    def above_m(self, temperature_c: Any) -> Any:
        return (self.altitude or 0) + 1000 * temperature_c / self.lapse_rate


class LevelSeries:
    """Planes in time: the height at the radar, and the slopes to the east and north."""

    def __init__(self, source: FreezingLevelSource, paths: list[Path], site: Site) -> None:
        self._source = source
        if not paths:
            raise InputError("no file matches; mend the path")
        times_s, planes = map(
            np.concatenate, zip(*(self._read(path, site) for path in paths), strict=True)
        )
        known = np.flatnonzero(~np.isnan(planes[:, 0]))[::-1]  # so that a later file wins
        self._times_s, first = np.unique(times_s[known], return_index=True)
        self._planes = planes[known[first]]

    def at(self, time_s: int) -> list[float] | None:
        """Interpolated across gaps of up to `max_gap`, and held for half that into longer ones."""
        after = int(np.searchsorted(self._times_s, time_s))
        near = slice(max(after - 1, 0), after + 1)
        times_s, planes = self._times_s[near], self._planes[near]
        apart_s = np.abs(times_s - time_s)
        if len(times_s) == 2 and apart_s.sum() <= self._source.max_gap:
            plane = np.average(planes, axis=0, weights=apart_s[::-1])
        elif len(times_s) and apart_s.min() <= self._source.max_gap / 2:
            plane = planes[apart_s.argmin()]
        else:
            return None
        return [float(round(plane[0])), *(np.round(plane[1:], 5) + 0.0).tolist()]

    def _read(self, path: Path, site: Site) -> tuple[Integers, Field]:
        source = self._source
        if source.field:
            return read_planes(path, source.variable, *site)
        quantity = "freezing_level" if source.series else "temperature"
        times_s, values = read_series(path, quantity, source.timezone, source.day_first)
        return times_s, np.outer(values if source.series else source.above_m(values), [1, 0, 0])
