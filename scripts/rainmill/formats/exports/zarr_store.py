"""Writes maps as one Zarr store (version 2, consolidated) with CF metadata."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import zarr

from rainmill.formats.exports.outgoing import Origin, RainMap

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
