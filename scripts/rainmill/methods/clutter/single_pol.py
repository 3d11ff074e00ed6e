"""Clutter tests that need no polarimetry: flags, Doppler, speckle and spokes."""

import numpy as np

from rainmill.methods.clutter.ground_echoes import GroundEchoSettings
from rainmill.methods.clutter.result import (
    CCOR,
    RADAR_FLAG,
    SPECKLE,
    SPOKE,
    STATIONARY,
    Clutter,
    mark,
)
from rainmill.methods.quality import correction_quality
from rainmill.model.compiled import kernel
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import Sweep

_DOPPLER = ("CCORH", "VRADH", "WRADH", "SIGMA")


class SpeckleSettings(Settings):
    enabled: bool = setting(True, "Whether this test runs.")
    min_neighbours: int = setting(
        2, "An echo needs this many echoes among the 8 gates around it.", source="ours", ge=1, le=8
    )


class SpokeSettings(Settings):
    enabled: bool = setting(True, "Whether this test runs.")
    max_width_deg: float = setting(
        3.0,
        "A ray is compared with those this far to either side, so wider spokes are not found.",
        unit="deg",
        source="ours",
        gt=0,
        le=30,
    )
    min_excess_db: float = setting(
        6.0,
        "A spoke's gates exceed the rays on both sides by this much.",
        unit="dB",
        source="ours",
        gt=0,
    )
    min_share_of_ray: float = setting(
        0.25, "A spoke has such gates along this share of its ray.", source="ours", gt=0, le=1
    )
    max_power_spread_db: float = setting(
        2.0,
        "Along a spoke, the median deviation of dBZ - 20 log r is this at most.",
        unit="dB",
        source="ours",
        gt=0,
    )


class SinglePolSettings(Settings):
    radar_flags: bool = setting(
        True, "Whether gates are removed that the radar itself has flagged as clutter."
    )
    speckle: SpeckleSettings = setting(
        SpeckleSettings(), "Removes echoes that are too small to be precipitation."
    )
    spokes: SpokeSettings = setting(
        SpokeSettings(), "Removes rays that the sun or another transmitter lights up."
    )
    ground: GroundEchoSettings = setting(
        GroundEchoSettings(),
        "Removes echoes of the ground and the sea by their texture, the drop to the sweeps above, "
        "Doppler and terrain.",
    )
    max_ccor_db: float | None = setting(
        30.0,
        "A gate is removed if the radar's Doppler filter took more than this from it. `null` "
        "removes none.",
        unit="dB",
        source="ours",
        gt=0,
    )
    halving_ccor_db: float = setting(
        3.0,
        "A gate's quality is halved if the Doppler filter took this much from it.",
        unit="dB",
        source="Overeem et al. 2025",
        gt=0,
    )
    min_speed_m_s: float | None = setting(
        None,
        "Echoes with a lower radial speed are removed, also rain that moves across the beam. The "
        "paper has 1.",
        unit="m/s",
        source="Schleiss et al. 2020",
        gt=0,
    )


def single_pol_clutter(sweep: Sweep, settings: SinglePolSettings) -> Clutter:
    flags, quality = np.zeros(sweep.shape, np.uint8), None
    if settings.radar_flags and sweep.flagged_as_clutter is not None:
        mark(flags, sweep.flagged_as_clutter, RADAR_FLAG)
    if settings.speckle.enabled:
        mark(flags, find_speckle(sweep.dbz, settings.speckle), SPECKLE)
    if settings.spokes.enabled:
        mark(flags, find_spokes(sweep, settings.spokes), SPOKE)
    if (ccor_db := sweep.moments.get("CCORH")) is not None:
        ccor_db = np.fmax(np.abs(ccor_db), 0)
        mark(flags, ccor_db > (settings.max_ccor_db or np.inf), CCOR)
        quality = correction_quality(ccor_db, settings.halving_ccor_db)
    velocity_m_s = sweep.moments.get("VRADH", sweep.moments.get("VRAD"))
    if settings.min_speed_m_s and velocity_m_s is not None:
        is_slow = np.abs(velocity_m_s) < settings.min_speed_m_s
        mark(flags, is_slow & (sweep.dbz > NO_ECHO_DBZ), STATIONARY)
    return Clutter(flags, quality, "single_pol")


def find_speckle(dbz: Field, settings: SpeckleSettings) -> Mask:
    """Echoes with too few echoes among their eight neighbours (ours).

    Azimuth wraps. A missing neighbour may hide rain, so it counts as an echo.
    """
    return _has_few_neighbours(np.ascontiguousarray(dbz), NO_ECHO_DBZ, settings.min_neighbours)


@kernel
def _has_few_neighbours(dbz: Field, no_echo_dbz: float, min_neighbours: int) -> Mask:
    (rays, gates), dry = dbz.shape, np.float32(no_echo_dbz)
    speckle, across_rays = np.empty((rays, gates), np.bool_), np.zeros(gates + 2, np.int32)
    for ray in range(rays):
        left, here, right, marks = dbz[ray - 1], dbz[ray], dbz[(ray + 1) % rays], speckle[ray]
        for gate in range(gates):
            across_rays[gate + 1] = (
                3 - (left[gate] <= dry) - (here[gate] <= dry) - (right[gate] <= dry)
            )
        for gate in range(gates):
            with_itself = np.int32(
                across_rays[gate] + across_rays[gate + 1] + across_rays[gate + 2]
            )
            marks[gate] = (with_itself <= np.int32(min_neighbours)) & (here[gate] > dry)
    return speckle


def find_spokes(sweep: Sweep, settings: SpokeSettings) -> Mask:
    """Gates that exceed the rays on both sides, along much of a ray, at one power (ours).

    The sun or a transmitter has the same power at every range, so its dBZ rises as 20 log r.
    A narrow band of rain is more even in dBZ than in power. Echoes well above that power are kept.
    """
    flank = max(round(settings.max_width_deg / sweep.ray_spacing_deg), 1)
    above = sweep.dbz, flank, np.float32(settings.min_excess_db)
    spokes, min_gates = np.zeros(sweep.shape, bool), settings.min_share_of_ray * sweep.gate_count
    for ray in np.flatnonzero(_counts_above_flanks(*above) >= min_gates).tolist():
        dbz, raised = sweep.dbz[ray], _above_both_flanks(*above, ray)
        power_db = dbz - 20 * np.log10(np.maximum(sweep.range_m, 1.0))
        if _spread(power_db[raised]) <= min(settings.max_power_spread_db, _spread(dbz[raised])):
            limit_db = np.median(power_db[raised]) + 4 * settings.max_power_spread_db
            spokes[ray] = raised & (power_db <= limit_db)
    return spokes


def _spread(values: Field) -> float:
    return float(np.median(np.abs(values - np.median(values))))


def _above_both_flanks(dbz: Field, flank: int, excess_db: np.float32, ray: int) -> Mask:
    flanks_dbz = dbz.take([ray - flank, ray + flank], axis=0, mode="wrap")
    return np.asarray((dbz[ray] >= flanks_dbz + excess_db).all(axis=0))


@kernel
def _counts_above_flanks(dbz: Field, flank: int, excess_db: np.float32) -> Integers:
    counts = np.zeros(len(dbz), np.int32)
    for ray in range(len(dbz)):
        here, left, right = dbz[ray], dbz[(ray - flank) % len(dbz)], dbz[(ray + flank) % len(dbz)]
        count = np.int32(0)
        for gate in range(len(here)):
            is_above = here[gate] >= left[gate] + excess_db
            is_above &= here[gate] >= right[gate] + excess_db
            count = np.int32(count + is_above)
        counts[ray] = count
    return counts


SINGLE_POL = Method(
    SinglePolSettings, single_pol_clutter, _DOPPLER, phrase="rainmill's single-polarization filters"
)
"""Removes flagged gates, speckle, spokes and ground echoes, without polarimetry."""
