"""Speckle: echoes too small to be precipitation."""

import numpy as np
import pydantic

from rainmill.model.compiled import kernel
from rainmill.model.settings import Settings
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask


class SpeckleSettings(Settings):
    enabled: bool = True
    min_neighbours: int = pydantic.Field(2, ge=1, le=8)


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
        left, own, right, marks = dbz[ray - 1], dbz[ray], dbz[(ray + 1) % rays], speckle[ray]
        for gate in range(gates):
            across_rays[gate + 1] = (
                3 - (left[gate] <= dry) - (own[gate] <= dry) - (right[gate] <= dry)
            )
        for gate in range(gates):
            with_itself = np.int32(
                across_rays[gate] + across_rays[gate + 1] + across_rays[gate + 2]
            )
            marks[gate] = (with_itself <= np.int32(min_neighbours)) & (own[gate] > dry)
    return speckle
