"""A polar lattice on the ground, which the sweeps of a volume share.

Merging sweeps here and not on the map makes the map's geometry independent of elevation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rainmill.model.beam import ground_distance_m
from rainmill.model.sweeps import by_geometry, layouts
from rainmill.model.units import Integers
from rainmill.model.volume import Sweep


@dataclass(frozen=True)
class GroundPlane:
    """Sectors of equal width clockwise from `first_edge_deg`, by rings outward from the radar."""

    sectors: int
    first_edge_deg: float
    rings: int
    ring_width_m: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.sectors, self.rings

    @property
    def sector_width_deg(self) -> float:
        return 360 / self.sectors


def plane_under(sweeps: Sequence[Sweep]) -> GroundPlane:
    """As fine as the finest sweep, and as wide as the widest."""
    sweeps = layouts(sweeps)
    lattices = [_lattice(sweep) for sweep in sweeps]
    sectors, first_edge_deg = max(lattices, key=lambda lattice: lattice[0])
    ring_width_m = min(sweep.gate_length_m for sweep in sweeps)
    rings = math.ceil(max(sweep.max_range_m for sweep in sweeps) / ring_width_m - 1e-6)
    return GroundPlane(sectors, first_edge_deg, rings, ring_width_m)


@by_geometry
def _lattice(sweep: Sweep) -> tuple[int, float]:
    """The count and first edge of even sectors that fit the rays.

    Both are rounded, so that jitter does not give every scan a geometry of its own.
    """
    spacing_deg = sweep.ray_spacing_deg
    sectors = round(360 / spacing_deg)
    if np.abs(np.diff(sweep.azimuth_deg) - spacing_deg).max(initial=0) > 1e-3:
        sectors = 20 * math.ceil(0.98 * sectors / 20)
    sectors = min(max(sectors, 4), 3600)
    edges = sweep.azimuth_deg * sectors / 360 - 0.5
    phase = np.exp(2j * np.pi * edges).mean()
    quarters = round(4 * np.angle(phase) / (2 * np.pi)) % 4 if abs(phase) > 0.5 else 0
    return sectors, quarters / 4 * 360 / sectors


@by_geometry
def ray_over_sector(plane: GroundPlane, sweep: Sweep) -> Integers:
    """For each sector the nearest ray, or -1 where the sweep has a gap."""
    centres_deg = plane.first_edge_deg + (np.arange(plane.sectors) + 0.5) * plane.sector_width_deg
    after = np.searchsorted(sweep.azimuth_deg, centres_deg % 360)
    candidates = np.stack([after - 1, after]) % len(sweep.azimuth_deg)
    apart_deg = np.abs((sweep.azimuth_deg[candidates] - centres_deg + 180) % 360 - 180)
    nearest = np.where(apart_deg[0] <= apart_deg[1], candidates[0], candidates[1])
    return np.where(apart_deg.min(axis=0) <= 0.75 * sweep.ray_spacing_deg, nearest, -1)


@by_geometry
def gates_over_ring(plane: GroundPlane, sweep: Sweep, gate_count: int) -> tuple[Integers, Integers]:
    """For each ring the first and one past the last of the gates above it.

    Those are the gates whose centres lie in the ring, or else the one above the ring's centre.
    Only the first `gate_count` gates count, and the rings end with them.
    """
    centres_m = sweep.range_m[:gate_count]
    edges_m = np.append(centres_m, centres_m[-1] + sweep.gate_length_m) - sweep.gate_length_m / 2
    gate_edges_m = ground_distance_m(edges_m, sweep.elevation_deg)
    rings = min(round(gate_edges_m[-1] / plane.ring_width_m), plane.rings)
    ring_edges_m = plane.ring_width_m * np.arange(rings + 1)
    splits = np.searchsorted(ground_distance_m(centres_m, sweep.elevation_deg), ring_edges_m)
    above_centre = np.searchsorted(gate_edges_m, ring_edges_m[:-1] + plane.ring_width_m / 2) - 1
    borrows = (splits[:-1] == splits[1:]) & (above_centre >= 0) & (above_centre < gate_count)
    first = np.where(borrows, above_centre, splits[:-1])
    return first, np.where(borrows, above_centre + 1, splits[1:])


@by_geometry
def under_gates(plane: GroundPlane, sweep: Sweep) -> tuple[Integers, Integers]:
    """The sector of each ray, and the ring of each gate."""
    sectors = (sweep.azimuth_deg / plane.sector_width_deg).astype(np.uint16) % plane.sectors
    rings = sweep.distance_m / plane.ring_width_m
    return sectors, np.clip(rings, 0, plane.rings - 1).astype(np.uint16)
