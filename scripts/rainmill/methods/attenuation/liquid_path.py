"""The part of a sweep that lies below the freezing level, where rain attenuates."""

from typing import NamedTuple

import numpy as np

from rainmill.model.beam import height_above_antenna_m
from rainmill.model.sweeps import by_geometry
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import Sweep

_MELTING_DEPTH_M = 700.0


class FreezingLevel(NamedTuple):
    """A plane over the radar. Slopes are in metres per metre."""

    above_antenna_m: float
    slope_east: float = 0.0
    slope_north: float = 0.0

    def slope_towards(self, azimuth_deg: Field) -> Field:
        azimuth = np.radians(azimuth_deg)
        return np.asarray(self.slope_east * np.sin(azimuth) + self.slope_north * np.cos(azimuth))

    def less_melting_layer(self) -> "FreezingLevel":
        """The plane below which all snow has become rain."""
        return self._replace(above_antenna_m=self.above_antenna_m - _MELTING_DEPTH_M)


@by_geometry
def liquid_gates(sweep: Sweep, level: FreezingLevel) -> Mask:
    """True below the freezing level.

    It ends one gate past the last liquid one, since the attenuation is constant from there.
    """
    depth_m, of_ray = _depths_m(sweep, level)
    liquid = depth_m > 0
    gates = int(np.flatnonzero(liquid.any(axis=0)).max(initial=-1)) + 2
    return liquid[of_ray, :gates]


def depth_below_m(sweep: Sweep, level: FreezingLevel) -> Field:
    """(ray, gate), of the beam's axis. It is negative above the level."""
    depth_m, of_ray = _depths_m(sweep, level)
    return np.asarray(depth_m[of_ray])


def _depths_m(sweep: Sweep, level: FreezingLevel) -> tuple[Field, Integers]:
    """Rows of depths along a ray, and each ray's row. Under a flat level most rays share one."""
    elevations_deg, of_ray = np.unique(sweep.ray_elevation_deg, return_inverse=True)
    heights_m = np.array([height_above_antenna_m(sweep.range_m, e) for e in elevations_deg])
    depth_m = level.above_antenna_m - heights_m
    if not (level.slope_east or level.slope_north):
        return depth_m, of_ray
    rise_m = level.slope_towards(sweep.azimuth_deg)[:, None] * sweep.range_m
    return depth_m[of_ray] + rise_m, np.arange(len(of_ray))


def headroom_m(sweep: Sweep, level: FreezingLevel, widths: float = 0.5) -> Field:
    """The same that many beam widths above the axis: by default at its half-power edge."""
    above_axis_m = sweep.range_m * np.radians(sweep.beamwidth_deg) * widths
    return np.asarray(depth_below_m(sweep, level) - above_axis_m)


def rain_in(sweep: Sweep, liquid: Mask) -> Field:
    """Reflectivity, with no echo where it is not liquid."""
    dbz = sweep.dbz[:, : liquid.shape[1]].copy()
    dbz.flat[np.flatnonzero(~liquid)] = NO_ECHO_DBZ
    return dbz
