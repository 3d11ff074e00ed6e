"""Where the config says that the freezing level comes from."""

from typing import Any, Self

import pydantic

from rainmill.config.schema import Patterns
from rainmill.formats.tables.time_stamps import Timezone
from rainmill.model.setting_types import Duration
from rainmill.model.settings import Settings, setting
from rainmill.model.time import HOUR_S

STANDARD_LEVEL_M = 2300.0  # where the standard atmosphere reaches 0 C


class FreezingLevelSource(Settings):
    height: float | None = setting(
        None,
        "A constant height above sea level. `freezing_level: 3000` is short for this. Give "
        "only one of `height`, `series`, `field` and `temperature`.",
        unit="m",
        ge=-5000,
        le=10_000,
    )
    series: Patterns | None = setting(
        None, "A table of the level over time, or soundings of IGRA or Wyoming."
    )
    field: Patterns | None = setting(None, "A model's fields of the level, in netCDF or GRIB.")
    variable: str | None = setting(None, "The variable in `field`, if its name is not recognised.")
    above_ground: bool | None = setting(
        None,
        "Whether a series or field counts from the ground. By default it is as the file says, as "
        "for ERA5's `deg0l`.",
    )
    temperature: float | Patterns | None = setting(
        None,
        "A temperature, or a table of it over time, from which `lapse_rate` gives the level. It "
        "needs `altitude`.",
        unit="°C",
        union_mode="left_to_right",
    )
    altitude: float | None = setting(
        None,
        "The height above sea level of the thermometer, or of the ground that levels count from.",
        unit="m",
    )
    lapse_rate: float = setting(
        6.5, "How fast the temperature falls with height.", unit="K/km", ge=3, le=10
    )
    timezone: Timezone = setting(None, "The zone of a table's times, if they carry no offset.")
    day_first: bool | None = setting(
        None, "Whether the day comes first in a table's dates like 01/02/2020."
    )
    max_gap: Duration = setting(
        6 * HOUR_S,
        "Longer gaps between values are not interpolated. For soundings the default is 26h.",
        source="ours",
    )
    fallback: float = setting(
        STANDARD_LEVEL_M,
        "The height above sea level where there is no value.",
        unit="m",
        source="ours",
        ge=-5000,
        le=10_000,
    )
    detect: bool = setting(
        False, "Whether each volume's melting layer is preferred, where one is detected."
    )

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
        if self.above_ground and not (self.series or self.field):
            raise ValueError("above_ground is for a series or a field; add the ground to a height")
        if self.temperature is not None and self.altitude is None:
            raise ValueError("add the altitude in m at which the temperature is measured")
        if isinstance(self.temperature, float) and abs(self.temperature) > 60:
            raise ValueError("give the temperature in degrees Celsius")
        return self

    @property
    def patterns(self) -> list[str]:
        temperatures = self.temperature if isinstance(self.temperature, list) else []
        return self.series or self.field or temperatures

    @property
    def is_given(self) -> bool:
        """Without a radar to detect it."""
        return bool(self.patterns) or {self.height, self.temperature} != {None}

    def above_m(self, temperature_c: Any) -> Any:
        return (self.altitude or 0) + 1000 * temperature_c / self.lapse_rate
