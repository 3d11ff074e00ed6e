"""Clutter removal by the static map alone."""

import numpy as np

from rainmill.methods.clutter.result import STATIC_MAP, Clutter
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import dbz_to_z
from rainmill.model.volume import Sweep


class MapOnlySettings(Settings):
    max_map_dbz: float = setting(
        25.0,
        "Where the map is stronger than this, a gate is removed unless what is left is as strong "
        "as the map.",
        unit="dBZ",
        source="ours",
    )


def map_only_clutter(sweep: Sweep, settings: MapOnlySettings) -> Clutter:
    """The static map is subtracted already (van de Beek et al. 2016, 4.2).

    Beside a strong map, less than its own Z is the clutter's flicker as much as rain (ours).
    """
    flags = np.zeros(sweep.shape, np.uint32)
    if (static_z := sweep.moments.get(STATIC_MAP)) is not None:
        is_strong = static_z > 10 ** (settings.max_map_dbz / 10)
        flags[is_strong & (dbz_to_z(sweep.dbz) < static_z)] = FLAGS["static"]
    return Clutter(flags, None, "static_map")


MAP_ONLY = Method(
    MapOnlySettings, map_only_clutter, phrase="that map alone (after van de Beek et al. 2016)"
)
"""Subtracts the static map, and does no more (van de Beek et al. 2016)."""
