"""What every adjustment method takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field

MAX_SCALING = 10.0
"""Rain beyond this many times the radar's is added instead, and spread evenly over the steps.
Scaled, it would make a cloudburst of the one step that has a trace."""


class AdjustmentSettings(Settings):
    """What all methods share."""

    min_gauges: int = setting(
        3, "A window with fewer pairs of gauge and radar is not adjusted.", source="ours", ge=1
    )
    max_factor_db: float = setting(
        10.0,
        "The most by which all tiers together may raise or lower the rain.",
        unit="dB",
        source="Overeem et al. 2025",
        gt=0,
        le=30,
    )


class DepthSettings(AdjustmentSettings):
    """Of a method that gives `Depths`."""

    max_factor_db: float | None = setting(  # type: ignore[assignment]
        None,
        "The most by which all tiers together may raise or lower the rain. With it, no rain is "
        "added where the radar is dry. Without it, the method's result stands as it is.",
        unit="dB",
        gt=0,
        le=30,
    )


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


class FactorsAndRain(Factors):
    """It still unpacks into its two factors."""

    added_mm: Field
    """Over the pairs' window, beyond what `MAX_SCALING` times the radar's rain can give."""

    def adding(self, added_mm: Field) -> Self:
        self.added_mm = added_mm
        return self


class Depths(NamedTuple):
    """The rain that each target is to hold over the pairs' window, even if its radar is dry."""

    rain_mm: Field
    """NaN leaves the target as it is, and less than 0 is dry."""


class Unadjusted(NamedTuple):
    reason: str
