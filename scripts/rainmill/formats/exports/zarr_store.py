"""Writes maps as one Zarr store (version 2, consolidated) with CF metadata."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import zarr

from rainmill.formats.exports.outgoing import Origin, RainMap
from rainmill.model.units import Field

_MAPS = {
    "precipitation": {
        "standard_name": "lwe_thickness_of_precipitation_amount",
        "units": "mm",
        "cell_methods": "time: sum",
    },
    "quality": {"long_name": "mean quality index from 0 to 1", "units": "1"},
    "coverage": {"long_name": "share of the steps that have data", "units": "1"},
}
_TIME = {"units": "seconds since 1970-01-01 00:00:00", "calendar": "standard"}


def write_zarr(path: Path, maps: Iterable[RainMap], count: int, origin: Origin) -> None:
    grid, store = origin.grid, zarr.open_group(str(path), mode="w", zarr_format=2)
    store.attrs.update(Conventions="CF-1.10", title=origin.title, provenance=origin.provenance)

    def add(name: str, axes: list[str], attributes: dict[str, Any], **array: Any) -> Any:
        attributes = attributes | {"_ARRAY_DIMENSIONS": axes}
        return store.create_array(name, attributes=attributes, **{"fill_value": None} | array)

    for axis, centres_m in (("x", grid.x_m), ("y", grid.y_m)):
        about = {"standard_name": f"projection_{axis}_coordinate", "units": "m"}
        add(axis, [axis], about, data=centres_m)
    add("crs", [], pyproj.CRS(grid.crs).to_cf(), data=np.array(0, np.int32))
    layout = {"shape": (count, *grid.shape), "chunks": (1, *grid.shape), "fill_value": np.nan}
    arrays = {
        name: add(name, ["time", "y", "x"], about | {"grid_mapping": "crs"}, dtype="f4", **layout)
        for name, about in _MAPS.items()
    }
    bounds_s, adjusted = np.zeros((count, 2), np.int64), np.zeros(count, np.float32)
    for index, rain in enumerate(maps):
        bounds_s[index], adjusted[index] = (rain.start_s, rain.end_s), rain.adjusted
        for name, array in arrays.items():
            array[index] = getattr(rain, name)
    about = {"standard_name": "time", "bounds": "time_bounds"}
    add("time", ["time"], _TIME | about, data=bounds_s[:, 1].copy())
    add("time_bounds", ["time", "bounds"], {}, data=bounds_s)
    about = {"long_name": "share of the steps with data that gauges adjusted", "units": "1"}
    add("adjusted", ["time"], about, data=adjusted)
    zarr.consolidate_metadata(store.store)


def add_maps(path: Path, name: str, about: str, maps: Iterable[Field], members: int = 0) -> None:
    """To a written store: a map for each time, or for each member and then time."""
    store = zarr.open_group(str(path), mode="r+", zarr_format=2, use_consolidated=False)
    rain: Any = store["precipitation"]
    first = (members,) * bool(members)
    axes = ["member"] * len(first) + ["time", "y", "x"]
    attributes: Any = {"long_name": about, "units": "mm", "cell_methods": "time: sum"}
    array = store.create_array(
        name,
        shape=first + rain.shape,
        chunks=(1,) * len(first) + rain.chunks,
        dtype="f4",
        fill_value=np.nan,
        attributes=attributes | {"grid_mapping": "crs", "_ARRAY_DIMENSIONS": axes},
    )
    for index, map_mm in zip(np.ndindex(array.shape[:-2]), maps, strict=True):
        array[index] = map_mm
    zarr.consolidate_metadata(store.store)
