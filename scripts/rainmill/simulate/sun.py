"""The sun's position, and its signal in a C-band radar."""

from math import asin, atan2, cos, degrees, radians, sin, tan

import numpy as np

from rainmill.model.time import DAY_S
from rainmill.model.units import Field
from rainmill.model.volume import Site

_J2000_S = 946_728_000
# Under their names in ODIM_H5.
CONSTANTS = {
    "radconstH": 70.0,
    "antgainH": 45.0,
    "RXbandwidth": 1.0,
    "RXlossH": 1.5,
    "gasattn": 0.016,
}
_WAVELENGTH_M = 0.053
_GRID_DEG = np.linspace(-0.285, 0.285, 15)
_DISC_DEG = np.array([(x, y) for x in _GRID_DEG for y in _GRID_DEG if np.hypot(x, y) <= 0.285])
_TURN_DEG = np.linspace(-0.45, 0.45, 10)
_NOTHING_DBZ = -200.0


def sun_deg(time_s: float, lon: float, lat: float) -> tuple[float, float]:
    """Its refracted elevation, and its azimuth.

    By the Astronomical Almanac's short formulas, so that it is apart from the chain's.
    """
    days, latitude = (time_s - _J2000_S) / DAY_S, radians(lat)
    anomaly, tilt = radians(357.528 + 0.9856003 * days), radians(23.439 - 4e-7 * days)
    along = radians(280.46 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.02 * sin(2 * anomaly))
    declination, ascension = asin(sin(tilt) * sin(along)), atan2(cos(tilt) * sin(along), cos(along))
    hour = radians(280.46061837 + 360.98564736629 * days + lon) - ascension
    up = sin(latitude) * sin(declination) + cos(latitude) * cos(declination) * cos(hour)
    south = sin(latitude) * cos(hour) - cos(latitude) * tan(declination)
    true_deg = degrees(asin(up))
    bent_deg = 0.017 / tan(radians(true_deg + 10.3 / (true_deg + 5.11))) if true_deg > -1 else 0
    return true_deg + bent_deg, (degrees(atan2(sin(hour), south)) + 180) % 360


def sun_dbz_at_1km(
    times_s: Field, azimuths_deg: Field, elevation_deg: float, site: Site, flux_sfu: float
) -> Field:
    """Summed over its disc and the antenna's turn, for rays and a beam of 1 degree."""
    place, dbz = (site.lon or 0, site.lat or 0), np.full(len(times_s), _NOTHING_DBZ)
    _, azimuth_deg = sun_deg(times_s[0], *place)
    up_deg, azimuth_deg = sun_deg(times_s[int(azimuth_deg)], *place)
    rays = np.abs(azimuths_deg - azimuth_deg) < 3
    if up_deg < 0 or abs(up_deg - elevation_deg) > 3:
        return dbz
    around_deg = (azimuths_deg[rays, None] + _TURN_DEG - azimuth_deg) * np.cos(np.radians(up_deg))
    squares = (around_deg[..., None] - _DISC_DEG[:, 0]) ** 2
    pattern = 0.5 ** (4 * (squares + (elevation_deg - up_deg - _DISC_DEG[:, 1]) ** 2))
    area_m2 = 10 ** (CONSTANTS["antgainH"] / 10) * _WAVELENGTH_M**2 / (4 * np.pi)
    watts = flux_sfu * 1e-22 / 2 * area_m2 * CONSTANTS["RXbandwidth"] * 1e6 * pattern.mean((1, 2))
    along_km = np.arange(0.5, 1500)  # through gases that thin out with height
    height_km = along_km * np.sin(np.radians(up_deg)) + along_km**2 / (2 * 8500)
    gas_db = CONSTANTS["gasattn"] / 2 * np.exp(-height_km / 8.4).sum()
    dbz[rays] = 10 * np.log10(1e3 * watts) - gas_db - CONSTANTS["RXlossH"] + CONSTANTS["radconstH"]
    return dbz
