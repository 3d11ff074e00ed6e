"""What every adjustment method takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pydantic

from rainmill.model.settings import Settings
from rainmill.model.units import Field


class AdjustmentSettings(Settings):
    """What all methods share."""

    min_gauges: int = pydantic.Field(3, ge=1)
    max_factor_db: float = pydantic.Field(10.0, gt=0, le=30)


@dataclass(frozen=True)
class GaugePairs:
    """Gauges, and the radar above them, over one window."""

    start_s: int
    end_s: int
    x_m: Field
    y_m: Field
    gauge_mm: Field
    radar_mm: Field
    radar_quality: Field
    gauge_quality: Field

    def __len__(self) -> int:
        return len(self.gauge_mm)

    @property
    def positions_m(self) -> Field:
        return np.column_stack([self.x_m, self.y_m])


@dataclass(frozen=True)
class Targets:
    """The cells that want a factor, as flat arrays."""

    x_m: Field
    y_m: Field
    radar_mm: Callable[[], Field]
    """Their rain over the pairs' window. Only a method that lists `radar_mm` in `reads` has it."""
    radars_m: Field
    """(radar, 2): the radars' positions. The same holds."""

    def __len__(self) -> int:
        return len(self.x_m)

    @property
    def positions_m(self) -> Field:
        return np.column_stack([self.x_m, self.y_m])


class Factors(NamedTuple):
    """What multiplies the radar's rain and the radar's quality at each target, before the cap."""

    rain: Field
    quality: Field


class Unadjusted(NamedTuple):
    reason: str
