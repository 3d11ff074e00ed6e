"""A plain function that merges a radar's sweeps, once each lies on the grid."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from rainmill.methods.ground_plane import plane_under
from rainmill.methods.surface.gate_quality import SurfaceSettings, gate_quality
from rainmill.methods.surface.plane_sums import add_sweep, empty_sums, on_grid
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.maps import Placement, SurfaceMap
from rainmill.model.settings import Method
from rainmill.model.time import format_time
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import Sweep
from rainmill.stages.plain_functions.function import PlainFunction

_DBZ = (-np.inf, 100.0)


def surface_method(plain: PlainFunction) -> Method[SurfaceMap]:
    def run(sweeps: Sequence[Sweep], place: Placement, settings: SurfaceSettings) -> SurfaceMap:
        """A cell is as good as its best sweep, and one that no sweep sees stays missing."""
        sweeps = list(sweeps)
        columns = _on_grid(sweeps, place, settings)
        where = f"the volume of {format_time(int(min(s.ray_time_s.min() for s in sweeps)))}"
        result = plain.call(settings, where, columns.drop_vars("filled").copy(deep=True))
        dbz = plain.numbers(result, columns["DBZH"][0], where, _DBZ, "dBZ")
        best = columns.isel(sweep=columns["quality"].argmax("sweep"))
        is_known = ~np.isnan(dbz) & (best["quality"].values > 0)
        dbz = np.where(is_known, np.maximum(dbz, NO_ECHO_DBZ), np.nan).astype(np.float32)
        return SurfaceMap(dbz, best["quality"].values * is_known).with_filled(best["filled"].values)

    return plain.method(run, ("sweeps",), SurfaceSettings)


def _on_grid(sweeps: list[Sweep], place: Placement, settings: SurfaceSettings) -> xr.Dataset:
    plane, grid, maps = plane_under(sweeps), place.grid, []
    for sweep in sweeps:
        sums, all_rings = empty_sums(plane), np.full(plane.sectors, plane.shape[1])
        add_sweep(sums, plane, sweep, gate_quality(sweep, place, settings), all_rings, False)
        maps.append(on_grid(sums, plane, place))
    x_m, y_m = grid.project(np.array([place.lon]), np.array([place.lat]))
    distance_m, dims = np.hypot(grid.x_m - x_m, grid.y_m[:, None] - y_m), ("sweep", "y", "x")
    heights_m = [
        np.interp(distance_m, s.distance_m, height_above_antenna_m(s.range_m, s.elevation_deg))
        for s in sweeps
    ]
    return xr.Dataset(
        {
            "DBZH": (dims, np.array([m.dbz for m in maps])),
            "quality": (dims, np.array([m.quality for m in maps])),
            "filled": (dims, np.array([m.filled for m in maps])),
            "height_m": (dims, np.array(heights_m, np.float32)),
            "distance_m": (dims[1:], distance_m),
        },
        {"elevation": ("sweep", [s.elevation_deg for s in sweeps]), "y": grid.y_m, "x": grid.x_m},
    )
