"""Fills the small holes that clutter removal leaves, from the rain around them. It is ours.

A target that shows only in dry weather would else be missing only in dry steps, and sums would
scale its wet steps up over those.
"""

from typing import Any

import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.maps import SurfaceMap
from rainmill.model.settings import Settings, setting
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import FILLED, Sweep

FILLED_QUALITY = 0.25
_MAX_ACROSS_DEG = 4.0
_NEPER_OF_RAIN_PER_DB = NEPER_PER_DB / 1.6  # a mean of Z would add rain, and one of dBZ lose some


class HoleSettings(Settings):
    enabled: bool = setting(True, "Whether holes are filled.")
    max_width_m: float = setting(
        5000.0,
        "A hole is filled if it is no wider than this, along the ray or across it.",
        unit="m",
        source="ours",
        gt=0,
        le=20_000,
    )


def with_holes_filled(sweep: Sweep, settings: HoleSettings) -> Sweep:
    """A hole is small if it is so along the ray or across it. A blocked beam stays missing."""
    holes = np.isnan(sweep.dbz)
    if "BLOCKAGE" in sweep.moments:
        holes &= np.isfinite(sweep.moments["BLOCKAGE"])
    if not holes.any():
        return sweep
    ray_m = np.maximum(sweep.range_m, 1) * np.radians(sweep.ray_spacing_deg)
    max_rays = np.minimum(settings.max_width_m / ray_m, _MAX_ACROSS_DEG / sweep.ray_spacing_deg)
    places, values_dbz = _between_known(
        np.ascontiguousarray(sweep.dbz),
        np.flatnonzero(holes),
        _next_rays(sweep),
        np.maximum(max_rays + 1e-6, 1).astype(np.intp),
        max(int(settings.max_width_m / sweep.gate_length_m), 1),
        ray_m / sweep.gate_length_m,
        (_NEPER_OF_RAIN_PER_DB, NO_ECHO_DBZ),
    )
    moments: dict[str, Any] = {"DBZH": sweep.dbz.copy(), FILLED: np.zeros(sweep.shape, bool)}
    moments["DBZH"].put(places, values_dbz)
    moments[FILLED].put(places, True)
    if "CLUTTER_QUALITY" in sweep.moments:  # it was that of the echo that has gone
        moments["CLUTTER_QUALITY"] = sweep.moments["CLUTTER_QUALITY"].copy()
        moments["CLUTTER_QUALITY"].put(places, 1)
    return sweep.with_moments(**moments)


def fill_cells(surface: SurfaceMap, removed: Mask, cell_m: float, settings: HoleSettings) -> None:
    """The same on a map, in place, for `removed` cells that still have their quality."""
    rows, columns = surface.dbz.shape
    max_cells = max(int(settings.max_width_m / cell_m), 1)
    next_rows = np.arange(rows) + np.array([[-1], [1]])
    next_rows[1, -1] = -1
    places, values_dbz = _between_known(
        surface.dbz,
        np.flatnonzero(removed),
        next_rows,
        np.full(columns, max_cells, np.intp),
        max_cells,
        np.ones(columns),
        (_NEPER_OF_RAIN_PER_DB, NO_ECHO_DBZ),
    )
    surface.dbz.flat[places], surface.filled.flat[places] = values_dbz, 1
    surface.quality.flat[places] *= FILLED_QUALITY


def _next_rays(sweep: Sweep) -> Integers:
    """The ray before and after each, or -1 at a gap."""
    rays = (np.arange(sweep.shape[0]) + np.array([[-1], [1]])) % sweep.shape[0]
    apart_deg = np.abs((sweep.azimuth_deg[rays] - sweep.azimuth_deg + 180) % 360 - 180)
    return np.where(apart_deg < 2.5 * sweep.ray_spacing_deg, rays, -1)


@kernel
def _between_known(
    dbz: Field,
    holes: Integers,
    next_rows: Integers,
    max_rows: Integers,
    max_columns: int,
    row_spacing: Field,
    units: tuple[float, float],
) -> tuple[Integers, Field]:
    """The flat `holes` that lie between two known values in their row or column, and their dBZ.

    The known values weigh by the inverse of their distance. `max_rows` and `row_spacing`, which
    counts in columns, are by column.
    """
    (per_db, no_echo_dbz), values_dbz = units, np.full(len(holes), np.nan, np.float32)
    ends_dbz, steps = np.empty(2), np.empty(2)
    for number in range(len(holes)):
        hole_row, hole_column = divmod(holes[number], dbz.shape[1])
        rain = weight = 0.0
        for is_across in (False, True):
            left = 1 + (max_rows[hole_column] if is_across else max_columns)
            ends_dbz[:], steps[:] = np.nan, 0
            for side in range(2):
                row, column = hole_row, hole_column
                while left > 0 and np.isnan(ends_dbz[side]):
                    row = next_rows[side, row] if is_across else row
                    column += 0 if is_across else 2 * side - 1
                    if row < 0 or not 0 <= column < dbz.shape[1]:
                        left = 0
                        break
                    ends_dbz[side], steps[side], left = dbz[row, column], steps[side] + 1, left - 1
            for side in range(0 if np.isnan(ends_dbz[1]) else 2):
                closeness = 1 / (steps[side] * (row_spacing[hole_column] if is_across else 1))
                is_echo = ends_dbz[side] > no_echo_dbz
                rain += closeness * np.exp(ends_dbz[side] * per_db) if is_echo else 0
                weight += closeness
        if weight > 0:
            mean_dbz = np.log(rain / weight) / per_db if rain > 0 else no_echo_dbz
            values_dbz[number] = max(mean_dbz, no_echo_dbz)
    is_filled = ~np.isnan(values_dbz)
    return holes[is_filled], values_dbz[is_filled]
