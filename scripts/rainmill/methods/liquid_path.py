"""The part of a sweep that lies below the freezing level, where rain attenuates."""

import numpy as np

from rainmill.model.beam import height_above_antenna_m
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep


def rain_below(sweep: Sweep, freezing_above_antenna_m: float) -> Field:
    """Reflectivity with no echo at and above the freezing level.

    It ends one gate past the last liquid one, since the attenuation is constant from there.
    """
    elevations_deg, of_ray = np.unique(sweep.ray_elevation_deg, return_inverse=True)
    heights_m = np.array([height_above_antenna_m(sweep.range_m, e) for e in elevations_deg])
    liquid = heights_m < freezing_above_antenna_m
    gates = int(np.flatnonzero(liquid.any(axis=0)).max(initial=-1)) + 2
    rain_dbz = sweep.dbz[:, :gates].copy()
    frozen = ~liquid[:, :gates]
    np.copyto(rain_dbz, NO_ECHO_DBZ, where=frozen if len(frozen) == 1 else frozen[of_ray])
    return rain_dbz
