"""True rain: a stratiform band and convective cells, carried by a steady wind."""

from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field

_WAVES = 12
_WIND_M_S = 14.0, 5.0
_DRY_BELOW_MM_H = 0.1
_LEVEL_WAVE_M = 300e3


class Cell(NamedTuple):
    east_m: float
    north_m: float
    radius_m: float
    peak_mm_h: float
    peak_time_s: float


class Rain(NamedTuple):
    rate_mm_h: Field
    convective_share: Field
    concentration: Field
    """Of the drops: the gamma distribution's Nw, in 1/(m3 mm)."""


class Weather:
    """Positions are metres east and north of the scene's centre; times are from its middle."""

    def __init__(
        self,
        seed: int,
        cells: int | list[Cell] = 45,
        band_width_m: float = 45e3,
        freezing_level_m: float = 2400.0,
        echo_top_m: float | None = None,
        level_swing_m: float = 0.0,
        growth_db_per_km: float = 0.0,
    ) -> None:
        """Shallow rain fades out towards `echo_top_m`. The freezing level swings in a long wave
        that travels with the wind. Rain grows by `growth_db_per_km` on its way down.
        """
        self.echo_top_m, self.growth_db_per_km = echo_top_m, growth_db_per_km
        self._level_swing_m = level_swing_m
        random = np.random.default_rng(seed)
        self.freezing_level_m, self._band_width_m = freezing_level_m, band_width_m
        self.bright_band_db = random.uniform(7, 10)
        self.snow_db_per_km = random.uniform(-5.5, -3.5)
        self._wave_numbers = random.normal(0, 2 * np.pi / 70e3, (2, _WAVES, 2))
        self._wave_phases = random.uniform(0, 2 * np.pi, (2, _WAVES))
        lowest, highest = Cell(-190e3, -110e3, 2.5e3, 15, -7200), Cell(130e3, 90e3, 6e3, 80, 7200)
        if isinstance(cells, int):
            cells = [Cell(*row) for row in random.uniform(lowest, highest, (cells, 5)).tolist()]
        self._cells = cells

    def rain(self, east_m: Field, north_m: Field, time_s: float) -> Rain:
        x_m = (east_m - _WIND_M_S[0] * time_s).astype(np.float32)
        y_m = (north_m - _WIND_M_S[1] * time_s).astype(np.float32)
        across_band = (x_m + 0.4 * y_m - 10e3) / self._band_width_m
        stratiform_mm_h = 3 * np.exp(0.2 * self._texture(0, x_m, y_m) - across_band**2 / 2)
        convective_mm_h = self._convective_mm_h(x_m, y_m, time_s)
        rate_mm_h = stratiform_mm_h + convective_mm_h
        share = convective_mm_h / np.maximum(rate_mm_h, _DRY_BELOW_MM_H)
        concentration = (3500 + 3000 * share) * np.exp(0.12 * self._texture(1, x_m, y_m))
        return Rain(np.where(rate_mm_h < _DRY_BELOW_MM_H, 0, rate_mm_h), share, concentration)

    def freezing_level_at(self, east_m: Field, time_s: float) -> Field | float:
        if not self._level_swing_m:
            return self.freezing_level_m
        turns = (east_m - _WIND_M_S[0] * time_s) / _LEVEL_WAVE_M
        return np.asarray(self.freezing_level_m + self._level_swing_m * np.sin(2 * np.pi * turns))

    def _convective_mm_h(self, x_m: Field, y_m: Field, time_s: float) -> Field:
        rate_mm_h = np.zeros_like(x_m)
        for cell in self._cells:
            dx, dy = (x_m - cell.east_m) / cell.radius_m, (y_m - cell.north_m) / cell.radius_m
            near = (spread := dx * dx + dy * dy) < 16
            age = (time_s - cell.peak_time_s) / 3600
            rate_mm_h[near] += cell.peak_mm_h * np.exp(-(spread[near] + age**2) / 2)
        return rate_mm_h

    def _texture(self, number: int, x_m: Field, y_m: Field) -> Field:
        wave_numbers, phases = self._wave_numbers[number], self._wave_phases[number]
        waves = zip(wave_numbers.tolist(), phases.tolist(), strict=True)
        return np.asarray(sum(np.cos(k_x * x_m + k_y * y_m + phase) for (k_x, k_y), phase in waves))
