"""Opens what a run has stored."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from rainmill.api.rain_series import finished_index
from rainmill.api.stored_maps import open_maps, open_surface
from rainmill.api.stored_volumes import open_volume
from rainmill.api.volumes import PathLike
from rainmill.model.errors import InputError, suggestion
from rainmill.model.time import HOUR_S, floor_to, format_day, format_time
from rainmill.stages.overview import LAYERS

_MAX_STANDING_S = 2 * HOUR_S  # so that one from before midnight is found
_MAP_STAGES = ("surface", "composite", "accumulation", "adjustment")


def open_result(
    output_dir: PathLike,
    stage: str,
    *,
    variant: str = "main",
    radar: str | None = None,
    time: Any = None,
) -> xr.DataTree | xr.Dataset:
    """Open a stage's result.

    A polar stage, such as `clutter` or `vpr`, gives the volume of `radar` that holds `time`.
    The other stages give a lazy Dataset on (time, y, x); `time` narrows it to the label or slice
    given. `uncertainty` has the rain of each adjusted window with `q05`, `q50` and `q95`.
    Times without a zone are UTC. `radar` may be left out if there is only one.
    """
    output = Path(output_dir).expanduser().absolute()
    index = finished_index(output)
    chosen("stage", stage, (*LAYERS, *_MAP_STAGES, "uncertainty"))
    entry = index["variants"][chosen("variant", variant, index["variants"])]
    if stage == "uncertainty":
        from rainmill.api.stored_ranges import open_ranges

        return _at(open_ranges(output, variant, entry.get("windows", [HOUR_S, 0])), time)
    if "source" in entry and stage not in entry["stages"]:
        problem = f"{variant} takes its rain from {entry['source']}, so it has no {stage}"
        raise InputError(f"{problem}; open accumulation or adjustment")
    if stage in (*LAYERS, "surface"):
        radar = chosen("radar", radar, entry["surfaces"])
    if stage in LAYERS:
        if time is None:
            raise InputError(f"the {stage} stage gives one volume; pass its time")
        time_s = int(_utc(time).timestamp())
        step_s = floor_to(time_s, index["step_s"])
        days = format_day(step_s), format_day(step_s - _MAX_STANDING_S)
        for job_file in filter(None, map(entry["surface_jobs"][radar].get, dict.fromkeys(days))):
            if (tree := open_volume(output, job_file, time_s, index["step_s"], stage)) is not None:
                return tree
        raise InputError(f"{radar} has no volume in the step from {format_time(step_s)}")
    if stage == "surface":
        return _at(open_surface(output, index, entry["surfaces"][radar]), time)
    return _at(open_maps(output, entry, stage), time)


def chosen(what: str, name: str | None, known: Iterable[str]) -> str:
    names = list(known)
    if name is None and len(names) == 1:
        return names[0]
    if name is None or str(name) not in names:
        problem = f"pass a {what}" if name is None else f"unknown {what} '{name}'"
        raise InputError(f"{problem}; {suggestion(name or '', names)}")
    return str(name)


def _utc(time: Any) -> Any:
    stamp = pd.Timestamp(time)
    return stamp.tz_convert(None) if stamp.tzinfo else stamp


def _at(maps: xr.Dataset, time: Any) -> xr.Dataset:
    """As xarray selects, so a date is its whole day; but the time dimension stays."""

    def label(value: Any) -> Any:
        return _utc(value) if value is not None and pd.Timestamp(value).tzinfo else value

    if isinstance(time, slice):
        return maps.sel(time=slice(label(time.start), label(time.stop), time.step))
    found = maps.sel(time=slice(label(time), label(time)))
    if not found.sizes["time"]:
        first, last = maps.indexes["time"][[0, -1]]
        raise InputError(f"no step is labelled {time}; labels run from {first} to {last}")
    return found
