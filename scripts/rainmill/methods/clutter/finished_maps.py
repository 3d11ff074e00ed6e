"""Clutter in another producer's maps, which is removed as it is from a radar's."""

import numpy as np

from rainmill.methods.clutter.gabella import GabellaSettings, gabella_clutter
from rainmill.methods.rain.zr import Relation
from rainmill.methods.surface.holes import HoleSettings, fill_cells
from rainmill.model.maps import SurfaceMap
from rainmill.model.units import NO_ECHO_DBZ, Field, dbz_to_z


def dbz_without_clutter(dbz: Field, cell_m: float, settings: GabellaSettings) -> Field:
    """A small hole is filled from its surroundings, and a larger one is missing."""
    removed = gabella_clutter(dbz, settings)
    cleaned = SurfaceMap(np.where(removed, np.nan, dbz).astype(np.float32), np.ones(dbz.shape))
    cleaned.filled = np.zeros(dbz.shape)
    fill_cells(cleaned, removed, cell_m, HoleSettings())
    return np.where(removed, np.minimum(cleaned.dbz, dbz), dbz)


def rate_without_clutter(
    rate_mm_h: Field, cell_m: float, zr: Relation, settings: GabellaSettings
) -> Field:
    with np.errstate(divide="ignore", invalid="ignore"):
        dbz = np.maximum(10 * np.log10(zr.a * rate_mm_h**zr.b), NO_ECHO_DBZ)
    cleaned = dbz_without_clutter(dbz, cell_m, settings)
    filled_mm_h = (dbz_to_z(cleaned) * (cleaned > NO_ECHO_DBZ) / zr.a) ** (1 / zr.b)
    return np.where(cleaned == dbz, rate_mm_h, filled_mm_h)
