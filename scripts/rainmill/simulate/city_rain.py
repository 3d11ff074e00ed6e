"""True rain for the X-band scene: a log-normal pattern, fine enough for 100 m, that drifts by."""

import numpy as np
from scipy.ndimage import map_coordinates

from rainmill.model.time import DAY_S, HOUR_S
from rainmill.model.units import Field

RAIN_HOURS = 7, 16
_CELLS, _CELL_M = 512, 250.0
_WIND_M_S, _FALL_M_S = (9.0, 3.5), 6.0


class CityRain:
    """It rains over the whole scene in `RAIN_HOURS` of each day, mostly under 3 mm/h."""

    def __init__(self, seed: int) -> None:
        random, axis = np.random.default_rng([seed, 1]), np.fft.fftfreq(_CELLS, _CELL_M)
        per_m = np.hypot(axis, axis[:, None])
        amplitude = (per_m**2 + 20_000.0**-2) ** -0.9 * np.exp(-((600 * per_m) ** 2))
        white = np.fft.fft2(random.standard_normal((2, _CELLS, _CELLS)))
        rain, drops = ((f - f.mean()) / f.std() for f in np.fft.ifft2(amplitude * white).real)
        self._rate_mm_h = np.maximum(1.2 * np.exp(0.9 * rain) - 0.15, 0)
        self._z = 240 * np.exp(0.25 * drops) * self._rate_mm_h**1.5

    def rate_mm_h(self, place_m: Field, height_m: Field | float, time_s: Field | float) -> Field:
        """Places are complex: east, and north times j."""
        return self._at(self._rate_mm_h, place_m, height_m, time_s)

    def z(self, place_m: Field, height_m: Field | float, time_s: Field | float) -> Field:
        """Drops break up as they fall, so Z is 1 dB higher a kilometre up."""
        return self._at(self._z, place_m, height_m, time_s) * (1 + height_m / 4000)

    def _at(
        self, field: Field, place_m: Field, height_m: Field | float, time_s: Field | float
    ) -> Field:
        """Rain passes aloft earlier than it reaches the ground."""
        hour = time_s % DAY_S / HOUR_S
        strength = np.clip(4 * np.minimum(hour - RAIN_HOURS[0], RAIN_HOURS[1] - hour), 0, 1)
        cells = (place_m - complex(*_WIND_M_S) * (time_s + height_m / _FALL_M_S)) / _CELL_M
        if not np.any(strength):
            return np.zeros(cells.shape)
        places = [cells.real % _CELLS, cells.imag % _CELLS]
        return np.asarray(strength * map_coordinates(field, places, order=1, mode="grid-wrap"))
