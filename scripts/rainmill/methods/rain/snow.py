"""The phase of the precipitation at the ground, and the water in snow."""

from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
import pydantic

from rainmill.methods.attenuation.liquid_path import FreezingLevel
from rainmill.methods.rain.phase_relations import ramp
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.grid import WGS84, Grid, from_lon_lat
from rainmill.model.maps import Placement
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field

_MAX_GROWTH_DB = 6.0  # below the antenna, where no beam has seen it


class MeltingSettings(Settings):
    snow_below_m: float = setting(
        100.0,
        "All is still snow this far below the freezing level.",
        unit="m",
        source="ours",
        ge=-1000,
    )
    rain_below_m: float = setting(
        450.0, "All has become rain this far below it.", unit="m", source="ours", le=2000
    )

    @pydantic.model_validator(mode="after")
    def _melts_on_its_way_down(self) -> Self:
        if self.rain_below_m <= self.snow_below_m:
            raise ValueError("rain_below_m must be more than snow_below_m")
        return self


class SnowRelation(ZRSettings):
    a: float = setting(100.0, "The factor in Z = a S^b, with S in mm/h of water.", ge=10)
    b: float = setting(2.0, "The exponent in Z = a S^b.", ge=0.5, le=4)
    min_dbz: float | None = setting(
        0.0, "Weaker echoes are dry. `null` sets no limit.", unit="dBZ", source="ours"
    )
    max_dbz: float | None = setting(
        45.0, "Stronger echoes count as this. `null` sets no limit.", unit="dBZ", source="ours"
    )


class SnowSettings(MeltingSettings, SnowRelation):
    enabled: bool = setting(False, "Whether each cell gets a phase, and snow its own relation.")


class SnowProfile(NamedTuple):
    """What the profile correction took snow to be. Decibels count from the rain below it."""

    antenna_db: float
    """What it brought the gates to."""
    top_m: float
    step_db: float
    slope_db_km: float
    cap_db: float
    """It added no more than this, so no more can be taken back."""


def snow_share(below_level_m: Field, settings: MeltingSettings) -> Field:
    return ramp(below_level_m, settings.rain_below_m, settings.snow_below_m)


def ground_under_cells(
    place: Placement, level: FreezingLevel, mast_m: float
) -> tuple[Field, Field]:
    """At each centre: the ground's height above the antenna, and its depth below the level."""
    azimuth_deg, distance_m = _cells_seen_from(place.grid, place.lon, place.lat)
    ground_m = np.full_like(distance_m, -mast_m)
    if place.terrain:
        ground_m = place.terrain.at(azimuth_deg, distance_m)
    slope = level.slope_towards(azimuth_deg)
    return ground_m, level.above_antenna_m + slope * distance_m - ground_m


def to_ground_db(ground_m: Field, share: Field, profile: SnowProfile) -> Field:
    """From the antenna's height to each cell's ground: to snow there, or to the rain it becomes."""
    above_top_km = np.maximum(ground_m - profile.top_m, 0) / 1000
    wanted_db = share * (profile.step_db + profile.slope_db_km * above_top_km)
    change_db = np.clip(wanted_db - profile.antenna_db, -profile.cap_db, _MAX_GROWTH_DB)
    return np.asarray(change_db, np.float32)


def with_snow_mm_h(rain_mm_h: Field, dbz: Field, share: Field, relation: SnowRelation) -> Field:
    """Mixed precipitation lies between the two relations, so that the map has no edge."""
    return np.asarray(rain_mm_h + share * (rain_rate_mm_h(dbz, relation) - rain_mm_h))


@lru_cache(maxsize=4)
def _cells_seen_from(grid: Grid, lon: float, lat: float) -> tuple[Field, Field]:
    centres = np.meshgrid(grid.x_m, grid.y_m)
    lons, lats = from_lon_lat(grid.crs).transform(*centres, direction="INVERSE")
    azimuth_deg, _, distance_m = WGS84.inv(0 * lons + lon, 0 * lats + lat, lons, lats)
    return np.asarray(azimuth_deg % 360, np.float32), np.asarray(distance_m, np.float32)
