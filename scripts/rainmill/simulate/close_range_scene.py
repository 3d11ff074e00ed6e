"""A day of rain over a C-band radar with four known faults, a gauge and a disdrometer.

The radar reads low, its Doppler filter eats rain that moves across the beam, its radome gets wet,
and the drop sizes change from episode to episode.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rainmill.model.drops import MINUTE_S
from rainmill.model.grid import WGS84
from rainmill.model.time import format_time, parse_time
from rainmill.model.units import Field, z_to_dbz
from rainmill.model.volume import Site, Sweep
from rainmill.simulate.drops import drops_per_m3, sixth_moment, write_parsivel
from rainmill.simulate.odim_writer import write_odim
from rainmill.simulate.scene import write_gauge_table
from rainmill.simulate.sun import CONSTANTS, sun_dbz_at_1km

SITE = Site(5.178, 52.108, 44.0)
GAUGE_RAY, GAUGE_GATE = 230, 1
GAUGE_CLUTTER_DBZ = 15.6
SCAN_MINUTES, MINUTES = 5, 24 * 60
_START_S = parse_time("2010-08-26T00:00")
_ELEVATIONS_DEG = (0.8, 2.0, 3.0, 4.5, 6.0)
_AZIMUTHS_DEG, _RANGES_KM = np.arange(360) + 0.5, np.arange(60) + 0.5
_NOISE_AT_1KM_DBZ = -48.0
_SPEED_KM_MIN = 1.0
# The first and last minute, the mean rain rate in mm/h, and the drops' intercept Nw.
_EPISODES = (
    (420, 600, 2.5, 4000),
    (600, 720, 9, 40_000),
    (720, 840, 12, 9000),
    (840, 1000, 3, 25_000),
)
_CONFIG = """\
# SIMULATED DATA. Change a setting, then try `rainmill status` and `rainmill run` on this file.
preset: de-bilt-2016
grid: {{resolution: 1000}}
radars:
  tower: {{files: radar/*.h5}}
calibration: {{method: sun, solar_flux: {flux_sfu:g}}}
gauges:
  field: {{files: gauge.csv, label: end}}
disdrometers:
  parsivel: {{files: parsivel.log}}
report:
  figures: [error-sources, cumulative-rain, time-series, drop-sizes, zr, attenuation, volume]
"""


@dataclass(frozen=True)
class CloseRangeScene:
    seed: int = 0
    bias_db: float = -1.0
    max_notch_db: float = 3.5
    max_radome_db: float = 4.0
    flux_sfu: float = 135.0

    @property
    def config(self) -> str:
        return _CONFIG.format(flux_sfu=self.flux_sfu)

    @cached_property
    def _drops(self) -> tuple[Field, Field]:
        rng = np.random.default_rng([self.seed, 0])
        noise = gaussian_filter1d(rng.normal(size=(2, MINUTES)), 6)
        noise /= noise.std(axis=1, keepdims=True)
        rate_mm_h, intercept = np.zeros(MINUTES), np.full(MINUTES, 8000.0)
        for first, last, mean_mm_h, nw in _EPISODES:
            rate_mm_h[first:last], intercept[first:last] = mean_mm_h, nw
        rate_mm_h = gaussian_filter1d(rate_mm_h, 4) * np.exp(0.6 * noise[0] - 0.18)
        rate_mm_h *= rate_mm_h > 0.05
        return rate_mm_h, drops_per_m3(rate_mm_h, intercept * np.exp(0.15 * noise[1]))

    @property
    def rate_mm_h(self) -> Field:
        """By the minute, at the gauge."""
        return self._drops[0]

    @cached_property
    def z(self) -> Field:
        return sixth_moment(self._drops[1])

    @property
    def radome_db(self) -> Field:
        """A film's thickness goes with the cube root of the rate."""
        return np.asarray(self.max_radome_db * np.cbrt(self.rate_mm_h / self.rate_mm_h.max()))

    def notch_db(self, minute: int) -> Field:
        """By ray. The wind turns through the day, and the line of zero speed with it."""
        across_deg = _AZIMUTHS_DEG - (200 + 50 * minute / MINUTES)
        speed = np.sin(np.radians(across_deg))
        return np.asarray(self.max_notch_db * np.exp(-((speed / 0.2) ** 2)))

    def true_parts_mm(self) -> dict[str, float]:
        """The rain that each fault costs at the gauge, in the budget's order and without noise."""
        minutes = np.arange(0, MINUTES, SCAN_MINUTES)
        notch_db = np.array([self.notch_db(minute)[GAUGE_RAY] for minute in minutes.tolist()])
        radome_db = self.radome_db[minutes]

        def rain_mm(loss_db: Field | float) -> float:
            z = self.z[minutes] * 10 ** (-loss_db / 10)
            return float(((z / 200) ** (1 / 1.6))[z >= 5].sum()) * SCAN_MINUTES / 60

        losses_db = notch_db + radome_db - self.bias_db, notch_db + radome_db, radome_db, 0.0
        totals_mm = [*map(rain_mm, losses_db), self.rate_mm_h.sum() / 60]
        names = "calibration", "rain in the Doppler filter", "wet radome", "Z-R relation"
        return dict(zip(names, np.diff(totals_mm).tolist(), strict=True))

    def write(self, folder: Path) -> None:
        rng = np.random.default_rng([self.seed, 1])
        clutter_z = self._clutter_z(rng)
        for minute in range(0, MINUTES, SCAN_MINUTES):
            sweeps = [self._sweep(minute, n, clutter_z, rng) for n in range(len(_ELEVATIONS_DEG))]
            name = format_time(_START_S + minute * MINUTE_S, "%Y%m%d%H%M.h5")
            write_odim(folder / "radar" / name, "tower", SITE, sweeps, **CONSTANTS)
        write_parsivel(folder / "parsivel.log", _START_S, self._drops[1], rng)
        lon, lat, _ = WGS84.fwd(SITE.lon, SITE.lat, GAUGE_RAY + 0.5, 1000 * _RANGES_KM[GAUGE_GATE])
        sums_mm = self.rate_mm_h.reshape(-1, 10).sum(axis=1) / 60
        rows = (("pit", lon, lat, _START_S + 600 * n, mm) for n, mm in enumerate(sums_mm, 1))
        write_gauge_table(folder / "gauge.csv", rows, decimals=3)

    def _clutter_z(self, rng: np.random.Generator) -> tuple[Field, Field]:
        """And how it flickers, in dB: trees do so more than the few tall buildings."""
        shape = len(_AZIMUTHS_DEG), len(_RANGES_KM)
        dbz = np.where(_RANGES_KM < 8, rng.normal(16, 6, shape) - 2 * _RANGES_KM, -99)
        flicker_db = np.ones(shape)
        places = rng.choice(np.arange(5, 360, 20), 8, replace=False), rng.integers(2, 5, 8)
        dbz[places], flicker_db[places] = rng.uniform(50, 65, 8), [0.4] * 5 + [3.0] * 3
        dbz[GAUGE_RAY, GAUGE_GATE] = GAUGE_CLUTTER_DBZ
        return 10 ** (dbz / 10), flicker_db

    def _sweep(
        self, minute: int, number: int, clutter: tuple[Field, Field], rng: np.random.Generator
    ) -> Sweep:
        elevation_deg, start_s = _ELEVATIONS_DEG[number], _START_S + minute * MINUTE_S + 20 * number
        east_km = np.sin(np.radians(_AZIMUTHS_DEG))[:, None] * _RANGES_KM
        delay = (east_km - east_km[GAUGE_RAY, GAUGE_GATE]) / _SPEED_KM_MIN
        rain_z = np.interp(minute - delay, np.arange(MINUTES), self.z)
        gauss = rng.standard_normal((2, *rain_z.shape), np.float32)
        clutter_z = clutter[0] * 10 ** (clutter[1] * gauss[0] / 10 - 2 * number)
        times_s = start_s + 18 * (_AZIMUTHS_DEG / 360)
        sun_dbz = sun_dbz_at_1km(times_s, _AZIMUTHS_DEG, elevation_deg, SITE, self.flux_sfu)
        gain = _RANGES_KM**2 * 10 ** (CONSTANTS["gasattn"] * _RANGES_KM / 10)
        sun_z, scatter = 10 ** (sun_dbz[:, None] / 10) * gain, 10 ** (0.07 * gauss[1])
        seen = {
            "TH": (rain_z + sun_z) * scatter + clutter_z,
            "DBZH": (rain_z * 10 ** (-self.notch_db(minute)[:, None] / 10) + sun_z) * scatter
            + 1e-5 * clutter_z,
        }
        loss = 10 ** ((self.bias_db - self.radome_db[minute]) / 10)
        floor_z = 10 ** (_NOISE_AT_1KM_DBZ / 10) * gain
        return Sweep(
            *(elevation_deg, _AZIMUTHS_DEG, np.full(360, elevation_deg), times_s),
            *(500.0, 1000.0, len(_RANGES_KM)),
            moments={name: z_to_dbz(loss * z * (loss * z > floor_z)) for name, z in seen.items()},
        )
