"""The share of a beam that terrain and known obstacles cut off."""

from functools import lru_cache

import numpy as np

from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.sector import Sector
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.terrain import SECTORS, Terrain, sample_points
from rainmill.model.units import Field
from rainmill.model.volume import Sweep

_MIN_DISTANCE_M = 500.0  # nearer than this, a terrain model is too coarse for the beam


class BlockedSector(Sector):
    fraction: float = setting(1.0, "The share of the beam that the obstacle cuts off.", gt=0, le=1)
    max_elevation_deg: float = setting(90.0, "Higher sweeps pass over it.", unit="deg")
    from_range_m: float = setting(0.0, "The range at which it stands.", unit="m", ge=0)


class BlockageSettings(Settings):
    sectors: list[BlockedSector] = setting([], "Obstacles that the terrain does not show.")
    max_fraction: float = setting(
        0.5,
        "A beam that loses up to this share is corrected. Gates behind a larger loss are missing.",
        source="ours",
        ge=0,
        le=0.9,
    )
    min_range_m: float = setting(0.0, "Nearer gates are missing.", unit="m", ge=0)


def blocked_fraction(terrain_m: Field, beam_m: Field, radius_m: Field) -> Field:
    """Of a disc with the half-power radius, below a level horizon (Bech et al. 2003)."""
    x = np.clip((terrain_m - beam_m) / radius_m, -1, 1)
    fraction: Field = (x * np.sqrt(1 - x**2) + np.arcsin(x)) / np.pi + 0.5
    return fraction


def blockage_loss_db(sweep: Sweep, terrain: Terrain | None, settings: BlockageSettings) -> Field:
    """(ray, gate). It never falls with range, and is infinite where too little beam is left."""
    fraction = np.zeros(sweep.shape, np.float32)
    if terrain:
        fraction += _by_terrain(sweep, terrain)
    for sector in settings.sectors:
        if sweep.elevation_deg <= sector.max_elevation_deg:
            is_behind = sweep.range_m >= sector.from_range_m
            gates = sector.holds(sweep.azimuth_deg)[:, None] & is_behind
            fraction = np.maximum(fraction, gates * np.float32(sector.fraction))
    loss_db = -10 * np.log10(1 - np.minimum(fraction, settings.max_fraction))
    return np.where(fraction > np.float32(settings.max_fraction), np.float32(np.inf), loss_db)


def _by_terrain(sweep: Sweep, terrain: Terrain) -> Field:
    """Each ray takes the mean of the terrain sectors under its two halves."""
    fraction = np.zeros(sweep.shape, np.float32)
    elevations_deg, of_ray = np.unique(sweep.ray_elevation_deg, return_inverse=True)
    for number, elevation_deg in enumerate(elevations_deg.tolist()):
        geometry = elevation_deg, sweep.beamwidth_deg, tuple(sweep.range_m.tolist())
        by_sector, rays = _cumulative_fraction(terrain, *geometry), of_ray == number
        for side_deg in (-sweep.beamwidth_deg / 4, sweep.beamwidth_deg / 4):
            sectors = np.floor((sweep.azimuth_deg[rays] + side_deg) * SECTORS / 360).astype(int)
            fraction[rays] += by_sector[sectors % SECTORS] / 2
    return fraction


@lru_cache(maxsize=40)
def _cumulative_fraction(
    terrain: Terrain, elevation_deg: float, beamwidth_deg: float, range_m: tuple[float, ...]
) -> Field:
    """(sector, gate). Every ring counts, so that no ridge hides between two gates."""
    distance_m = sample_points(range_m[-1])[1][: terrain.height_m.shape[1]]
    slant_m = distance_m / np.cos(np.radians(elevation_deg))
    beam_m = np.where(
        distance_m < _MIN_DISTANCE_M, np.inf, height_above_antenna_m(slant_m, elevation_deg)
    )
    radius_m = slant_m * np.radians(beamwidth_deg) / 2
    fraction = blocked_fraction(terrain.height_m[:, : len(distance_m)], beam_m, radius_m)
    rings = np.searchsorted(distance_m, ground_distance_m(np.array(range_m), elevation_deg)) - 1
    return np.asarray(np.maximum.accumulate(fraction, axis=1)[:, np.maximum(rings, 0)], np.float32)


GEOMETRIC = Method(
    BlockageSettings, blockage_loss_db, phrase="geometrically, up to a loss of {max_fraction:.0%}"
)
"""Corrects for the share of the beam that is cut off (ours). It has work only with `terrain`,
`sectors` or `min_range_m`."""
