"""One radar file, recognised by its content. Files are only ever opened for reading."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from rainmill.formats import cfradial, dx, knmi, odim, opening
from rainmill.model.volume import Header, Volume

FORMATS = "ODIM_H5, KNMI HDF5, CfRadial 1 or DWD DX"


def read_header(path: Path) -> Header:
    with _opened(path) as (reader, source):
        header: Header = reader.read_header(source)
        return header


def read_file(path: Path, moments: Collection[str] | None = None) -> Volume:
    with _opened(path) as (reader, source):
        volume: Volume = reader.read_volume(source, moments)
        return volume


@contextmanager
def _opened(path: Path) -> Iterator[tuple[ModuleType, object]]:
    """The format's module, and what it reads from."""
    with opening.unpacked(path) as (start, source):
        if start.startswith(opening.HDF5_SIGNATURE):
            with opening.open_hdf5(source) as file:
                if "sweep_start_ray_index" not in file:
                    yield knmi if knmi.is_knmi(file) else odim, file
                    return
        if start.startswith(opening.NETCDF_SIGNATURES):
            with opening.on_disk(source) as plain:
                yield cfradial, plain
        elif dx.is_dx(start):
            yield dx, opening.as_bytes(source)
        else:
            raise ValueError(f"not {FORMATS}")
