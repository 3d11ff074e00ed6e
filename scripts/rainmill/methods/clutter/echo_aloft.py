"""What the sweeps above a gate see, for a volume that is gone through from the top down."""

import math
from collections.abc import Sequence

import numpy as np

from rainmill.methods.ground_plane import GroundPlane, ray_over_sector, under_gates
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.compiled import kernel
from rainmill.model.sweeps import by_geometry
from rainmill.model.units import Field, Integers, Mask
from rainmill.model.volume import Sweep

_SECTORS, _RING_WIDTH_M = 360, 1000.0
_MAX_HEIGHT_M = 10_000.0
_MAX_SECTORS_ASIDE = 4


class EchoAloft:
    """Above each spot: the strongest echo nearby in the lowest clean sweep so far, and its height.

    Nearby is within about a kilometre, since a storm leans, and moves between sweeps.
    """

    def __init__(self, sweeps: Sequence[Sweep]) -> None:
        rings = math.ceil(max(sweep.max_range_m for sweep in sweeps) / _RING_WIDTH_M)
        self._plane = GroundPlane(_SECTORS, 0.0, rings, _RING_WIDTH_M)
        self.dbz, self.height_m = np.full((2, *self._plane.shape), np.nan, np.float32)

    def add(self, sweep: Sweep, removed: Mask) -> None:
        """The next lower sweep. Where it has lost a gate, the sweeps above it still stand."""
        rings, heights_m = _rings_under(self._plane, sweep)
        rays = ray_over_sector(self._plane, sweep)
        strongest = _strongest_in_rings(sweep.dbz, removed, rays, rings, len(heights_m))
        _spread_into(self.dbz, self.height_m, strongest, heights_m, _MAX_SECTORS_ASIDE)

    def bins_under(self, sweep: Sweep) -> tuple[Integers, Integers]:
        """The sector of each ray, and the ring of each gate."""
        return under_gates(self._plane, sweep)


@by_geometry
def _rings_under(plane: GroundPlane, sweep: Sweep) -> tuple[Integers, Field]:
    """The first and last gate over each ring that is low enough, and the beam's height there."""
    along_m = sweep.distance_m
    heights_m = height_above_antenna_m(sweep.range_m, sweep.elevation_deg)
    reach_m = along_m[heights_m <= _MAX_HEIGHT_M].max(initial=0)
    centres_m = np.arange(0.5, min(reach_m / plane.ring_width_m + 0.5, plane.rings))
    centres_m *= plane.ring_width_m
    inset_m = max(plane.ring_width_m - sweep.gate_length_m, 0) / 2
    edges = np.interp([centres_m - inset_m, centres_m + inset_m], along_m, np.arange(len(along_m)))
    return np.rint(edges).astype(np.intp), np.interp(centres_m, along_m, heights_m)


@kernel
def _strongest_in_rings(
    dbz: Field, removed: Mask, rays: Integers, gates: Integers, rings: int
) -> Field:
    """(sector, ring), and NaN where a gate is removed or missing."""
    strongest = np.full((len(rays), rings), np.nan, np.float32)
    for sector in np.flatnonzero(rays >= 0):
        ray_dbz, ray_removed = dbz[rays[sector]], removed[rays[sector]]
        for ring in range(rings):
            highest, is_whole = np.float32(-np.inf), True
            for gate in range(np.uintp(gates[0, ring]), np.uintp(gates[1, ring] + 1)):
                is_whole &= (ray_dbz[gate] == ray_dbz[gate]) & (not ray_removed[gate])
                highest = max(highest, ray_dbz[gate])
            strongest[sector, ring] = highest if is_whole else np.nan
    return strongest


@kernel
def _spread_into(
    dbz: Field, height_m: Field, strongest: Field, ring_heights_m: Field, max_aside: int
) -> None:
    """Where `strongest` is known, take its highest value within about one ring's width."""
    sectors, rings = strongest.shape
    highest = np.empty(rings + 2, np.float32)
    for sector in range(sectors):
        highest[:] = -np.inf
        for aside in range(-max_aside, max_aside + 1):
            beside = strongest[(sector + aside) % sectors]
            within = rings if abs(aside) <= 1 else int(sectors / (2 * np.pi * abs(aside)))
            for ring in range(min(within, rings)):
                old = highest[ring + 1]
                highest[ring + 1] = beside[ring] if beside[ring] > old else old
        for ring in range(rings):
            if strongest[sector, ring] == strongest[sector, ring]:
                dbz[sector, ring] = max(highest[ring], highest[ring + 1], highest[ring + 2])
                height_m[sector, ring] = ring_heights_m[ring]
