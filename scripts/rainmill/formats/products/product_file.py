"""One file of a finished rain product, recognised by its content."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rainmill.formats import opening
from rainmill.formats.products.knmi_composite import is_knmi_composite, read_knmi_composite
from rainmill.formats.products.odim_composite import is_odim, is_odim_map, read_odim_composite
from rainmill.formats.products.radolan import is_radolan, read_radolan
from rainmill.formats.products.rain_maps import MapTime, RainMaps, check_extent
from rainmill.model.errors import UnreadableFileError
from rainmill.model.time import HOUR_S, format_time

FORMATS = "RADOLAN, KNMI HDF5, an ODIM composite, CF netCDF or GeoTIFF"
TIFF_SIGNATURES = b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"
_MAP_AXES = {"x", "y"}, {"xc", "yc"}, {"lon", "lat"}, {"longitude", "latitude"}, {"rlon", "rlat"}


@contextmanager
def open_product(
    path: Path, variable: str | None = None, crs: str | None = None, unit: str | None = None
) -> Iterator[RainMaps]:
    """`variable`, `crs` and `unit` are for netCDF and GeoTIFF files that leave them open."""
    with (
        opening.unpacked(path) as (start, source),
        _maps(start, source, path.name, variable, crs, unit) as maps,
    ):
        check_extent(maps.raster)
        for time in maps.times:
            _check_interval(time)
        yield maps


def is_composite(path: Path) -> bool:
    """Whether it is in a format that holds only maps, however faulty it is."""
    with suppress(UnreadableFileError), opening.unpacked(path) as (start, source):
        if not start.startswith(opening.HDF5_SIGNATURE):
            return is_radolan(start)
        with opening.open_hdf5(source) as file:
            return is_knmi_composite(file) or is_odim_map(file)
    return False


def has_map_axes(path: Path) -> bool:
    """Whether it is netCDF on a grid, whatever it holds."""
    with suppress(UnreadableFileError, OSError), opening.unpacked(path) as (start, source):
        if start.startswith(opening.NETCDF_SIGNATURES):
            with opening.open_netcdf(source) as dataset:
                names = {name.lower() for name in dataset.dimensions}
            return any(names >= axes for axes in _MAP_AXES)
    return False


@contextmanager
def _maps(
    start: bytes,
    source: opening.Source,
    name: str,
    variable: str | None,
    crs: str | None,
    unit: str | None,
) -> Iterator[RainMaps]:
    if start.startswith(opening.HDF5_SIGNATURE):
        with opening.open_hdf5(source) as file:
            if is_knmi_composite(file) or is_odim(file):
                yield (read_odim_composite if is_odim(file) else read_knmi_composite)(file)
                return
    if start.startswith(opening.NETCDF_SIGNATURES):
        from rainmill.formats.products.cf_maps import open_cf_maps  # xarray is slow to load

        with opening.on_disk(source) as plain, open_cf_maps(plain, variable, crs, unit) as maps:
            yield maps
    elif start.startswith(TIFF_SIGNATURES):
        from rainmill.formats.products.geotiff_maps import open_geotiff  # and so is rasterio

        with (
            opening.on_disk(source) as plain,
            open_geotiff(plain, name, variable, crs, unit) as maps,
        ):
            yield maps
    elif is_radolan(start):
        yield read_radolan(opening.as_bytes(source))
    elif start.startswith(b"GRIB"):
        raise ValueError("GRIB is read only for freezing levels; convert rain to netCDF")
    else:
        raise ValueError(f"not {FORMATS}")


def _check_interval(time: MapTime) -> None:
    """A nominal time may lie a little outside, as does the midnight before a day from 06 UTC."""
    if time.start_s is None or time.end_s is None:
        return
    slack_s = max(time.end_s - time.start_s, HOUR_S // 2)
    if not time.start_s - slack_s <= time.stamp_s <= time.end_s + slack_s:
        stamp, start, end = map(format_time, (time.stamp_s, time.start_s, time.end_s))
        raise ValueError(f"its time is {stamp}, but its interval {start} to {end}; mend one")
