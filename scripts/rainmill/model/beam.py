"""The beam's path in a standard atmosphere: the 4/3 Earth model (Doviak and Zrnic 1993)."""

import numpy as np

from rainmill.model.units import Field

EFFECTIVE_EARTH_RADIUS_M = 6_371_000 * 4 / 3


def height_above_antenna_m(range_m: Field, elevation_deg: float | Field) -> Field:
    radius = EFFECTIVE_EARTH_RADIUS_M
    rise = 2 * range_m * radius * np.sin(np.radians(elevation_deg))
    height: Field = np.sqrt(range_m**2 + radius**2 + rise) - radius
    return height


def ground_distance_m(range_m: Field, elevation_deg: float) -> Field:
    radius, elevation = EFFECTIVE_EARTH_RADIUS_M, np.radians(elevation_deg)
    angle = np.arctan2(range_m * np.cos(elevation), radius + range_m * np.sin(elevation))
    distance: Field = radius * angle
    return distance
