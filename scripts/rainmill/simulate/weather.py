"""True rain: a stratiform band and convective cells, carried by a steady wind."""

import numpy as np

from rainmill.model.units import Field

_CELLS = 45
_WAVES = 12
_DRY_BELOW_MM_H = 0.1


class Weather:
    """Positions are metres east and north of the scene's centre; times are from its middle."""

    def __init__(self, seed: int, wind_m_s: tuple[float, float] = (14.0, 5.0)) -> None:
        random = np.random.default_rng(seed)
        self._wind_m_s = wind_m_s
        self._wave_numbers = random.normal(0, 2 * np.pi / 70e3, (_WAVES, 2))
        self._wave_phases = random.uniform(0, 2 * np.pi, _WAVES)
        self._cells = np.column_stack(
            [
                random.uniform(-190e3, 130e3, _CELLS),
                random.uniform(-110e3, 90e3, _CELLS),
                random.uniform(2.5e3, 6e3, _CELLS),  # radius
                random.uniform(15, 80, _CELLS),  # peak in mm/h
                random.uniform(-7200, 7200, _CELLS),  # time of the peak
            ]
        )

    def rain_mm_h(self, east_m: Field, north_m: Field, time_s: float) -> Field:
        x_m = (east_m - self._wind_m_s[0] * time_s).astype(np.float32)
        y_m = (north_m - self._wind_m_s[1] * time_s).astype(np.float32)
        rain = self._stratiform_mm_h(x_m, y_m)
        for cell_x_m, cell_y_m, radius_m, peak_mm_h, peak_s in self._cells.tolist():
            near = (np.abs(x_m - cell_x_m) < 4 * radius_m) & (np.abs(y_m - cell_y_m) < 4 * radius_m)
            spread = ((x_m[near] - cell_x_m) ** 2 + (y_m[near] - cell_y_m) ** 2) / radius_m**2
            age = (time_s - peak_s) / 3600
            rain[near] += peak_mm_h * np.exp(-(spread + age**2) / 2)
        return np.where(rain < _DRY_BELOW_MM_H, 0, rain)

    def _stratiform_mm_h(self, x_m: Field, y_m: Field) -> Field:
        waves = zip(self._wave_numbers.tolist(), self._wave_phases.tolist(), strict=True)
        texture = sum(np.cos(k_x * x_m + k_y * y_m + phase) for (k_x, k_y), phase in waves)
        across_band = (x_m + 0.4 * y_m - 10e3) / 45e3
        rain: Field = 3 * np.exp(0.2 * texture - across_band**2 / 2)
        return rain
