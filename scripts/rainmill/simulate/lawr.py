"""What a low-cost X-band radar records: rain, noise, a city, ships' radars and the sun."""

from pathlib import Path
from typing import NamedTuple

import netCDF4
import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.units import Field
from rainmill.simulate.city_rain import CityRain
from rainmill.simulate.sun import sun_deg

NOMINAL_ELEVATION_DEG = 3.0
LON, LAT, ALTITUDE_M = 10.0, 52.0, 95.0
NOISE_POWER = 2.2e-7  # Z over the squared range in m: Hamburg's, once calibrated
_BEAMWIDTH_DEG = 2.8
_SUN_OVER_NOISE = 2.0


class State(NamedTuple):
    """Of the radar between two maintenance dates."""

    elevation_deg: float
    azimuth_offset_deg: float
    calibration_error_db: float


class SimulatedLawr:
    """It stands at the scene's centre, and the ground lies at sea level."""

    def __init__(self, state: State, gates: int, gate_m: float, seed: int) -> None:
        self._state, self._random = state, np.random.default_rng([seed, 2])
        self.range_m = gate_m * (np.arange(gates) + 0.5)
        self._azimuth_deg = np.arange(360) + 0.5 - state.azimuth_offset_deg
        bearing = np.exp(1j * np.radians(90 - self._azimuth_deg))[:, None]
        self.place_m = bearing * ground_distance_m(self.range_m, state.elevation_deg)
        self._height_m = ALTITUDE_M + height_above_antenna_m(self.range_m, state.elevation_deg)
        roofs = gaussian_filter(self._random.standard_normal((360, gates)), (1.5, 0.5), mode="wrap")
        clutter_dbz = 22 - self.range_m / 200 + 7 * roofs / roofs.std() + 20 * (self.range_m < 400)
        self._clutter_z = 10 ** (clutter_dbz / 10)

    def scan(self, rain: CityRain, time_s: float) -> Field:
        """dBZ by measured azimuth."""
        z = self.true_z(rain, time_s)
        jitter = self._random.standard_normal((3, *z.shape), np.float32)
        if z.any():
            z = z * 10 ** (-self.true_loss_db(z) / 10)
            z = gaussian_filter1d(z, _BEAMWIDTH_DEG / 3.33, axis=0, mode="wrap")
        echo_z = z * (1 + 0.06 * jitter[0]) + self._clutter_z * np.exp(0.15 * jitter[1])
        power = NOISE_POWER * (1 + self._sun(time_s)[:, None]) * (1 + 0.04 * jitter[2])
        total_z = echo_z + self._interference(power) * self.range_m**2
        return np.asarray(10 * np.log10(total_z) + self._state.calibration_error_db)

    def true_z(self, rain: CityRain, time_s: float) -> Field:
        """On the beam's axis, by measured azimuth."""
        return rain.z(self.place_m, self._height_m, time_s)

    def true_loss_db(self, z: Field) -> Field:
        """Two-way. Drops of all sizes attenuate, so k is not the chain's one power of Z."""
        step_db = 2 * (5e-4 * z**0.6 + 1.2e-5 * z**0.98) * 2 * self.range_m[0] / 1000
        return np.asarray(np.cumsum(step_db, axis=1) - step_db / 2)

    def _sun(self, time_s: float) -> Field:
        """Over the noise. It is received one way."""
        elevation_deg, azimuth_deg = sun_deg(time_s, LON, LAT)
        around_deg = (self._azimuth_deg - azimuth_deg + 180) % 360 - 180
        apart_deg = np.hypot(around_deg, elevation_deg - self._state.elevation_deg)
        gain = 0.5 ** ((2 * apart_deg / _BEAMWIDTH_DEG) ** 2)
        return np.asarray(_SUN_OVER_NOISE * gain * (elevation_deg > -0.3))

    def _interference(self, power: Field) -> Field:
        """A spike, an arc and some aircraft."""
        rays, gates = (self._random.integers(0, size, 8) for size in power.shape)
        power[rays[0], gates[0] : gates[0] + 40] *= 8
        power[rays[1] : rays[1] + 50, gates[1]] *= 8
        power[rays[2:], gates[2:]] *= 300
        return power


def write_level_0(path: Path, times_s: list[int], range_m: Field, scans_dbz: Field) -> None:
    """As Hamburg's hourly files, but packed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with netCDF4.Dataset(path, "w") as dataset:
        about = {"Elevation": NOMINAL_ELEVATION_DEG, "latitude": LAT, "longitude": LON}
        dataset.setncatts(about | {"simulated": "by rainmill"})
        for name, dimension, dtype, values in (
            ("Time", "time", "i4", times_s),
            ("Azimuth", "ang", "f4", range(360)),
            ("Distance", "dist", "f4", range_m + range_m[0]),
        ):
            dataset.createDimension(dimension, len(values))
            dataset.createVariable(name, dtype, dimension)[:] = np.array(values)
        dataset["Time"].units = "seconds since 1970-01-01T00:00:00+00:00"
        dbz = dataset.createVariable("Polar_Reflectivity", "i2", ("time", "ang", "dist"))
        dbz.setncatts({"units": "dBZ", "scale_factor": np.float32(0.01)})
        dbz[:] = scans_dbz
