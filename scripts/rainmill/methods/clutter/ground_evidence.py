"""The tests for echoes of the ground and the sea. All of them are ours.

Each gives evidence: 1 is enough to remove a gate, less than 0 speaks for rain, and 0 means that
it cannot tell. The evidence adds up, so a volume needs no particular moment.
"""

import cv2
import numpy as np

from rainmill.methods.clutter.echo_aloft import EchoAloft
from rainmill.methods.spikes import strongest_around
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.compiled import kernel
from rainmill.model.terrain import Terrain
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep

FLOOR_DBZ = 5.0
"""Weaker echoes count as this, so that a radar's sensitivity does not matter."""

_WINDOW_DEG, _WINDOW_M, _MIN_WINDOW_GATES = 2.0, 1100.0, 3  # to either side
_ROUGH_DB, _ROUGH_DB_PER_KM_OF_GATE = 4.5, 3.0
_SMOOTH_SHARE = 0.4  # of that roughness, at which the evidence is 0
_ZIGZAG_WEIGHT, _MAX_EDGE_DB = 0.3, 8.0
_SPIKE_RAMP_DB = 6.0, 18.0
_MAX_BY_TEXTURE = 1.5

_RAIN_DROP_DB, _RAIN_DROP_DB_PER_KM, _DROP_DB_PER_EVIDENCE = 4.0, 5.0, 10.0
_SUPPORT_DB = 6.0
# By the height of the beam above: the most that a drop can prove.
_ABOVE_M, _MAX_BY_DROP = (700.0, 1200.0, 5000.0), (2.0, 0.9, 0.5)

_STILL_M_S, _NARROW_M_S, _BY_STILLNESS = 1.0, 1.5, 0.5
_SIGMA_DB, _BY_SIGMA = (1.5, 4.0, 4.6), (2.0, 0.0, -0.5)
_BY_TERRAIN = 0.4


def ground_evidence(sweep: Sweep, gates: int, aloft: EchoAloft, terrain: Terrain | None) -> Field:
    """For the sweep's first `gates`."""
    moments = {name: values[:, :gates] for name, values in sweep.moments.items()}
    dbz = np.maximum(moments["DBZH"], np.float32(FLOOR_DBZ))
    evidence = _by_texture(sweep, dbz)
    evidence += _by_drop(sweep, dbz, aloft)
    if (velocity_m_s := moments.get("VRADH", moments.get("VRAD"))) is not None:
        evidence += _by_doppler(velocity_m_s, moments.get("WRADH", moments.get("WRAD")))
    if "SIGMA" in moments:
        evidence += _by_fluctuation(moments["SIGMA"])
    if terrain:
        evidence += _by_terrain(sweep, terrain)[:, :gates]
    return evidence


def _by_texture(sweep: Sweep, dbz: Field) -> Field:
    """Clutter jumps from gate to gate. So does a storm, by more the longer the gates are."""
    rays = max(round(_WINDOW_DEG / sweep.ray_spacing_deg), 1)
    gates = max(round(_WINDOW_M / sweep.gate_length_m), _MIN_WINDOW_GATES)
    jumps_db, echoes = (_mean_around(field, rays, gates) for field in _jumps(dbz))
    rough_db = _ROUGH_DB + _ROUGH_DB_PER_KM_OF_GATE * sweep.gate_length_m / 1000
    return _rough_or_spiked(dbz, jumps_db, echoes, rough_db, strongest_around(dbz, sweep))


def _by_drop(sweep: Sweep, dbz: Field, aloft: EchoAloft) -> Field:
    """Rain has rain above it. But a high beam may just have passed over its top."""
    heights_m = height_above_antenna_m(sweep.range_m, sweep.elevation_deg).astype(np.float32)
    return _drops(dbz, heights_m, aloft.dbz, aloft.height_m, *aloft.bins_under(sweep))


def _by_doppler(velocity_m_s: Field, width_m_s: Field | None) -> Field:
    """Rain across the beam seems still too. Speed proves nothing, as it may be filtered."""
    is_still = np.abs(velocity_m_s) < _STILL_M_S
    if width_m_s is not None:
        is_still &= ~(width_m_s > _NARROW_M_S)
    return _mean_around(is_still * np.float32(_BY_STILLNESS), 1, 1)


def _by_fluctuation(sigma_db: Field) -> Field:
    """From pulse to pulse, rain's echo changes by about 6 dB and a fixed target's by under 3."""
    return np.nan_to_num(np.interp(sigma_db, _SIGMA_DB, _BY_SIGMA))


def _by_terrain(sweep: Sweep, terrain: Terrain) -> Field:
    """Where the ground reaches into the main lobe."""
    lobe_m = height_above_antenna_m(sweep.range_m, sweep.elevation_deg - sweep.beamwidth_deg)
    return np.float32(_BY_TERRAIN) * (terrain.under(sweep) > lobe_m)


def _mean_around(values: Field, rays: int, gates: int) -> Field:
    around = np.pad(values, ((rays, rays), (0, 0)), "wrap")
    means = cv2.blur(around, (2 * gates + 1, 2 * rays + 1), borderType=cv2.BORDER_CONSTANT)
    return np.asarray(means[rays:-rays], np.float32)


@kernel
def _jumps(dbz: Field) -> Field:
    """For each gate its jump in dB, and 1 if there is an echo to jump.

    A jump is the bend against the two gates beside it. A zigzag counts more, since the edge of
    a storm bends too but keeps its direction. A lone step counts little, however high it is.
    """
    jumps, zero = np.zeros((2, *dbz.shape), np.float32), np.float32(0)
    for ray in range(len(dbz)):
        before, here, after = dbz[ray], dbz[ray, 1:], dbz[ray, 2:]
        jump_db, echoes = jumps[0, ray, 1:], jumps[1, ray, 1:]
        for gate in range(len(after)):
            rise, fall = here[gate] - before[gate], here[gate] - after[gate]
            lesser_db = min(abs(rise), abs(fall))
            zigzag_db = lesser_db if rise * fall > 0 else zero
            size_db = np.float32((1 - _ZIGZAG_WEIGHT) / 2) * abs(rise + fall)
            size_db += np.float32(3 * _ZIGZAG_WEIGHT) * zigzag_db  # a zigzag is a third of a bend
            size_db = min(size_db, np.float32(_MAX_EDGE_DB) + np.float32(2) * lesser_db)
            has_echo = before[gate] + here[gate] + after[gate] > np.float32(3 * FLOOR_DBZ)
            jump_db[gate], echoes[gate] = size_db if has_echo else zero, has_echo
    return jumps


@kernel
def _rough_or_spiked(
    dbz: Field, jumps_db: Field, echoes: Field, rough_db: float, around_dbz: Field
) -> Field:
    evidence, smooth = np.empty_like(dbz), np.float32(_SMOOTH_SHARE * rough_db)
    per_rough_db = np.float32(1 / (rough_db - smooth))
    spike_from_db = np.float32(_SPIKE_RAMP_DB[0])
    per_spike_db = np.float32(1 / (_SPIKE_RAMP_DB[1] - _SPIKE_RAMP_DB[0]))
    for ray in range(len(dbz)):
        for gate in range(dbz.shape[1]):
            roughness_db = jumps_db[ray, gate] / max(echoes[ray, gate], np.float32(0.3))
            rough = (roughness_db - smooth) * per_rough_db
            spiked = (dbz[ray, gate] - around_dbz[ray, gate] - spike_from_db) * per_spike_db
            strongest = spiked if spiked > rough else rough
            evidence[ray, gate] = min(strongest, np.float32(_MAX_BY_TEXTURE))
    return evidence


@kernel
def _drops(
    dbz: Field,
    heights_m: Field,
    aloft_dbz: Field,
    aloft_m: Field,
    sectors: Integers,
    rings: Integers,
) -> Field:
    evidence = np.zeros_like(dbz)
    (low_m, middle_m, high_m), (at_low, at_middle, at_high) = _ABOVE_M, _MAX_BY_DROP
    for ray in range(len(dbz)):
        over_dbz, over_m = aloft_dbz[sectors[ray]], aloft_m[sectors[ray]]
        for gate in range(dbz.shape[1]):
            above_dbz, above_m = over_dbz[np.uintp(rings[gate])], over_m[np.uintp(rings[gate])]
            if not dbz[ray, gate] > FLOOR_DBZ or np.isnan(above_dbz):
                continue
            drop_db = dbz[ray, gate] - max(above_dbz, FLOOR_DBZ)
            rain_db = _RAIN_DROP_DB + _RAIN_DROP_DB_PER_KM / 1000 * (above_m - heights_m[gate])
            if drop_db > rain_db:
                on_low = at_low + (at_middle - at_low) / (middle_m - low_m) * (above_m - low_m)
                on_high = at_high + (at_middle - at_high) / (middle_m - high_m) * (above_m - high_m)
                most = min(max(on_low, on_high, at_high), at_low)
                evidence[ray, gate] = min((drop_db - rain_db) * (1 / _DROP_DB_PER_EVIDENCE), most)
            elif above_dbz > FLOOR_DBZ:
                evidence[ray, gate] = min(max(drop_db * (1 / _SUPPORT_DB) - 1, -1), 0)
    return evidence
