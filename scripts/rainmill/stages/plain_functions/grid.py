"""Plain functions on the grid: one that merges the radars, and one that gives the rain rate."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rainmill.model.grid import Grid
from rainmill.model.maps import RadarMap, ReflectivityMap
from rainmill.model.settings import Method, Settings
from rainmill.model.time import format_time
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.stages.plain_functions.function import PlainFunction

# Wide enough for any echo. What lies beyond is in another unit.
_DBZ, _MM_H = (-np.inf, 150.0), (0.0, 1e6)


def composite_method(plain: PlainFunction) -> Method[ReflectivityMap]:
    def run(
        parts: Sequence[RadarMap], grid: Grid, names: list[str], step_s: int, settings: Settings
    ) -> ReflectivityMap:
        """A cell that no radar sees stays missing, and one where none has an echo gets none."""
        radars, where = _stacked(parts, grid, names), f"the step from {format_time(step_s)}"
        seen_dbz, like = radars["DBZH"].values, radars["DBZH"][0]
        is_seen, has_echo = ~np.isnan(seen_dbz), (seen_dbz > NO_ECHO_DBZ).any(axis=0)
        # As in the weighted means (Overeem et al. 2025, Eq. 2).
        quality = 1 - np.prod(1 - radars["quality"].values, axis=0, where=is_seen)
        dbz = plain.numbers(plain.call(settings, where, radars), like, where, _DBZ, "dBZ")
        is_known = is_seen.any(axis=0) & ~np.isnan(dbz)
        dbz = np.where(has_echo, np.maximum(dbz, NO_ECHO_DBZ), NO_ECHO_DBZ)
        dbz = np.where(is_known, dbz, np.nan).astype(np.float32)
        return ReflectivityMap(dbz, (quality * is_known).astype(np.float32))

    return plain.method(run, ("radars",))


def rain_rate_method(plain: PlainFunction) -> Method[Field]:
    def run(dbz: Field, grid: Grid, step_s: int, settings: Settings) -> Field:
        """NaN at an echo is refused: with light rain missing, a sum would be scaled up too far."""
        given = xr.DataArray(dbz.astype(float), {"y": grid.y_m, "x": grid.x_m}, name="DBZH")
        where, has_echo = f"the step from {format_time(step_s)}", dbz > NO_ECHO_DBZ
        result = plain.call(settings, where, given)
        rate_mm_h = plain.numbers(result, given, where, _MM_H, "mm/h", needed=has_echo)
        return np.select([has_echo, np.isnan(dbz)], [rate_mm_h, np.nan], 0).astype(np.float32)

    return plain.method(run, ("dbz",))


def _stacked(parts: Sequence[RadarMap], grid: Grid, names: list[str]) -> xr.Dataset:
    fields = np.full((3, len(parts), *grid.shape), np.nan, np.float32)
    for number, part in enumerate(parts):
        # A cell whose centre is just out of range can still hold the last gates.
        is_reached = (part.distance_m <= part.max_range_m) | ~np.isnan(part.surface.dbz)
        for field, values in zip(fields, (*part.surface, part.distance_m), strict=True):
            field[number][grid.slices_of(part.grid)] = np.where(is_reached, values, np.nan)
    variables = zip(("DBZH", "quality", "distance_m"), fields, strict=True)
    return xr.Dataset(
        {name: (("radar", "y", "x"), field) for name, field in variables},
        {"radar": names, "y": grid.y_m, "x": grid.x_m},
    )
