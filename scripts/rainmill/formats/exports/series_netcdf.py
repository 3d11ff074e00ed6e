"""Time series at places as CF netCDF."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from rainmill.model.records import Station
from rainmill.model.units import Field

_CHUNK = 256
_SERIES = {
    "precipitation": {
        "standard_name": "lwe_thickness_of_precipitation_amount",
        "units": "mm",
        "cell_methods": "time: sum",
    },
    "coverage": {"long_name": "share of the area and time that has data", "units": "1"},
    "quality": {"long_name": "mean quality index from 0 to 1", "units": "1"},
    "adjusted": {"long_name": "share of the data that gauges adjusted", "units": "1"},
}
_AXES = {"lon": ("longitude", "degrees_east"), "lat": ("latitude", "degrees_north")}


class Sample(NamedTuple):
    """One interval. The arrays have a value for each place."""

    start_s: int
    end_s: int
    precipitation: Field
    coverage: Field
    quality: Field
    adjusted: Field


def write_series(
    path: Path, places: Sequence[Station], samples: Iterable[Sample], attributes: dict[str, Any]
) -> None:
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "CF-1.10", "featureType": "timeSeries", **attributes})
        _lay_out(file, places)
        for index, sample in enumerate(samples):
            file["time"][index], file["time_bounds"][index] = sample.end_s, sample[:2]
            for name in _SERIES:
                file[name][:, index] = getattr(sample, name)


def add_ranges(
    path: Path, quantiles: list[str], members: int, seed: int, ranges_mm: Callable[[Field], Field]
) -> None:
    """To a written file. `ranges_mm` gives them on (name, place), for each interval in turn."""
    with netCDF4.Dataset(path, "a") as file:
        file.seed, axes, rain = seed, ("station", "time"), file["precipitation"]
        about = {"units": "mm", "cell_methods": "time: sum", "coordinates": "lon lat name"}
        layout: Any = {"compression": "zlib", "chunksizes": rain.chunking(), "fill_value": np.nan}
        for name in quantiles:
            made = file.createVariable(name, "f4", axes, **layout)
            made.setncatts(about | {"long_name": f"{float(name[1:]):g} % quantile of the rain"})
        if members:
            file.createDimension("member", members)
            layout["chunksizes"] = members, min(len(rain), _CHUNK), 1
            made = file.createVariable("members", "f4", ("member", *axes), **layout)
            made.setncatts(about | {"long_name": "equally likely versions of the rain"})
        for index in range(len(file["time"])):
            values_mm = ranges_mm(np.ma.filled(rain[:, index], np.nan))
            for name, quantile_mm in zip(quantiles, values_mm, strict=False):
                file[name][:, index] = quantile_mm
            if members:
                file["members"][:, :, index] = values_mm[len(quantiles) :]


def _lay_out(file: netCDF4.Dataset, places: Sequence[Station]) -> None:
    for name, size in (("station", len(places)), ("time", None), ("bounds", 2)):
        file.createDimension(name, size)
    names = file.createVariable("name", str, ("station",))
    names.setncatts({"cf_role": "timeseries_id", "long_name": "name of the point or catchment"})
    names[:] = np.array([place.name for place in places], object)
    for axis, (standard_name, units) in _AXES.items():
        degrees = file.createVariable(axis, "f8", ("station",))
        degrees.setncatts({"standard_name": standard_name, "units": units})
        degrees[:] = [getattr(place, axis) for place in places]
    time = file.createVariable("time", "i8", ("time",))
    time.setncatts({"standard_name": "time", "long_name": "end of the interval (UTC)", "axis": "T"})
    time.setncatts({"units": "seconds since 1970-01-01 00:00:00", "calendar": "standard"})
    time.bounds = "time_bounds"
    file.createVariable("time_bounds", "i8", ("time", "bounds"), chunksizes=(_CHUNK, 2))
    chunks = min(len(places), _CHUNK), _CHUNK
    for name, about in _SERIES.items():
        series = file.createVariable(
            name, "f4", ("station", "time"), "zlib", chunksizes=chunks, fill_value=np.nan
        )
        series.setncatts(about | {"coordinates": "lon lat name"})
