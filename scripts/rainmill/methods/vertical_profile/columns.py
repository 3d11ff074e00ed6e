"""A volume as columns: every sweep sampled above the same spots on the ground."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from rainmill.methods.ground_plane import GroundPlane, ray_over_sector
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.sweeps import by_geometry, layouts, some_of
from rainmill.model.units import Field, Integers, Mask
from rainmill.model.volume import Sweep, by_elevation

SECTORS, RING_WIDTH_M = 180, 1500.0


@dataclass(frozen=True, eq=False)
class Columns:
    plane: GroundPlane
    dbz: Field
    """(sweep, sector, ring), by rising elevation."""
    height_m: Field
    """(sweep, ring): of the beam's axis above the antenna."""
    beam_depth_m: Field
    """(sweep, ring): between the half-power points."""
    elevations_deg: Field = field(default_factory=lambda: np.empty(0))
    usual_pia_db: Field = field(default_factory=lambda: np.empty(0))
    """(sweep, ring): the attenuation that has been added to half of the rays or more."""

    @cached_property
    def lowest(self) -> tuple[Field, Field]:
        """The dBZ and height of the lowest sample in each column."""
        dbz, height_m = self.dbz[0].copy(), np.tile(self.height_m[0], (self.plane.sectors, 1))
        sectors, rings = np.nonzero(np.isnan(dbz))
        sweep = (~np.isnan(self.dbz[:, sectors, rings])).argmax(axis=0)
        dbz[sectors, rings] = self.dbz[sweep, sectors, rings]
        height_m[sectors, rings] = self.height_m[sweep, rings]
        return dbz, height_m

    def to_map(self, values: Field) -> Field:
        """On square cells as wide as a ring, with the radar in the middle."""
        beyond = np.append(values, np.float32(np.nan))
        return beyond.take(_bins_under_cells(self.plane.rings), mode="clip")

    def from_map(self, values: Mask) -> Mask:
        return values.take(_cells_under_bins(self.plane.rings))


@lru_cache(maxsize=4)
def _bins_under_cells(rings: int) -> Integers:
    axis = np.arange(-rings, rings) + 0.5
    sector = np.arctan2(axis, axis[:, None]) / (2 * np.pi) % 1 * SECTORS
    ring = np.hypot(axis, axis[:, None]).astype(int)
    return np.where(ring < rings, sector.astype(int) * rings + ring, SECTORS * rings)


@lru_cache(maxsize=4)
def _cells_under_bins(rings: int) -> Integers:
    azimuth = 2 * np.pi * (np.arange(SECTORS)[:, None] + 0.5) / SECTORS
    distance = np.arange(rings) + 0.5
    row, column = ((rings + distance * turn(azimuth)).astype(int) for turn in (np.cos, np.sin))
    return np.asarray(row * 2 * rings + column)


def distinct_columns(sweeps: Sequence[Sweep]) -> Columns:
    """Of one sweep per elevation: the longest, and of those the middle one in time."""
    empty, chosen = layouts(sweeps), []
    for numbers in by_elevation(empty):
        longest_m = max(empty[n].max_range_m for n in numbers)
        longest = [n for n in numbers if empty[n].max_range_m == longest_m]
        chosen.append(longest[len(longest) // 2])
    return as_columns(some_of(sweeps, chosen))


def as_columns(sweeps: Sequence[Sweep]) -> Columns:
    """One gate per sample, which is enough for statistics."""
    rings = math.ceil(max(sweep.max_range_m for sweep in layouts(sweeps)) / RING_WIDTH_M)
    plane = GroundPlane(SECTORS, 0.0, rings, RING_WIDTH_M)
    dbz = np.full((len(sweeps), *plane.shape), np.nan, np.float32)
    height_m, depth_m, pia_db = np.zeros((3, len(sweeps), rings))
    for number, sweep in enumerate(sweeps):
        gates, height_m[number], depth_m[number] = _samples(plane, sweep)
        dbz[number, :, : gates.shape[1]] = sweep.dbz.take(gates, mode="wrap")
        dbz[number, ray_over_sector(plane, sweep) < 0] = np.nan
        if "PIA" in sweep.moments:
            some_rays_db = np.sort(sweep.moments["PIA"].take(gates[::10], mode="wrap"), axis=0)
            pia_db[number, : gates.shape[1]] = some_rays_db[len(some_rays_db) // 2]
    elevations_deg = np.array([sweep.elevation_deg for sweep in layouts(sweeps)])
    usual_pia_db = np.maximum.accumulate(pia_db, axis=1)
    return Columns(plane, dbz, height_m, depth_m, elevations_deg, usual_pia_db)


@by_geometry
def _samples(plane: GroundPlane, sweep: Sweep) -> tuple[Integers, Field, Field]:
    """The flat gate above each sector and ring in reach, and each ring's beam height and depth."""
    distance_m = (np.arange(plane.rings) + 0.5) * RING_WIDTH_M
    along_ground_m = sweep.distance_m
    gate = np.rint(np.interp(distance_m, along_ground_m, np.arange(sweep.gate_count))).astype(int)
    reached, range_m = np.searchsorted(distance_m, along_ground_m[-1]), sweep.range_m[gate]
    gates = ray_over_sector(plane, sweep)[:, None] * sweep.gate_count + gate[:reached]
    depth_m = range_m * np.radians(sweep.beamwidth_deg)
    return gates, height_above_antenna_m(range_m, sweep.elevation_deg), depth_m
