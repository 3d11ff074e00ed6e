"""A winter of storms over a ridge, as a C-band radar without polarimetry sees it.

The physics differ on purpose from the chain's. Each storm has its own Z-S relation, from the range
of Matrosov et al. (2009), its own depth, and its own way of melting. Snow grows on its way down and
over high ground. The clutter changes with the weather, and rain wets the radome.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio

from rainmill.model.beam import height_above_antenna_m
from rainmill.model.grid import Grid
from rainmill.model.time import DAY_S, HOUR_S, format_time, parse_time
from rainmill.model.units import NO_ECHO_DBZ, Field, z_to_dbz
from rainmill.model.volume import Site, Sweep
from rainmill.simulate.odim_writer import write_odim
from rainmill.simulate.scattering import drops_in
from rainmill.simulate.scene import PROJECTION, write_gauge_table
from rainmill.simulate.weather import Rain, Weather

ALTITUDE_M, RANGE_M = 330.0, 80_000.0
GRID = Grid(PROJECTION.srs, 2000.0, -RANGE_M, -RANGE_M, 80, 80)
_ELEVATIONS_DEG, _GATE_M, _RAYS = (0.5, 1.3, 2.4, 4.0, 7.0), 1000.0, 180
_OFFSETS = np.linspace(-0.8, 0.8, 9)  # across the beam, in its widths
_POWER = np.exp(-8 * np.log(2) * _OFFSETS**2) / np.exp(-8 * np.log(2) * _OFFSETS**2).sum()
_WEAKEST_DBZ_AT_1_KM, _GAUGES = -40.0, 30


class Storm(NamedTuple):
    """The weather of one day."""

    pattern: Weather
    strength: float
    level_m: float
    level_error_m: float
    """Of the weather model."""
    melts_from_m: float
    """Below the freezing level. Dry air keeps snow longer."""
    melting_depth_m: float
    top_m: float
    snow_a: float
    snow_b: float
    clutter_db: float


def ground_m(east_m: Field, north_m: Field) -> Field:
    """A valley in the west, and a ridge in the east."""
    ridge_m = 500 * np.exp(-(((east_m - 50e3) / 15e3) ** 2) / 2)
    return np.asarray(190 + 110 * np.tanh((east_m + 25e3) / 12e3) + ridge_m + 0 * north_m)


@dataclass(frozen=True)
class Winter:
    seed: int = 1
    days: int = 30
    start_s: int = parse_time("2024-01-01")
    step_s: int = HOUR_S
    jump_day: int = 17
    jump_db: float = 0.0
    """By which the radar reads higher from 14 UTC on that day, counted from 0."""

    def write(self, folder: Path) -> tuple[Field, Field]:
        """Returns the true total on `GRID` in mm, and the part of it that is snow."""
        random = np.random.default_rng(self.seed)
        radar, cells_m = _Radar(random), np.meshgrid(GRID.x_m, GRID.y_m)
        east_m, north_m = random.uniform(-0.6 * RANGE_M, 0.6 * RANGE_M, (2, _GAUGES))
        places = list(enumerate(zip(*PROJECTION(east_m, north_m, inverse=True), strict=True)))
        total_mm, snow_mm = np.zeros((2, *GRID.shape))
        levels, rows, hours = ["time,freezing_level"], [], self.step_s / HOUR_S
        for day in range(self.days):
            storm = _storm(random)
            for time_s in range(day * DAY_S, (day + 1) * DAY_S, self.step_s):
                has_jumped = time_s >= self.jump_day * DAY_S + 14 * HOUR_S
                radar.scan(
                    folder, storm, time_s := self.start_s + time_s, self.jump_db * has_jumped
                )
                step_mm = hours * _at_ground_mm_h(storm, *cells_m, time_s)
                total_mm += step_mm
                snow_mm += step_mm * (1 - _melted(storm, ground_m(*cells_m), time_s))
                caught_mm = hours * _at_ground_mm_h(storm, east_m, north_m, time_s)
                rows += [(f"g{n}", *at, time_s + self.step_s, caught_mm[n]) for n, at in places]
                level_m = _level_m(storm, time_s) + storm.level_error_m
                levels.append(f"{format_time(time_s)},{level_m:.0f}")
        (folder / "levels.csv").write_text("\n".join(levels) + "\n")
        write_gauge_table(folder / "gauges.csv", rows, decimals=2)
        _write_terrain(folder / "terrain.tif")
        return total_mm, snow_mm


def _storm(random: np.random.Generator) -> Storm:
    return Storm(
        pattern=Weather(int(random.integers(2**31)), cells=0, band_width_m=150e3),
        strength=random.lognormal(-1.2, 0.5) * (random.random() < 0.6),
        level_m=random.normal(300, 600),
        level_error_m=random.normal(0, 150),
        melts_from_m=random.uniform(0, 250),
        melting_depth_m=random.uniform(250, 500),
        top_m=random.uniform(2500, 6000),
        snow_a=float(np.exp(random.uniform(np.log(30), np.log(140)))),
        snow_b=random.uniform(1.3, 1.55),
        clutter_db=random.normal(0, 0.3),
    )


def _level_m(storm: Storm, time_s: int) -> float:
    return storm.level_m - 200 * float(np.cos(2 * np.pi * (time_s / DAY_S - 0.1)))


def _melted(storm: Storm, height_m: Field, time_s: int) -> Field:
    fallen = (_level_m(storm, time_s) - storm.melts_from_m - height_m) / storm.melting_depth_m
    return np.asarray(np.sin(np.pi / 2 * np.clip(fallen, 0, 1)) ** 2)


def _aloft(storm: Storm, height_m: Field, time_s: int) -> Field:
    """The share of the flux that has formed above that height. Rain grows no more."""
    base_m = max(_level_m(storm, time_s), 200)
    return np.asarray(np.clip(1 - np.maximum(height_m - base_m, 0) / storm.top_m, 0, 1) ** 1.5)


def _column(storm: Storm, east_m: Field, north_m: Field, time_s: int) -> Rain:
    rain = storm.pattern.rain(east_m, north_m, time_s % DAY_S - DAY_S / 2)
    uplift = 1 + (ground_m(east_m, north_m) - 300) / 1500
    return rain._replace(rate_mm_h=storm.strength * uplift * rain.rate_mm_h)


def _at_ground_mm_h(storm: Storm, east_m: Field, north_m: Field, time_s: int) -> Field:
    share = _aloft(storm, ground_m(east_m, north_m), time_s)
    return _column(storm, east_m, north_m, time_s).rate_mm_h * share


class _Radar:
    def __init__(self, random: np.random.Generator) -> None:
        self._random, self._range_m = random, np.arange(_GATE_M / 2, RANGE_M, _GATE_M)
        self._azimuth_deg = (np.arange(_RAYS) + 0.5) * 360 / _RAYS
        azimuth = np.radians(self._azimuth_deg)[:, None]
        self._spots_m = self._range_m * np.sin(azimuth), self._range_m * np.cos(azimuth)
        shape = _RAYS, len(self._range_m)
        is_target = (random.random(shape) < 0.05) & (self._range_m < 20e3)
        self._clutter_dbz = np.where(is_target, random.normal(50, 8, shape), -np.inf)

    def scan(self, folder: Path, storm: Storm, time_s: int, error_db: float) -> None:
        column = _column(storm, *self._spots_m, time_s)
        on_radome_mm_h = column.rate_mm_h[0, 0] * _melted(storm, np.array(ALTITUDE_M), time_s)
        gain_db = error_db - 0.8 * on_radome_mm_h ** (1 / 3)
        sweeps = [self._sweep(storm, column, e, time_s, gain_db) for e in _ELEVATIONS_DEG]
        site = Site(*PROJECTION(0, 0, inverse=True), ALTITUDE_M)
        write_odim(folder / "raw" / format_time(time_s, "%Y%m%d%H%M.h5"), "winter", site, sweeps)

    def _sweep(
        self, storm: Storm, column: Rain, elevation_deg: float, time_s: int, gain_db: Field
    ) -> Sweep:
        z, shape = np.zeros(self._clutter_dbz.shape), self._clutter_dbz.shape
        rain_z, snow_z = drops_in(column).z, storm.snow_a * column.rate_mm_h**storm.snow_b
        for offset, power in zip(_OFFSETS, _POWER, strict=True):
            height_m = ALTITUDE_M + height_above_antenna_m(self._range_m, elevation_deg + offset)
            melted = _melted(storm, height_m, time_s)
            of_snow = (1 - melted) * _aloft(storm, height_m, time_s) ** storm.snow_b
            bright = 10 ** (0.8 * np.sin(np.pi * melted))
            is_clear = np.logical_and.accumulate(height_m > ground_m(*self._spots_m), axis=1)
            z += power * is_clear * bright * (melted * rain_z + of_snow * snow_z)
        clutter_db = storm.clutter_db - 20 * (elevation_deg - _ELEVATIONS_DEG[0])
        clutter_z = 10 ** ((self._clutter_dbz + clutter_db + self._random.normal(0, 2, shape)) / 10)
        moments = {}
        for name, left in (("DBZH", 1e-4), ("TH", 1)):  # the Doppler filter takes 40 dB
            dbz = z_to_dbz((z + left * clutter_z) * 10 ** (gain_db / 10))
            is_seen = dbz > np.fmax(_WEAKEST_DBZ_AT_1_KM + 20 * np.log10(self._range_m / 1e3), -30)
            moments[name] = np.where(is_seen, dbz + self._random.normal(0, 1, shape), NO_ECHO_DBZ)
        rays = np.full(_RAYS, elevation_deg), np.full(_RAYS, float(time_s))
        return Sweep(
            elevation_deg, self._azimuth_deg, *rays, _GATE_M / 2, _GATE_M, shape[1], moments
        )


def _write_terrain(path: Path) -> None:
    size_m, half_m = 500, RANGE_M + 5000
    axis_m = np.arange(-half_m, half_m, size_m) + size_m / 2
    place = {
        "crs": PROJECTION.srs,
        "transform": rasterio.Affine(size_m, 0, -half_m, 0, -size_m, half_m),
    }
    with rasterio.open(
        path, "w", "GTiff", len(axis_m), len(axis_m), 1, dtype="int16", **place
    ) as file:
        file.write(np.rint(ground_m(axis_m, -axis_m[:, None])).astype(np.int16), 1)
