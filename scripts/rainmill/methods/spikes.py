"""Spikes: gates that tower over all around them, as a mast, a ship or a turbine does."""

import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep

_ACROSS_DEG, _ALONG_M = 2.0, 1000.0


def strongest_around(dbz: Field, sweep: Sweep) -> Field:
    """Of the four gates that lie 2 degrees to either side, and 1 km before and behind.

    `dbz` has the sweep's first gates. Missing gates drop out, and with all four the result is NaN.
    """
    rays = max(round(_ACROSS_DEG / sweep.ray_spacing_deg), 1)
    gates = max(round(_ALONG_M / sweep.gate_length_m), 1)
    beside = (np.arange(len(dbz)) + np.array([[-rays], [rays]])) % len(dbz)
    return _strongest_around(np.ascontiguousarray(dbz, np.float32), beside, gates)


@kernel
def _strongest_around(dbz: Field, beside: Integers, gates: int) -> Field:
    strongest, along = np.empty_like(dbz), np.full(dbz.shape[1] + 2 * gates, np.nan, np.float32)
    for ray in range(len(dbz)):
        left, right, highest = dbz[beside[0, ray]], dbz[beside[1, ray]], strongest[ray]
        along[gates:-gates] = dbz[ray]
        behind = along[2 * gates :]
        for gate in range(len(highest)):
            across = np.fmax(left[gate], right[gate])
            highest[gate] = np.fmax(across, np.fmax(along[gate], behind[gate]))
    return strongest
