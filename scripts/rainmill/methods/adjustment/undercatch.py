"""What wind takes from a gauge's catch (Richter 1995; Kochendorfer et al. 2017)."""

from typing import Literal, Self, get_args

import numpy as np
import pydantic

from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Mask

Shelter = Literal["open", "slight", "moderate", "strong"]
# The exponent, and the factor for each shelter.
_SUMMER_RAIN = 0.38, (0.345, 0.31, 0.28, 0.245)
_WINTER_RAIN = 0.46, (0.34, 0.28, 0.24, 0.19)
_MIXED = 0.55, (0.535, 0.39, 0.305, 0.185)
_SNOW = 0.82, (0.72, 0.51, 0.33, 0.21)
_SNOW_UNDER_C, _RAIN_FROM_C = 0.7, 3.0
# By the shield and the wind's height: a, b, c, and the strongest wind of the fit in m/s.
_TRANSFER = {
    ("none", "gauge"): (0.0785, 0.729, 0.407, 7.2),
    ("single_alter", "gauge"): (0.0348, 1.366, 0.779, 7.2),
    ("none", "10m"): (0.0623, 0.776, 0.431, 9.0),
    ("single_alter", "10m"): (0.0281, 1.628, 0.837, 9.0),
}


class UndercatchSettings(Settings):
    method: Literal["none", "richter", "kochendorfer"] = setting(
        "none",
        "`richter` is for daily sums of Hellmann gauges, and `kochendorfer` for weighing gauges "
        "with records of an hour or less.",
    )
    altitude: float | dict[str, float] | None = setting(
        None,
        "The gauges' height above sea level: one for all, or one for each station. By default it "
        "is that of the top level's `terrain`.",
        unit="m",
    )
    shelter: Shelter = setting("moderate", "For `richter`: how sheltered the gauges stand.")
    shield: Literal["none", "single_alter"] = setting(
        "none", "For `kochendorfer`: the gauges' wind shield."
    )
    wind: float | str | None = setting(
        None,
        "For `kochendorfer`: the usual speed, or a CSV file of time and wind.",
        unit="m/s",
        union_mode="left_to_right",
    )
    wind_at: Literal["gauge", "10m"] = setting("10m", "The height of that wind.")

    @pydantic.model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.model_fields_set and "method" not in self.model_fields_set:
            raise ValueError("name the method: richter, kochendorfer or none")
        if self.method == "kochendorfer" and self.wind is None:
            raise ValueError("kochendorfer needs the wind; add its speed in m/s, or a file")
        if isinstance(self.wind, float) and not 0 <= self.wind <= 30:
            raise ValueError("give the wind in m/s, from 0 to 30")
        return self


def richter_mm(daily_mm: Field, temperature_c: Field, is_summer: Mask, shelter: Shelter) -> Field:
    """P + b P^e."""
    column = get_args(Shelter).index(shelter)
    kinds = _SNOW, _MIXED, _SUMMER_RAIN, _WINTER_RAIN
    *lost_mm, in_winter_mm = (factors[column] * daily_mm**power for power, factors in kinds)
    holds = [temperature_c < _SNOW_UNDER_C, temperature_c < _RAIN_FROM_C, is_summer]
    return np.asarray(daily_mm + np.select(holds, lost_mm, in_winter_mm))


def catch_efficiency(wind_m_s: Field, temperature_c: Field, settings: UndercatchSettings) -> Field:
    """At most 1. A stronger wind than the fit's counts as its strongest."""
    a, b, c, most_m_s = _TRANSFER[settings.shield, settings.wind_at]
    exponent = -a * np.minimum(wind_m_s, most_m_s) * (1 - np.arctan(b * temperature_c) + c)
    return np.asarray(np.minimum(np.exp(exponent), 1))
