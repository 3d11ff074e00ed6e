"""Writes a day of one sweep as CF netCDF, on the radar's own rays and gates."""

from collections.abc import Iterator
from contextlib import contextmanager

import netCDF4
import numpy as np

from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.grid import WGS84
from rainmill.model.volume import Site, Sweep
from rainmill.store.grid_writer import GridWriter, add_time_axis, add_variable, write_fields
from rainmill.store.job import Job
from rainmill.store.packing import Variable

_PLANE = ("azimuth", "range")
_ABOUT = {
    "azimuth": {"long_name": "true azimuth of the ray's centre", "units": "degree"},
    "range": {"long_name": "slant range of the gate's centre", "units": "m"},
    "elevation": {"long_name": "elevation of the beam", "units": "degree"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "height": {"standard_name": "altitude", "long_name": "beam above sea level", "units": "m"},
}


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
    """`sweep` gives the geometry."""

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
