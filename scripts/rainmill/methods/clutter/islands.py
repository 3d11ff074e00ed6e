"""Small patches of echo that stand alone."""

import cv2
import numpy as np

from rainmill.model.units import Mask
from rainmill.model.volume import Sweep


def find_islands(sweep: Sweep, echo: Mask, max_km2: float) -> Mask:
    rim = len(echo) // 8  # repeated at both ends, to join patches across north
    wrapped = echo.view(np.uint8).take(range(-rim, len(echo) + rim), axis=0, mode="wrap")
    count, labels = cv2.connectedComponents(wrapped, connectivity=8)
    gate_km2 = sweep.range_m * np.radians(sweep.ray_spacing_deg) * sweep.gate_length_m / 1e6
    gates = np.flatnonzero(wrapped.view(bool))
    own = labels.ravel()[gates].astype(np.intp)
    area_km2 = np.bincount(own, gate_km2[gates % sweep.gate_count], count)
    islands = np.zeros(wrapped.shape, bool)
    islands.flat[gates[area_km2[own] < max_km2]] = True
    return islands[rim : rim + len(echo)]
