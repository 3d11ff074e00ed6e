"""The 90 % range of each window and cell, as a lazy Dataset."""

from copy import copy
from pathlib import Path

import dask.array
import numpy as np
import pyproj
import xarray as xr

from rainmill.api.ensembles import Ensemble
from rainmill.api.exporting import rain_maps
from rainmill.api.rain_series import Interval, RainSeries, Selection
from rainmill.model.time import HOUR_S, format_duration
from rainmill.model.units import Field

_LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


def open_ranges(output: Path, variant: str, windows: list[int]) -> xr.Dataset:
    """`windows` has the duration and offset of those in which the variant is adjusted."""
    hour, rest_s = divmod(windows[1], HOUR_S)
    duration = format_duration(windows[0]) + f"@{hour}" * (not rest_s)
    series = RainSeries(output, Selection(variant, duration=duration))
    Ensemble(series)  # says now if there are no ranges
    grid, names = series.grid, ["precipitation", *_LEVELS]

    def maps_mm(block_id: tuple[int, ...]) -> Field:
        return _maps_mm(series, series.intervals[block_id[0]])[None]

    chunks = (1,) * len(series.intervals), (len(names),), (grid.rows,), (grid.columns,)
    meta = np.empty((0,) * len(chunks), np.float32)
    stack = dask.array.map_blocks(maps_mm, chunks=chunks, meta=meta)  # type: ignore[no-untyped-call]
    about = {"units": "mm", "cell_methods": "time: sum", "grid_mapping": "crs"}
    bounds = np.array(series.intervals).astype("M8[s]").astype("M8[ns]")
    return xr.Dataset(
        {name: (("time", "y", "x"), stack[:, n], about) for n, name in enumerate(names)},
        {
            "time": bounds[:, 1],
            "time_bounds": (("time", "bounds"), bounds),
            "y": grid.y_m,
            "x": grid.x_m,
            "crs": ((), 0, pyproj.CRS(grid.crs).to_cf()),
        },
        {
            "title": f"{series.delivered_product} precipitation with its range",
            "comment": series.caveat,
        },
    )


def _maps_mm(series: RainSeries, interval: Interval) -> Field:
    one = copy(series)
    one.intervals = [interval]
    (rain,), (quantiles_mm,) = rain_maps(one), Ensemble(one).quantiles([*_LEVELS.values()], 0)
    fields_mm = quantiles_mm.reshape(-1, *series.grid.shape) + 0 * rain.precipitation
    return np.array([rain.precipitation, *fields_mm], np.float32)
