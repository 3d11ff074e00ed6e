"""The ground around a radar."""

from dataclasses import dataclass

import numpy as np

from rainmill.model.beam import ground_distance_m
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep

SECTORS, RING_WIDTH_M = 720, 100.0


@dataclass(frozen=True, eq=False)
class Terrain:
    height_m: Field
    """(sector, ring) above the antenna, by even sectors from north."""

    def under(self, sweep: Sweep) -> Field:
        """(ray, gate)."""
        distance_m = ground_distance_m(sweep.range_m, sweep.elevation_deg)
        sectors, rings = self._bins(sweep.azimuth_deg, distance_m)
        return np.asarray(self.height_m.take(rings, axis=1)[sectors])

    def at(self, azimuth_deg: Field, distance_m: Field) -> Field:
        return np.asarray(self.height_m[self._bins(azimuth_deg, distance_m)])

    def _bins(self, azimuth_deg: Field, distance_m: Field) -> tuple[Integers, Integers]:
        rings = np.clip((distance_m / RING_WIDTH_M).astype(int), 0, self.height_m.shape[1] - 1)
        return (azimuth_deg * SECTORS / 360).astype(int) % SECTORS, rings


def sample_points(max_range_m: float) -> tuple[Field, Field]:
    """The azimuths and distances of a `Terrain`'s sectors and rings."""
    rings = int(max_range_m / RING_WIDTH_M) + 1
    return (np.arange(SECTORS) + 0.5) * 360 / SECTORS, (np.arange(rings) + 0.5) * RING_WIDTH_M
