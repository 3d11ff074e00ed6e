"""Convective cells on a map (Steiner et al. 1995)."""

import cv2
import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Integers, Mask, dbz_to_z, z_to_dbz

CORE_DBZ = 42.0
_BACKGROUND_RADIUS_M = 11_000.0
_MIN_CORE_DBZ = 20.0  # ours: a faint patch amid nothing is peaked too
# The radius grows by 1 km at each of these backgrounds.
_RADIUS_STEPS_DBZ = (-np.inf, 25, 30, 35, 40)


def convective(dbz: Field, cell_m: float, core_dbz: Field | float = CORE_DBZ) -> Mask:
    """Cores that are intense or stand out from their background, with the cells around them."""
    z = np.fmax(dbz_to_z(dbz), 0).astype(np.float32)
    reaches = _disc(_BACKGROUND_RADIUS_M / cell_m).sum(axis=1) // 2
    total, echoes = (_disc_sums(image, reaches) for image in (z, (z > 0).astype(np.float32)))
    background_dbz = z_to_dbz(np.asarray(total / np.maximum(echoes, 1), np.float32))
    needed_db = np.clip(10 - np.maximum(background_dbz, 0) ** 2 / 180, 0, 10)
    # A bright band lifts the background too, so the margin keeps what `core_dbz` adds.
    needed_db += (core_dbz - CORE_DBZ) / 2
    cores = (dbz >= core_dbz) | ((dbz - background_dbz > needed_db) & (dbz >= _MIN_CORE_DBZ))
    area = np.zeros(dbz.shape, bool)
    for radius_km, from_dbz in enumerate(_RADIUS_STEPS_DBZ, 1):
        seeds = (cores & (background_dbz >= from_dbz)).view(np.uint8)
        area |= cv2.dilate(seeds, _disc(1000 * radius_km / cell_m).view(np.uint8)) > 0
    return area


@kernel
def _disc_sums(image: Field, reaches: Integers) -> Field:
    """From running sums along the rows. `reaches` has the half width of each row of the disc."""
    (rows, columns), radius = image.shape, len(reaches) // 2
    running = np.zeros((rows, columns + 2 * radius + 1))
    for row in range(rows):
        total = 0.0
        for column in range(columns + radius):
            total += image[row, column] if column < columns else 0
            running[row, radius + 1 + column] = total
    sums = np.zeros((rows, columns))
    for row in range(rows):
        along = sums[row]
        for near in range(max(row - radius, 0), min(row + radius + 1, rows)):
            reach = reaches[near - row + radius]
            left, right = running[near, radius - reach :], running[near, radius + reach + 1 :]
            for column in range(columns):
                along[column] += right[column] - left[column]
    return sums


def _disc(radius_cells: float) -> Mask:
    offsets = np.arange(-int(radius_cells), int(radius_cells) + 1)
    inside: Mask = np.hypot(offsets, offsets[:, None]) <= radius_cells
    return inside
