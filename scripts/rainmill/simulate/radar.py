"""What a C-band radar measures of the weather, with noise and a calibration error."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyproj

from rainmill.model.beam import EFFECTIVE_EARTH_RADIUS_M, ground_distance_m, height_above_antenna_m
from rainmill.model.grid import WGS84
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask, z_to_dbz
from rainmill.model.volume import Sweep
from rainmill.simulate.clutter import ClutterField, Echo, Land
from rainmill.simulate.scattering import Drops, beam_filling, drops_in, share_above
from rainmill.simulate.weather import Weather

_NOISE_DB = 0.8
_WEAKEST_DBZ_AT_1_KM = -40.0
_SYSTEM_PHASE_DEG = 150.0  # so that heavy rain folds the phase
_BEAMWIDTH = np.radians(1.0)
_TRANSIENT_M = 2500.0


class Hill(NamedTuple):
    east_m: float
    north_m: float
    radius_m: float
    height_m: float

    def ground_m(self, east_m: Field, north_m: Field) -> Field:
        distance_m = np.hypot(east_m - self.east_m, north_m - self.north_m)
        ground_m: Field = self.height_m * np.exp(-((distance_m / self.radius_m) ** 2) / 2)
        return ground_m


@dataclass(frozen=True)
class RadarSpec:
    name: str
    east_m: float = 0.0
    north_m: float = 0.0
    altitude_m: float = 50.0
    calibration_error_db: float = 0.0
    is_polarimetric: bool = True
    has_clutter: bool = True
    spoke_azimuth_deg: float | None = None
    sea_sector_deg: tuple[int, int] | None = None
    hill: Hill | None = None
    elevations_deg: tuple[float, ...] = (0.5, 1.2, 2.0, 4.0, 7.0)
    gate_length_m: float = 500.0
    gate_count: int = 200
    sweep_starts_s: tuple[float, ...] | None = None
    """For each elevation, after the volume's start. Without them a volume takes no time."""
    phase_transient_deg: float = 0.0
    """How far PHIDP starts below its offset, while the receiver recovers from the pulse."""
    land: tuple[Land, ...] = ()


class Observation(NamedTuple):
    """A sweep, and the truth behind it."""

    sweep: Sweep
    ground_dbz: Field
    """Of the rain at the ground under each gate."""
    weather_dbz: Field
    """What would be measured without clutter."""
    pia_db: Field
    is_clutter: Mask


class SimulatedRadar:
    def __init__(self, spec: RadarSpec, scene: pyproj.Proj, seed: int) -> None:
        self.spec, self._seed, self._random = spec, seed, np.random.default_rng(seed)
        self.lon, self.lat = scene(spec.east_m, spec.north_m, inverse=True)
        self._azimuth_deg = np.arange(360) + 0.5
        self._range_m = (np.arange(spec.gate_count) + 0.5) * spec.gate_length_m
        distance_m, azimuth_deg = np.meshgrid(self._range_m, self._azimuth_deg)
        ones = np.ones_like(distance_m)
        lons, lats, _ = WGS84.fwd(self.lon * ones, self.lat * ones, azimuth_deg, distance_m)
        self._spots_m = scene(lons, lats)
        self._clutter = ClutterField(
            self._random, self._range_m, spec.spoke_azimuth_deg, spec.sea_sector_deg
        )

    def observe(self, weather: Weather, time_s: int, scene_time_s: float) -> list[Observation]:
        elevations_deg, observations = self.spec.elevations_deg, []
        starts_s = self.spec.sweep_starts_s or (0,) * len(elevations_deg)
        rains = {s: weather.rain(*self._spots_m, scene_time_s + s) for s in set(starts_s)}
        all_drops = {after_s: drops_in(rain) for after_s, rain in rains.items()}
        schedule = zip(elevations_deg, starts_s, strict=True)
        for number, (elevation_deg, after_s) in enumerate(schedule):
            rain, drops = rains[after_s], all_drops[after_s]
            along_m = ground_distance_m(self._range_m, elevation_deg)
            spots = (along_m / self.spec.gate_length_m).astype(int)
            under_beam = Drops(*(field[:, spots] for field in drops))
            level_m = weather.freezing_level_at(self._spots_m[0][:, spots], scene_time_s + after_s)
            echo, pia_db = self._weather_echo(
                weather, under_beam, rain.convective_share[:, spots], elevation_deg, level_m
            )
            total = echo
            if self.spec.has_clutter:
                total = echo.plus(self._clutter.echo(number == 0, self._land_z(elevation_deg)))
            sweep = self._measure(total, elevation_deg, time_s + after_s)
            is_clutter = (total.z > 2 * echo.z) & (sweep.dbz > NO_ECHO_DBZ)
            ground_dbz, weather_dbz = z_to_dbz(under_beam.z), z_to_dbz(echo.z)
            observations.append(Observation(sweep, ground_dbz, weather_dbz, pia_db, is_clutter))
        return observations

    def _land_z(self, elevation_deg: float) -> Field | None:
        parts = [land.z(self._range_m, elevation_deg, self._seed) for land in self.spec.land]
        return np.sum(parts, axis=0) if parts else None

    def _weather_echo(
        self,
        weather: Weather,
        drops: Drops,
        convective_share: Field,
        elevation_deg: float,
        level_m: Field | float,
    ) -> tuple[Echo, Field]:
        height_m = self.spec.altitude_m + height_above_antenna_m(self._range_m, elevation_deg)
        beam = beam_filling(weather, height_m, self._range_m * _BEAMWIDTH, level_m)

        def two_way(per_km: Field) -> Field:
            steps = 2 * per_km * beam.liquid_share * self.spec.gate_length_m / 1000
            return np.cumsum(steps, axis=1) - steps / 2

        def noise(size: Field | float) -> Field:
            return size * self._random.standard_normal(drops.z.shape, np.float32)

        pia_db, melting = two_way(drops.attenuation), beam.melting_share * (1 - convective_share)
        aloft = beam.stratiform + convective_share * (beam.convective - beam.stratiform)
        gain_db = self.spec.calibration_error_db - pia_db + noise(_NOISE_DB)
        z = drops.z * aloft * self._unblocked_share(elevation_deg) * 10 ** (gain_db / 10)
        zdr_db = drops.zdr_db * beam.liquid_share + 1.3 * melting - 0.3 * pia_db
        zdr_db = zdr_db + noise(0.3 + 0.5 * melting)
        rhohv = 1 - (0.008 + 0.1 * melting + 0.008 * drops.zdr_db) * np.exp(noise(0.35))
        phidp_deg = _SYSTEM_PHASE_DEG + two_way(drops.kdp_deg_km) + noise(2.5 + 5 * melting)
        phidp_deg += drops.backscatter_phase_deg * beam.liquid_share + 4 * melting
        return Echo.of(z, zdr_db, rhohv, phidp_deg), pia_db

    def _unblocked_share(self, elevation_deg: float) -> Field | float:
        if not self.spec.hill:
            return 1.0
        rise_m = self.spec.hill.ground_m(*self._spots_m) - self.spec.altitude_m
        seen_at = rise_m / self._range_m - self._range_m / (2 * EFFECTIVE_EARTH_RADIUS_M)
        horizon = np.maximum.accumulate(seen_at, axis=1)
        return share_above((horizon - np.radians(elevation_deg)) / _BEAMWIDTH)

    def _measure(self, echo: Echo, elevation_deg: float, time_s: float) -> Sweep:
        """Near the receiver's noise, the polarimetric moments degrade."""
        dbz = z_to_dbz(echo.z)
        signal_db = dbz - _WEAKEST_DBZ_AT_1_KM - 20 * np.log10(self._range_m / 1000)
        moments = {"DBZH": np.where(signal_db < 0, NO_ECHO_DBZ, dbz)}
        if self.spec.is_polarimetric:
            detected = moments["DBZH"] > NO_ECHO_DBZ
            noise_share = 0.3 * 10 ** (-np.maximum(signal_db, 0) / 10)
            gauss = self._random.standard_normal((2, *dbz.shape), np.float32)
            jitter = gauss * np.sqrt(noise_share)
            z, z_vertical = np.where(detected, [echo.z, echo.z_vertical], np.nan)
            moments["ZDR"] = 10 * np.log10(z / z_vertical) + 2 * jitter[0]
            moments["RHOHV"] = np.abs(echo.covariance) / np.sqrt(z * z_vertical) / (1 + noise_share)
            phidp_deg = np.degrees(np.angle(echo.covariance)) + 25 * jitter[1]
            phidp_deg -= self.spec.phase_transient_deg * np.exp(-self._range_m / _TRANSIENT_M)
            moments["PHIDP"] = np.where(detected, (phidp_deg + 180) % 360 - 180, np.nan)
        return Sweep(
            elevation_deg=elevation_deg,
            azimuth_deg=self._azimuth_deg,
            ray_elevation_deg=np.full(360, elevation_deg),
            ray_time_s=np.full(360, float(time_s)),
            first_gate_centre_m=self.spec.gate_length_m / 2,
            gate_length_m=self.spec.gate_length_m,
            gate_count=self.spec.gate_count,
            moments={
                name: np.ascontiguousarray(values, np.float32) for name, values in moments.items()
            },
        )
