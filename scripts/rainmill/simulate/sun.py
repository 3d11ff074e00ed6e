"""The sun's position from the Astronomical Almanac's short formulas, apart from the chain's."""

from math import asin, atan2, cos, degrees, radians, sin, tan

from rainmill.model.time import DAY_S

_J2000_S = 946_728_000


def sun_deg(time_s: float, lon: float, lat: float) -> tuple[float, float]:
    """Its refracted elevation, and its azimuth."""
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
