"""What a single-polarization C-band radar sees of the weather.

The physics differ on purpose from the chain's: another Z-R relation, attenuation from the rain
rate, a calibration error and noise. So a correction cannot score well by inverting itself.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyproj

from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.grid import WGS84
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask, z_to_dbz
from rainmill.model.volume import Sweep
from rainmill.simulate.weather import Weather

FREEZING_LEVEL_M = 3200.0
_SNOW_DB_PER_M = -0.005
_NOISE_DB = 0.8
_WEAKEST_DBZ_AT_1_KM = -40.0
_SWEEP_S = 20


@dataclass(frozen=True)
class RadarSpec:
    name: str
    east_m: float
    north_m: float
    altitude_m: float
    calibration_error_db: float
    spoke_azimuth_deg: float | None = None
    elevations_deg: tuple[float, ...] = (0.5, 1.5, 3.0)
    gate_length_m: float = 500.0
    gate_count: int = 200


class Observation(NamedTuple):
    """A sweep, and the truth behind it."""

    sweep: Sweep
    true_dbz: Field
    true_pia_db: Field
    is_clutter: Mask


class SimulatedRadar:
    def __init__(self, spec: RadarSpec, scene: pyproj.Proj, seed: int) -> None:
        self.spec, self._random = spec, np.random.default_rng(seed)
        self.lon, self.lat = scene(spec.east_m, spec.north_m, inverse=True)
        self._azimuth_deg = np.arange(360) + 0.5
        self._range_m = (np.arange(spec.gate_count) + 0.5) * spec.gate_length_m
        self._positions_m = {e: self._under_gates(e, scene) for e in spec.elevations_deg}
        is_target = self._random.random((360, spec.gate_count)) < 0.004 * (self._range_m < 40e3)
        self._ground_z = is_target * 10 ** self._random.uniform(3, 5.5, is_target.shape)

    def observe(self, weather: Weather, time_s: int, scene_time_s: float) -> list[Observation]:
        return [
            self._observe(weather, elevation_deg, time_s + number * _SWEEP_S, scene_time_s)
            for number, elevation_deg in enumerate(self.spec.elevations_deg)
        ]

    def _under_gates(self, elevation_deg: float, scene: pyproj.Proj) -> tuple[Field, Field]:
        distance_m, azimuth_deg = np.meshgrid(
            ground_distance_m(self._range_m, elevation_deg), self._azimuth_deg
        )
        ones = np.ones_like(distance_m)
        east_m, north_m = scene(
            *WGS84.fwd(self.lon * ones, self.lat * ones, azimuth_deg, distance_m)[:2]
        )
        return east_m, north_m

    def _observe(
        self, weather: Weather, elevation_deg: float, start_s: int, scene_time_s: float
    ) -> Observation:
        spec = self.spec
        rain_mm_h = weather.rain_mm_h(*self._positions_m[elevation_deg], scene_time_s)
        into_snow_m = (
            spec.altitude_m
            + height_above_antenna_m(self._range_m, elevation_deg)
            - FREEZING_LEVEL_M
        )
        z = 230 * rain_mm_h**1.55 * 10 ** (_SNOW_DB_PER_M * np.maximum(into_snow_m, 0) / 10)
        loss_db = 2 * 0.0018 * rain_mm_h**1.17 * (into_snow_m < 0) * spec.gate_length_m / 1000
        pia_db = np.cumsum(loss_db, axis=1) - loss_db / 2
        error_db = spec.calibration_error_db - pia_db + self._random.normal(0, _NOISE_DB, z.shape)
        received_z, clutter_z = z * 10 ** (error_db / 10), self._clutter_z(elevation_deg)
        dbz = z_to_dbz(received_z + clutter_z)
        dbz[dbz < _WEAKEST_DBZ_AT_1_KM + 20 * np.log10(self._range_m / 1000)] = NO_ECHO_DBZ
        sweep = Sweep(
            elevation_deg=elevation_deg,
            azimuth_deg=self._azimuth_deg,
            ray_elevation_deg=np.full(360, elevation_deg),
            ray_time_s=np.linspace(start_s, start_s + _SWEEP_S, 360),
            first_gate_centre_m=spec.gate_length_m / 2,
            gate_length_m=spec.gate_length_m,
            gate_count=spec.gate_count,
            moments={"DBZH": dbz.astype(np.float32)},
        )
        return Observation(
            sweep, z_to_dbz(z), pia_db, (clutter_z > received_z) & (dbz > NO_ECHO_DBZ)
        )

    def _clutter_z(self, elevation_deg: float) -> Field:
        """Speckle in every sweep. The lowest also has fixed targets, and now and then a spoke."""
        shape = self._ground_z.shape
        z: Field = (self._random.random(shape) < 0.001) * 10 ** self._random.uniform(1, 3.5, shape)
        if elevation_deg == self.spec.elevations_deg[0]:
            z += self._ground_z
            if self.spec.spoke_azimuth_deg is not None and self._random.random() < 0.15:
                power = 10 ** self._random.normal(-0.8, 0.1, shape[1])
                z[int(self.spec.spoke_azimuth_deg)] += power * (self._range_m / 1000) ** 2
        return z
