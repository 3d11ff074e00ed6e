"""Writes fields as CF netCDF, one map at a time: on the grid, or on a sweep's rays and gates.

netCDF4 lays the file out. The maps then go in as ready-compressed chunks, which is faster.
A map that is never written takes no room and reads as missing.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

import h5py
import netCDF4
import numpy as np
import pyproj
from numpy.typing import NDArray

from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.grid import WGS84, Grid
from rainmill.model.hdf5 import deflate
from rainmill.model.volume import Site, Sweep
from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.packing import Variable
from rainmill.store.provenance import SIMULATED_LABEL, file_attributes

TimeAxis = Sequence[int] | Sequence[tuple[int, int]]
"""Instants, or intervals as (start, end). An interval is labelled with its end."""
_PLANE = ("azimuth", "range")
_ABOUT = {
    "azimuth": {"long_name": "true azimuth of the ray's centre", "units": "degree"},
    "range": {"long_name": "slant range of the gate's centre", "units": "m"},
    "elevation": {"long_name": "elevation of the beam", "units": "degree"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "height": {"standard_name": "altitude", "long_name": "beam above sea level", "units": "m"},
}


@dataclass
class GridWriter:
    _file: h5py.File
    _variables: dict[str, Variable]
    attributes: dict[str, Any] = field(default_factory=dict)
    """Global attributes to add."""
    series: dict[str, tuple[NDArray[Any], dict[str, Any]]] = field(default_factory=dict)
    _opened: dict[str, Any] = field(default_factory=dict)

    def write(self, index: int, **maps: NDArray[Any]) -> None:
        for name, values in maps.items():
            if name not in self._opened:  # opening costs more than writing a small map
                self._opened[name] = self._file[name].id
            chunk = deflate(self._variables[name].pack(values))
            self._opened[name].write_direct_chunk((index, 0, 0), chunk)

    def add_series(self, name: str, values: NDArray[Any], **attributes: Any) -> None:
        """One value per time, or in a polar file per time and ray."""
        self.series[name] = values, attributes

    def add_flag(
        self, name: str, values: Sequence[int] | NDArray[Any], meanings: list[str], about: str
    ) -> None:
        """One value per time: an index into `meanings`."""
        attributes = {
            "long_name": about,
            "flag_values": np.arange(len(meanings), dtype=np.int8),
            "flag_meanings": " ".join(meanings),
        }
        self.add_series(name, np.array(values, np.int8), **attributes)


@contextmanager
def write_grid_file(
    job: Job,
    title: str,
    grid: Grid,
    variables: dict[str, Variable],
    raw_files: list[str] | None = None,
    **axes: TimeAxis,
) -> Iterator[GridWriter]:
    def lay_out(dataset: netCDF4.Dataset) -> None:
        _add_grid(dataset, grid)
        dataset.setncatts({"grid": json.dumps(asdict(grid))})
        for name, axis in axes.items():
            add_time_axis(dataset, name, axis)
        for name, variable in variables.items():
            add_variable(dataset, name, variable.described(grid_mapping="crs"), ("y", "x"))

    with write_fields(job, title, lay_out, variables, raw_files) as writer:
        yield writer


@contextmanager
def write_fields(
    job: Job,
    title: str,
    lay_out: Callable[[netCDF4.Dataset], None],
    variables: dict[str, Variable],
    raw_files: list[str] | None,
) -> Iterator[GridWriter]:
    """`lay_out` makes the axes and the `variables`."""
    with atomic_path(job.output(".nc")) as partial:
        with netCDF4.Dataset(partial, "w") as dataset:
            lay_out(dataset)
        with h5py.File(partial, "r+", locking=False) as file:
            yield (writer := GridWriter(file, variables))
        with netCDF4.Dataset(partial, "a") as dataset:
            for name, (values, attributes) in writer.series.items():
                dimensions = ("time", "azimuth")[: values.ndim]
                dataset.createVariable(name, values.dtype, dimensions).setncatts(attributes)
                dataset[name][:] = values
            add_global_attributes(dataset, job, title, raw_files)
            dataset.setncatts(writer.attributes)


def add_global_attributes(
    dataset: netCDF4.Dataset, job: Job, title: str, raw_files: list[str] | None = None
) -> None:
    title = f"{SIMULATED_LABEL}: {title}" if job.simulated else title
    dataset.setncatts({"Conventions": "CF-1.10", "title": title} | file_attributes(job, raw_files))


def _add_grid(dataset: netCDF4.Dataset, grid: Grid) -> None:
    for name, centres_m in (("y", grid.y_m), ("x", grid.x_m)):
        dataset.createDimension(name, len(centres_m))
        axis = dataset.createVariable(name, "f8", (name,))
        axis.setncatts({"standard_name": f"projection_{name}_coordinate", "units": "m"})
        axis.setncatts({"axis": name.upper(), "long_name": f"{name} of the cell centre"})
        axis[:] = centres_m
    dataset.createVariable("crs", "i4").setncatts(pyproj.CRS(grid.crs).to_cf())
    dataset["crs"].assignValue(0)


def add_time_axis(dataset: netCDF4.Dataset, name: str, axis: TimeAxis) -> None:
    times_s = np.array(axis, np.int64)
    dataset.createDimension(name, len(times_s))
    time = dataset.createVariable(name, "i8", (name,))
    time.setncatts({"standard_name": "time", "axis": "T", "calendar": "standard"})
    time.units = "seconds since 1970-01-01 00:00:00"
    if times_s.ndim == 1:
        time.long_name = "start of the step (UTC)"
        time[:] = times_s
        return
    if "bounds" not in dataset.dimensions:
        dataset.createDimension("bounds", 2)
    time.setncatts({"long_name": "end of the interval (UTC)", "bounds": f"{name}_bounds"})
    time[:] = times_s[:, 1]
    dataset.createVariable(f"{name}_bounds", "i8", (name, "bounds"))[:] = times_s


def add_variable(
    dataset: netCDF4.Dataset, name: str, variable: Variable, plane: tuple[str, str]
) -> None:
    created = dataset.createVariable(
        name,
        variable.dtype,
        (variable.dimension, *plane),
        compression="zlib",
        complevel=1,
        shuffle=True,
        chunksizes=(1, *(len(dataset.dimensions[axis]) for axis in plane)),
        fill_value=variable.fill_value,
    )
    created.setncatts(variable.attributes)
    if variable.scale:
        created.scale_factor = np.float32(variable.scale)


@contextmanager
def write_polar_file(
    job: Job,
    title: str,
    site: Site,
    sweep: Sweep,
    variables: dict[str, Variable],
    times_s: list[int],
    raw_files: list[str],
) -> Iterator[GridWriter]:
    """A day of one sweep, whose geometry `sweep` gives."""

    def lay_out(dataset: netCDF4.Dataset) -> None:
        add_time_axis(dataset, "time", times_s)
        _add_geometry(dataset, site, sweep)
        for name, variable in variables.items():
            placed = variable.described(coordinates="latitude longitude height elevation")
            add_variable(dataset, name, placed, _PLANE)

    with write_fields(job, title, lay_out, variables, raw_files) as writer:
        writer.attributes |= {f"radar_{key}": value for key, value in vars(site).items()}
        yield writer


def _add_geometry(dataset: netCDF4.Dataset, site: Site, sweep: Sweep) -> None:
    along_m = ground_distance_m(sweep.range_m, sweep.elevation_deg)
    distance_m, azimuth_deg = np.meshgrid(along_m, sweep.azimuth_deg)
    lons, lats = (np.full(sweep.shape, degrees) for degrees in (site.lon, site.lat))
    lon, lat, _ = WGS84.fwd(lons, lats, azimuth_deg, distance_m)
    rise_m = height_above_antenna_m(sweep.range_m, sweep.elevation_deg)
    for name, size in zip(_PLANE, sweep.shape, strict=True):
        dataset.createDimension(name, size)
    for name, dimensions, values in (
        ("azimuth", _PLANE[:1], sweep.azimuth_deg),
        ("range", _PLANE[1:], sweep.range_m),
        ("elevation", (), sweep.elevation_deg),
        ("latitude", _PLANE, lat),
        ("longitude", _PLANE, lon),
        ("height", _PLANE[1:], rise_m + (site.altitude_m or 0)),
    ):
        dataset.createVariable(name, "f8", dimensions).setncatts(_ABOUT[name])
        dataset[name][...] = values
