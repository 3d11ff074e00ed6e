"""Fields on the grid."""

from typing import NamedTuple

from rainmill.model.grid import Grid
from rainmill.model.terrain import Terrain
from rainmill.model.units import Field

PHASES = ("rain", "mixed", "snow")
ESTIMATOR_SHARES = ("attenuation_share", "kdp_share", "hail_share")
LINEAR_MAPS = ("rain_rate", *ESTIMATOR_SHARES, "snow_share")
"""These are averaged as they are, and reflectivities as Z."""


class ReflectivityMap(NamedTuple):
    dbz: Field
    quality: Field
    """From 0 to 1. It is 0 where `dbz` is missing."""


class SurfaceMap(ReflectivityMap):
    """One radar's. It still unpacks into its two fields."""

    filled: Field
    """The share of each cell's weight that comes from filled gates."""
    carried: Field | None = None
    """(field, y, x): plain means of other quantities, with the weights that Z has."""

    def with_filled(self, share: Field) -> "SurfaceMap":
        self.filled = share
        return self

    def carrying(self, fields: Field | None) -> "SurfaceMap":
        self.carried = fields
        return self


class Snapshot(NamedTuple):
    """Fields by their names, from one look at the rain."""

    time_s: float | None
    """When they were measured. None stands for the start of their step."""
    maps: dict[str, Field]


class Placement(NamedTuple):
    """What a surface method needs to know of the radar."""

    lon: float
    lat: float
    grid: Grid
    lowest_elevation_deg: float
    """The lowest that the radar scans that day, even if this volume lacks it."""
    terrain: Terrain | None = None


class RadarMap(NamedTuple):
    """One radar's part of a composite."""

    grid: Grid
    surface: ReflectivityMap
    distance_m: Field
    max_range_m: float
