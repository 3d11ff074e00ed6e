"""The loss in a wet radome, from clutter that is steady when dry (van de Beek et al. 2016, 4.3).

The paper takes one chosen target. Finding them, and allowing for the rain at them, is ours.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from rainmill.model.beam import ground_distance_m
from rainmill.model.sector import Sector
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep

_AROUND = (9, 3)  # rays and gates
_MAX_DRY_DBZ = 25.0
_DRY_SPREAD_DB = 3.0
_MIN_CONTRAST = 2.0
_MAX_TARGETS = 50
_CORE_M = 1500.0  # a shower on the radar need not fill the whole search range
_CEILING_DB = 0.5
_SAME_ELEVATION_DEG = 0.1


class Target(Settings):
    azimuth: float = setting(..., "The target's azimuth.", unit="deg", ge=0, le=360)
    range_m: float = setting(..., "Its distance from the radar.", unit="m", ge=100, le=20_000)


class TargetSearch(Settings):
    targets: list[Target] = setting(
        [], "Steady clutter near the radar. By default it is searched for."
    )
    sector: Sector | None = setting(
        None, "Only this sector is searched and corrected. By default all are."
    )
    max_range_m: float = setting(
        5000.0, "Targets are sought within this range.", unit="m", source="ours", ge=500, le=20_000
    )
    min_dbz: float = setting(45.0, "A target is this strong when dry.", unit="dBZ", source="ours")
    max_sd_db: float = setting(
        1.0, "Its standard deviation when dry is this at most.", unit="dB", source="ours", gt=0
    )
    min_scans: int = setting(
        20, "A month needs this many scans without rain at the radar.", source="ours", ge=3
    )


class RadomeSettings(TargetSearch):
    wet_dbz: float = setting(
        10.0,
        "With less rain than this at the radar, nothing is corrected.",
        unit="dBZ",
        source="ours",
    )
    max_loss_db: float = setting(
        8.0, "The two-way loss is capped at this.", unit="dB", source="ours", gt=0, le=30
    )


class Surroundings(NamedTuple):
    """The radar's near gates in one scan."""

    background_z: float
    """Their lower quartile, which rain at the radar raises and clutter hardly does."""
    core_z: float
    """The same of the nearest ones."""
    echo_z: Field
    around_z: Field
    """What is not the gate's own target: the median of the gates around it."""


class DryTargets(NamedTuple):
    elevation_deg: float
    gate_length_m: float
    background_z: float
    core_z: float
    azimuth_deg: Field
    distance_m: Field
    dbz: Field
    sd_db: Field


def near_part(sweep: Sweep, search: TargetSearch) -> Sweep:
    """Unfiltered if it can be, since a Doppler filter removes the targets."""
    reach_m = max([search.max_range_m, *(t.range_m + sweep.gate_length_m for t in search.targets)])
    gates = max(int(np.searchsorted(sweep.range_m, reach_m, side="right")), 1)
    dbz = sweep.moments.get("TH", sweep.dbz)[:, :gates].copy()
    return replace(sweep, gate_count=gates, moments={"DBZH": dbz}, flagged_as_clutter=None)


def surroundings(near: Sweep) -> Surroundings:
    z = dbz_to_z(near.dbz)
    known = np.fmax(z, 0)
    around_z = median_filter(np.pad(known, ((_AROUND[0], _AROUND[0]), (0, 0)), "wrap"), _AROUND)
    core = known[:, : max(int(np.searchsorted(near.range_m, _CORE_M, side="right")), 1)]
    background_z, core_z = (float(np.quantile(part, 0.25)) for part in (known, core))
    return Surroundings(background_z, core_z, z, around_z[_AROUND[0] : -_AROUND[0]])


def find_targets(scans: list[Sweep], search: TargetSearch) -> DryTargets | str:
    """From the near parts of lowest sweeps, or why there are none."""
    layout = max(scans[:: len(scans) // 5 + 1], key=lambda s: sum(_is_like(o, s) for o in scans))
    azimuth_deg, distance_m = _candidates(layout, search)
    backgrounds_z, series_dbz = [], []
    for scan in (scan for scan in scans if _is_like(scan, layout)):
        backgrounds_z.append((seen := surroundings(scan))[:2])
        series_dbz.append(_target_dbz(scan, seen, azimuth_deg, distance_m))
    is_dry = _is_dry(np.array(backgrounds_z)[:, 0])
    if (dry_scans := is_dry.sum()) < search.min_scans:
        return f"it needs {search.min_scans} scans without rain at the radar, and has {dry_scans}"
    dry_dbz = np.fmax(series_dbz, NO_ECHO_DBZ)[is_dry]
    low, dbz, high = np.quantile(dry_dbz, [0.16, 0.5, 0.84], axis=0)
    sd_db = (high - low) / 2
    is_good = (dbz >= search.min_dbz) & (sd_db <= search.max_sd_db)
    if not is_good.any():
        which = "configured target" if search.targets else "unfiltered echo near it"
        return f"no {which} has {search.min_dbz:g} dBZ and stays within {search.max_sd_db:g} dB"
    if not search.targets and (unclipped := is_good & ~_at_ceiling(dbz, distance_m)).any():
        is_good = unclipped
    best = np.argsort(np.where(is_good, -dbz, np.inf))[: min(is_good.sum(), _MAX_TARGETS)]
    columns = (values[best] for values in (azimuth_deg, distance_m, dbz, sd_db))
    dry_z = np.quantile(np.array(backgrounds_z)[is_dry], 0.9, axis=0).tolist()
    return DryTargets._make([layout.elevation_deg, layout.gate_length_m, *dry_z, *columns])


def radome_loss_db(near: Sweep, dry: DryTargets, settings: RadomeSettings) -> float:
    """Two-way: the median of what the targets have lost. NaN if none of them can be seen.

    It is 0 unless it rains at the radar, so that the targets' own flicker corrects nothing.
    """
    if not _is_like(near, dry):
        return np.nan
    seen = surroundings(near)
    wet_z = 10 ** (settings.wet_dbz / 10)
    pairs = [(seen.background_z, dry.background_z), (seen.core_z, dry.core_z)]
    if all(now_z < dry_z + max(wet_z, dry_z) for now_z, dry_z in pairs):
        return 0.0
    losses_db = dry.dbz - _target_dbz(near, seen, dry.azimuth_deg, dry.distance_m)
    if np.isnan(losses_db).all():
        return np.nan
    return float(np.clip(np.nanmedian(losses_db), 0, settings.max_loss_db))


def _candidates(layout: Sweep, search: TargetSearch) -> tuple[Field, Field]:
    if search.targets:
        azimuth_deg, distance_m = np.array([[t.azimuth, t.range_m] for t in search.targets]).T
        return azimuth_deg, distance_m
    rays = search.sector.holds(layout.azimuth_deg) if search.sector else slice(None)
    along_m = ground_distance_m(layout.range_m, layout.elevation_deg)
    azimuth_deg, distance_m = np.meshgrid(layout.azimuth_deg[rays], along_m)
    return azimuth_deg.ravel(), distance_m.ravel()


def _target_dbz(near: Sweep, seen: Surroundings, azimuth_deg: Field, distance_m: Field) -> Field:
    """Less the rain in the gate. NaN where the target does not stand out from that."""
    ray, gate, is_seen = near.gates_over(azimuth_deg, distance_m)
    echo_z, around_z = seen.echo_z[ray, gate], seen.around_z[ray, gate]
    stands_out = is_seen & (echo_z > _MIN_CONTRAST * around_z)
    return np.where(stands_out, z_to_dbz(echo_z - around_z), np.nan)


def _at_ceiling(dbz: Field, distance_m: Field) -> Mask:
    """The strongest echoes may be clipped by the file or the receiver, and then show no loss."""
    power_db = dbz - 20 * np.log10(np.maximum(distance_m, 1))
    return np.asarray((dbz > dbz.max() - _CEILING_DB) | (power_db > power_db.max() - _CEILING_DB))


def _is_dry(backgrounds_z: Field) -> Mask:
    driest_z = max(float(np.quantile(backgrounds_z, 0.1)) * 10 ** (_DRY_SPREAD_DB / 10), 1.0)
    return np.asarray(backgrounds_z <= min(driest_z, 10 ** (_MAX_DRY_DBZ / 10)))


def _is_like(sweep: Sweep, other: Sweep | DryTargets) -> bool:
    """A target's echo depends on both."""
    is_as_high = abs(sweep.elevation_deg - other.elevation_deg) <= _SAME_ELEVATION_DEG
    return is_as_high and sweep.gate_length_m == other.gate_length_m


CLUTTER_TARGETS = Method(
    RadomeSettings,
    radome_loss_db,
    phrase="steady clutter near the radar (after van de Beek et al. 2016)",
)
"""Takes the loss in a wet radome from clutter that is steady when dry (van de Beek et al. 2016)."""
