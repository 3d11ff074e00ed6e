"""What every adjustment method takes and gives."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import pydantic

from rainmill.model.settings import Settings
from rainmill.model.units import Field, Mask


class AdjustmentSettings(Settings):
    """What all methods share."""

    min_gauges: int = pydantic.Field(3, ge=1)
    max_factor_db: float = pydantic.Field(10.0, gt=0, le=30)


@dataclass(frozen=True)
class GaugePairs:
    """Gauges, and the unadjusted radar above them, over one window."""

    start_s: int
    end_s: int
    x_m: Field
    y_m: Field
    gauge_mm: Field
    radar_mm: Field
    radar_quality: Field

    def __len__(self) -> int:
        return len(self.gauge_mm)

    def where(self, keep: Mask) -> "GaugePairs":
        return replace(
            self,
            x_m=self.x_m[keep],
            y_m=self.y_m[keep],
            gauge_mm=self.gauge_mm[keep],
            radar_mm=self.radar_mm[keep],
            radar_quality=self.radar_quality[keep],
        )


class Factors(NamedTuple):
    """(y, x) fields that multiply the radar's rain and the radar's quality."""

    rain: Field
    quality: Field


class Unadjusted(NamedTuple):
    reason: str
