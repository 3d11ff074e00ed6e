"""One file of a finished rain product, recognised by its content."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rainmill.formats import opening
from rainmill.formats.knmi_composite import is_knmi_composite, read_knmi_composite
from rainmill.formats.odim_composite import is_odim, read_odim_composite
from rainmill.formats.radolan import is_radolan, read_radolan
from rainmill.formats.rain_maps import RainMaps

FORMATS = "RADOLAN, KNMI HDF5, an ODIM composite or CF netCDF"


@contextmanager
def open_product(
    path: Path, variable: str | None = None, crs: str | None = None
) -> Iterator[RainMaps]:
    """`variable` and `crs` are for netCDF files that leave them open."""
    with opening.unpacked(path) as (start, source):
        if start.startswith(opening.HDF5_SIGNATURE):
            with opening.open_hdf5(source) as file:
                if is_knmi_composite(file) or is_odim(file):
                    yield (read_odim_composite if is_odim(file) else read_knmi_composite)(file)
                    return
        if start.startswith(opening.NETCDF_SIGNATURES):
            from rainmill.formats.cf_maps import open_cf_maps  # xarray is slow to load

            with opening.on_disk(source) as plain, open_cf_maps(plain, variable, crs) as maps:
                yield maps
        elif is_radolan(start):
            yield read_radolan(opening.as_bytes(source))
        else:
            raise ValueError(f"not {FORMATS}")
