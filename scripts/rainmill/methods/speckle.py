"""Speckle: echoes too small to be precipitation."""

import numpy as np
import pydantic

from rainmill.model.settings import Settings
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask


class SpeckleSettings(Settings):
    enabled: bool = True
    min_neighbours: int = pydantic.Field(2, ge=1, le=8)


def find_speckle(dbz: Field, settings: SpeckleSettings) -> Mask:
    """Echoes with too few echoes among their eight neighbours (ours).

    Azimuth wraps. A missing neighbour may hide rain, so it counts as an echo.
    """
    wet = ~(dbz <= NO_ECHO_DBZ)
    padded = np.zeros((dbz.shape[0] + 2, dbz.shape[1] + 2), np.uint8)
    padded[1:-1, 1:-1], padded[0, 1:-1], padded[-1, 1:-1] = wet, wet[-1], wet[0]
    across_rays = padded[:-2] + padded[1:-1] + padded[2:]
    with_itself = across_rays[:, :-2] + across_rays[:, 1:-1] + across_rays[:, 2:]
    speckle: Mask = (with_itself <= settings.min_neighbours) & (dbz > NO_ECHO_DBZ)
    return speckle
