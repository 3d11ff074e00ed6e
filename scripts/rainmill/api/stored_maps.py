"""A stage's daily files as one lazy Dataset."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from rainmill.model.errors import InputError
from rainmill.model.grid import Grid
from rainmill.store.version import check_format_version

_CELLS_PER_CHUNK = 4_000_000
_DAILY_ATTRIBUTES = (
    *(
        "set_aside",
        "remarks",
        "sweeps_by_method",
        "gates_by_test",
        "scanned_s",
        "uncorrected_rays",
        "grid",
    ),
    *("unadjusted_windows", "partly_adjusted_windows", "used_tiers", "sites"),
    *("windows_with_added_rain", "gauges_m"),
)


def open_maps(output: Path, variant: dict[str, Any], stage: str) -> xr.Dataset:
    if stage == "adjustment" and variant["unadjusted"]:
        maps = open_maps(output, variant, "accumulation")
        maps["adjusted"] = ("time", np.zeros(maps.sizes["time"], np.int8))
        maps["factor"] = xr.ones_like(maps["quality"]).drop_attrs()
        return maps.assign_attrs(adjustment=f"unadjusted: {variant['unadjusted']}")
    days = [_open_day(output, name) for name in variant["stages"][stage]]
    if stage != "adjustment":
        return _join(days)
    maps = _join([_with_factor_per_step(day) for day in days])
    reasons = {why for day in days for why in json.loads(day.unadjusted_windows).values()}
    adjusted = int(maps["adjusted"].sum())
    story = f"gauges adjust {adjusted} of {maps.sizes['time']} steps" if adjusted else "unadjusted"
    maps.attrs["title"] = next((day.title for day in days if day["adjusted"].any()), maps.title)
    return maps.assign_attrs(adjustment=": ".join([story, "; ".join(sorted(reasons))]).strip(": "))


def open_surface(output: Path, index: dict[str, Any], names: list[str]) -> xr.Dataset:
    """Files hold only the radar's steps and cells. This gives the whole period and grid."""
    if not names:
        raise InputError("that radar has no data on the grid in the period")
    grid, (start_s, end_s) = Grid(**index["grid"]), index["period_s"]
    days = [_on_grid(_open_day(output, name), grid) for name in names]
    findings = {
        name: series.attrs
        for day in days
        for name, series in day.items()
        if series.dims == ("time",)
    }
    for day, name in ((day, name) for day in days for name in findings if name not in day):
        day[name] = "time", np.full(day.sizes["time"], np.nan, np.float32), findings[name]
    maps = _join(days)
    times = np.arange(start_s, end_s, index["step_s"]).astype("M8[s]").astype(maps["time"].dtype)
    return maps.reindex(time=times, fill_value={"quality": 0, "measured": 0})


def _open_day(output: Path, name: str) -> xr.Dataset:
    path = output / "results" / name
    if not path.exists():
        raise InputError(f"{path} does not exist; run rainmill up to that stage")
    day = xr.open_dataset(path, engine="netcdf4", cache=False)
    check_format_version(day.attrs["format_version"], path)
    steps = max(_CELLS_PER_CHUNK // (day.sizes["y"] * day.sizes["x"]), 1)
    day = day.chunk({"time": steps, "y": -1, "x": -1})
    day["quality"] = day["quality"].fillna(0)  # steps without data are not stored
    for small in (variable for variable in day.variables.values() if "x" not in variable.dims):
        small.load()
    return day.set_coords([name for name in ("crs", "time_bounds") if name in day])


def _on_grid(day: xr.Dataset, grid: Grid) -> xr.Dataset:
    axes = {"y": grid.y_m, "x": grid.x_m}
    return day.reindex(axes, "nearest", grid.resolution_m / 4, fill_value={"quality": 0})


def _with_factor_per_step(day: xr.Dataset) -> xr.Dataset:
    window = xr.DataArray(np.searchsorted(day["window"].values, day["time"].values), dims="time")
    return day.drop_vars(["window", "window_bounds"]).isel(window=window)


def _join(days: list[xr.Dataset]) -> xr.Dataset:
    maps = xr.concat(
        days, "time", data_vars="minimal", coords="minimal", compat="override", join="exact"
    )
    maps.attrs = {key: value for key, value in maps.attrs.items() if key not in _DAILY_ATTRIBUTES}
    return maps
