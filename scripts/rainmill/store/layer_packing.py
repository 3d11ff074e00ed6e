"""How the fields of polar layers are packed into integers."""

import cv2
import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep
from rainmill.store.packing import DBZH, unpack

COUNTS_PER_DB = 128
_IMPOSSIBLE = 2**16 - 1
_STEPS_PER_HALVING = 16
_SLOT_BITS, _SCATTER = 14, np.uint32(2654435761)


def pack_loss(loss_db: Field) -> Integers:
    """A loss that never falls with range, as its rises from gate to gate. Most are 0."""
    rises = _rises(np.ascontiguousarray(loss_db))
    if (steepest := rises.max()) == _IMPOSSIBLE:
        raise ValueError("a loss must be finite, start from 0 or more, and never fall along a ray")
    return rises.astype(np.uint8) if steepest < 256 else rises


@kernel
def _rises(loss_db: Field) -> Integers:
    rises, counts = np.empty(loss_db.shape, np.uint16), np.zeros(loss_db.shape[1] + 1, np.float32)
    for ray in range(len(rises)):
        along_db, along = loss_db[ray], rises[ray]
        for gate in range(len(along)):
            counts[gate + 1] = np.rint(along_db[gate] * np.float32(COUNTS_PER_DB))
        for gate in range(len(along)):
            rise = counts[gate + 1] - counts[gate]
            along[gate] = np.int32(rise) if (rise >= 0) & (rise < _IMPOSSIBLE) else _IMPOSSIBLE
    return rises


def pack_dbz(dbz: Field) -> Integers:
    return DBZH.pack(dbz)


def unpack_dbz(counts: Integers) -> Field:
    return unpack(counts, DBZH.scale)


def pack_geometry(sweep: Sweep) -> Integers:
    """The bits of its floats."""
    gates = sweep.first_gate_centre_m, sweep.gate_length_m
    beam = sweep.elevation_deg, sweep.beamwidth_deg
    rays = sweep.azimuth_deg, sweep.ray_elevation_deg, sweep.ray_time_s
    return np.concatenate([gates, beam, *rays], dtype=float).view(np.int64)


def unpack_geometry(geometry: Integers, gates: int) -> Sweep:
    numbers = geometry.view(float)
    first_m, gate_m, elevation_deg, beamwidth_deg = numbers[:4].tolist()
    azimuth_deg, ray_elevation_deg, ray_time_s = numbers[4:].reshape(3, -1)
    return Sweep(
        *(elevation_deg, azimuth_deg, ray_elevation_deg, ray_time_s),
        *(first_m, gate_m, gates),
        moments={},
        beamwidth_deg=beamwidth_deg,
    )


def pack_quality(quality: Field) -> Integers:
    """In steps of 4 %, down to 2^-16."""
    exponent = np.log2(np.maximum(quality, 2**-15.9))
    return np.asarray(np.rint(-_STEPS_PER_HALVING * exponent), np.uint8)


def unpack_quality(steps: Integers) -> Field:
    table = np.exp2(-np.arange(256, dtype=np.float32) / _STEPS_PER_HALVING)
    return np.asarray(cv2.LUT(steps, table), np.float32)


def pack_by_palette(dbz: Field) -> tuple[Integers, Integers] | None:
    """Without loss: a byte a gate, and the bits of the floats that they stand for.

    None if there are over 256 different values.
    """
    codes, palette = np.empty(dbz.shape, np.uint8), np.zeros(256, np.uint32)
    bits = np.ascontiguousarray(dbz, np.float32).view(np.uint32)
    return (codes, palette) if _encode(bits, codes, palette) else None


def unpack_by_palette(codes: Integers, palette: Integers) -> Field:
    return np.asarray(cv2.LUT(codes, palette.view(np.float32)), np.float32)


@kernel
def _encode(bits: Integers, codes: Integers, palette: Integers) -> bool:
    """A hash table guesses the codes. Only a ray with a wrong guess is gone through again."""
    code_in, count = np.zeros(2**_SLOT_BITS, np.uint8), 1
    palette[:], slots = bits[0, 0], np.empty(bits.shape[1], np.uint32)
    for ray in range(len(bits)):
        values, ray_codes, wrong = bits[ray], codes[ray], np.uint32(0)
        for gate in range(len(values)):
            slots[gate] = np.uint32(values[gate] * _SCATTER) >> np.uint32(32 - _SLOT_BITS)
        for gate in range(len(values)):
            ray_codes[gate] = code = code_in[slots[gate]]
            wrong = np.uint32(wrong | (palette[code] ^ values[gate]))
        for gate in range(len(values) if wrong else 0):
            found = int(code_in[slots[gate]])
            if palette[found] != values[gate]:
                found = 0
                while found < count and palette[found] != values[gate]:
                    found += 1
                if found == len(palette):
                    return False
                palette[found], code_in[slots[gate]] = values[gate], found
                count = max(count, found + 1)
            ray_codes[gate] = found
    return True
