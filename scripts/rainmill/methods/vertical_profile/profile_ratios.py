"""The ratios between elevations over the same ground, from which a profile is judged (ours).

A mean of Z against height would be smeared by the beam, and biased by where it rains.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rainmill.methods.vertical_profile.columns import Columns
from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Integers, Mask, dbz_to_z

MIN_ELEVATIONS = 2
_MAX_DISTANCE_M = 120e3
_MAX_HEIGHT_ABOVE_TOP_M = 4000.0
_MIN_DBZ = 12.0
_MIN_COLUMNS = 10
_SWEEPS_APART = (1, 2, 4)
_MAX_RATIO_DB = 20.0
_SAME_BEAM_M = 20.0
_HALF_WEIGHT_M = 2000.0
_FULL_WEIGHT_Z = 200.0  # 1 mm/h
_MAX_DROP_DB, _MAX_DROP_DB_PER_KM = 12.0, 10.0
_SHADOWED_SWEEPS, _SHADOW_DB = 4, 2.0


class Ratios(NamedTuple):
    """A beam is a complex number: its height above the antenna, and its depth, in metres.

    So ratios of volumes with different sweeps can be pooled.
    """

    upper: Field
    lower: Field
    ratio_db: Field
    weight: Field

    def distinct_beams(self) -> tuple[Field, Integers]:
        """With the numbers among them of the upper and of the lower ones."""
        beams = np.concatenate([self.upper, self.lower])
        keys = 1e6 * beams.real + beams.imag  # they sort far faster than complex numbers
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return beams[firsts], numbers.reshape(2, -1)


def pooled(parts: Iterable[tuple[Ratios, float]]) -> Ratios:
    """Each part with a factor on its weights. Ratios between the same beams become their mean."""
    scaled = (ratios._replace(weight=ratios.weight * factor) for ratios, factor in parts)
    every = Ratios._make(map(np.concatenate, zip(*scaled, strict=True)))
    beams, (upper, lower) = every.distinct_beams()
    pairs, pair = np.unique(upper * len(beams) + lower, return_inverse=True)
    weight = np.bincount(pair, every.weight).astype(float)
    ratio_db = np.bincount(pair, every.weight * every.ratio_db) / weight
    upper, lower = np.divmod(pairs, max(len(beams), 1))
    return Ratios(beams[upper], beams[lower], ratio_db.astype(np.float32), weight)


def measure_ratios(columns: Columns, chosen: Mask, top_m: float) -> Ratios:
    """Per ring and pair of sweeps, summed Z aloft over summed Z below. No echo aloft counts."""
    z, is_usable = _usable_samples(columns)
    rings = z.shape[2]
    beams = (columns.height_m + 1j * columns.beam_depth_m)[:, :rings]
    beams = np.round(beams / _SAME_BEAM_M) * _SAME_BEAM_M
    known = is_usable & chosen[:, :rings]
    in_reach = columns.height_m[:, :rings] < top_m + _MAX_HEIGHT_ABOVE_TOP_M
    parts = []
    for apart in _SWEEPS_APART:
        count, aloft_z, below_z = _sums_of_pairs(z, known, apart)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio_db = 10 * np.log10(aloft_z / below_z)
        good = (count >= _MIN_COLUMNS) & (np.abs(ratio_db) < _MAX_RATIO_DB) & in_reach[apart:]
        weight = np.sqrt(count[good], dtype=float)
        # High beams hardly count on the map, and there the echo's top would decide the fit.
        weight /= 1 + np.square(beams[apart:][good].real / _HALF_WEIGHT_M)
        # Faint echo may be insects, and says little about the rain that matters.
        weight *= np.minimum(below_z[good] / count[good] / _FULL_WEIGHT_Z, 1) ** 0.625
        parts.append((beams[apart:][good], beams[:-apart][good], ratio_db[good], weight))
    return Ratios(*map(np.concatenate, zip(*parts, strict=True)))


@lru_cache(maxsize=1)
def _usable_samples(columns: Columns) -> tuple[Field, Mask]:
    """The Z of the near rings, and where it is rain. A volume's three fits share them."""
    rings = min(int(_MAX_DISTANCE_M / columns.plane.ring_width_m), columns.plane.rings)
    dbz = np.ascontiguousarray(columns.dbz[:, :, :rings])
    z = np.fmax(dbz_to_z(dbz), 0)
    # Choosing by the lower sample of a pair would favour its noise. The whole column has less.
    rains = z.sum(axis=0) >= 10 ** (_MIN_DBZ / 10) * np.maximum((z > 0).sum(axis=0), 1)
    usable = rains & ~_has_clutter(dbz, columns.height_m[:, :rings]) & ~np.isnan(dbz)
    return z, usable & ~_is_shadowed(dbz, usable)[:, :, None]


def _is_shadowed(dbz: Field, usable: Mask) -> Mask:
    """(sweep, sector): where the sweep above outshines it all along the ray, unlike elsewhere.

    That is an obstacle, and would pass for reflectivity that grows with height.
    """
    low = slice(min(len(dbz) - 1, _SHADOWED_SWEEPS))
    known = usable[low] & usable[1:][low]
    gain_db = np.where(known, np.diff(np.maximum(dbz, 0), axis=0)[low], 0)
    ring_gain_db = gain_db.sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    rings = known.sum(axis=2)
    excess_db = ((gain_db - ring_gain_db[:, None]) * known).sum(axis=2) / np.maximum(rings, 1)
    shadowed = np.zeros(dbz.shape[:2], bool)
    shadowed[low] = (excess_db > _SHADOW_DB) & (rings >= _MIN_COLUMNS)
    return np.logical_or.accumulate(shadowed[::-1])[::-1]


@kernel
def _sums_of_pairs(z: Field, known: Mask, apart: int) -> Field:
    """By lower sweep and ring, over the sectors that both sweeps know: their count and both Z."""
    sums = np.zeros((3, max(len(z) - apart, 0), z.shape[2]), np.float32)
    for low in range(sums.shape[1]):
        count, aloft_z, below_z = sums[0, low], sums[1, low], sums[2, low]
        for sector in range(z.shape[1]):
            for ring in range(z.shape[2]):
                both = np.float32(known[low, sector, ring] & known[low + apart, sector, ring])
                count[ring] += both
                aloft_z[ring] += both * z[low + apart, sector, ring]
                below_z[ring] += both * z[low, sector, ring]
    return sums


def _has_clutter(dbz: Field, height_m: Field) -> Mask:
    """Columns that lose more from one sweep to the next than any of our profiles could."""
    possible_db = _MAX_DROP_DB + _MAX_DROP_DB_PER_KM * np.diff(height_m, axis=0)[:, None, :] / 1000
    is_impossible = dbz[:-1] - np.maximum(dbz[1:], _MIN_DBZ) > possible_db
    return np.asarray(is_impossible.any(axis=0))
