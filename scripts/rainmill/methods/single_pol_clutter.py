"""Clutter detection in polar space from reflectivity alone."""

import numpy as np

from rainmill.methods.speckle import SpeckleSettings, find_speckle
from rainmill.methods.spokes import SpokeSettings, find_spokes
from rainmill.model.settings import Settings
from rainmill.model.units import Integers
from rainmill.model.volume import Sweep

RADAR_FLAG, SPECKLE, SPOKE = 1, 2, 4


class SinglePolSettings(Settings):
    radar_flags: bool = True
    speckle: SpeckleSettings = SpeckleSettings()
    spokes: SpokeSettings = SpokeSettings()


def single_pol_clutter(sweep: Sweep, settings: SinglePolSettings) -> Integers:
    """Per gate, the sum of the flags of the tests that fired. 0 is a gate to keep."""
    flags = np.zeros(sweep.shape, np.uint8)
    if settings.radar_flags and sweep.flagged_as_clutter is not None:
        flags[sweep.flagged_as_clutter] |= RADAR_FLAG
    if settings.speckle.enabled:
        flags |= find_speckle(sweep.dbz, settings.speckle).view(np.uint8) * SPECKLE
    if settings.spokes.enabled:
        flags |= find_spokes(sweep, settings.spokes).view(np.uint8) * SPOKE
    return flags
