"""Puts a moment on the rays and gates of its sweep, where those differ from its own."""

from typing import NamedTuple

import numpy as np

from rainmill.formats.radar.rays import turn_deg, usual_step_deg
from rainmill.model.units import Field, Integers

ALIGNED = "moments with other rays or gates than their sweep are aligned with it"
FEW_RAYS = 2
"""By how many a moment may differ from its sweep without angles to place it by."""


class Gates(NamedTuple):
    first_centre_m: float
    length_m: float
    number: int

    @property
    def end_m(self) -> float:
        return self.first_centre_m + self.length_m * (self.number - 0.5)

    @property
    def range_m(self) -> Field:
        return self.first_centre_m + self.length_m * np.arange(self.number)


def on_rays(values: Field, azimuth_deg: Field, target_deg: Field) -> Field:
    """Each target takes the nearest ray. Where the moment has a gap, it is missing."""
    if np.array_equal(azimuth_deg, target_deg, equal_nan=True):
        return values
    return _taken(values, nearest_rows(azimuth_deg, target_deg), 0)


def nearest_rows(azimuth_deg: Field, target_deg: Field) -> Integers:
    """-1 in a gap. The azimuths may be in any order, and unknown."""
    known = np.flatnonzero(np.isfinite(azimuth_deg))
    rising_deg, first = np.unique(azimuth_deg[known] % 360, return_index=True)
    if not len(rising_deg):
        return np.full(len(target_deg), -1)
    around_deg = np.concatenate([rising_deg + turn for turn in (-360, 0, 360)])
    place = np.interp(np.nan_to_num(target_deg) % 360, around_deg, np.arange(len(around_deg)))
    nearest = np.rint(place).astype(int) % len(rising_deg)
    off_deg = np.abs(turn_deg(rising_deg[nearest] - target_deg))
    return np.where(off_deg <= 0.75 * abs(usual_step_deg(rising_deg)), known[first][nearest], -1)


def on_gates(values: Field, gates: Gates, target: Gates) -> Field:
    """Each target takes the gate that holds its centre. Beyond the moment's gates it is missing."""
    if gates == target:
        return values
    place = np.floor((target.range_m - gates.first_centre_m) / gates.length_m + 0.5).astype(int)
    return _taken(values, np.where(place < gates.number, place, -1), 1)


def _taken(values: Field, places: Integers, axis: int) -> Field:
    taken = values.take(np.maximum(places, 0), axis)
    np.moveaxis(taken, axis, 0)[places < 0] = np.nan
    return taken


def on_shape(
    values: Field | None, shape: tuple[int, int], moment: str, remarks: list[str]
) -> Field | None:
    """For a moment without angles of its own, whose rows and gates count from the sweep's first."""
    if values is None or values.shape == shape:
        return values
    if values.ndim != 2 or abs(len(values) - shape[0]) > FEW_RAYS:
        remarks.append(f"{moment} is not used: it has other rays than its sweep, and no angles")
        return None
    remarks.append(ALIGNED)
    rays, gates = np.minimum(values.shape, shape)
    fitted = np.full(shape, np.nan, np.float32)
    fitted[:rays, :gates] = values[:rays, :gates]
    return fitted
