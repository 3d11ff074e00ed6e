"""Where the config says that the freezing level comes from."""

from typing import Any, Self

import pydantic

from rainmill.config.schema import Patterns
from rainmill.formats.tables.time_stamps import Timezone
from rainmill.model.setting_types import Duration
from rainmill.model.settings import Settings
from rainmill.model.time import HOUR_S

STANDARD_LEVEL_M = 2300.0  # where the standard atmosphere reaches 0 C


class FreezingLevelSource(Settings):
    """One of `height`, `series`, `field` and `temperature`. `detect` goes before any of them."""

    height: float | None = pydantic.Field(None, ge=-5000, le=10_000)
    series: Patterns | None = None
    field: Patterns | None = None
    variable: str | None = None
    above_ground: bool | None = None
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
