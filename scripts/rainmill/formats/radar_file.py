"""One radar file, recognised by its content. Files are only ever opened for reading."""

import gzip
import io
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from types import ModuleType

import h5py

from rainmill.formats import cfradial, dx, knmi, odim
from rainmill.model.errors import UnreadableFileError
from rainmill.model.volume import Header, Volume

FORMATS = "ODIM_H5, KNMI HDF5, CfRadial 1 or DWD DX"
MAX_UNPACKED_BYTES = 500_000_000
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NETCDF3_SIGNATURE = b"CDF"
# What h5py, gzip and our own checks raise on damaged content.
_DAMAGE = (
    OSError,
    ValueError,
    LookupError,
    RuntimeError,
    TypeError,
    EOFError,
    OverflowError,
    zlib.error,
)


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
    """The format's module, and what it reads from. Damage found in the block names the file."""
    try:
        with path.open("rb") as stream:
            start = stream.read(32)
        source: Path | io.BytesIO = path
        if start.startswith(b"\x1f\x8b"):
            source = io.BytesIO(unpacked := _gunzip(path))
            start = unpacked[:32]
        if start.startswith(_HDF5_SIGNATURE):
            with _open_hdf5(source) as file:
                if "sweep_start_ray_index" not in file:
                    yield knmi if knmi.is_knmi(file) else odim, file
                    return
        if start.startswith((_HDF5_SIGNATURE, _NETCDF3_SIGNATURE)):
            with _on_disk(source) as plain:
                yield cfradial, plain
        elif dx.is_dx(start):
            yield dx, path.read_bytes() if isinstance(source, Path) else source.getvalue()
        else:
            raise ValueError(f"not {FORMATS}" if start else "the file is empty")
    except _DAMAGE as error:
        if isinstance(error, OSError) and (error.errno or 0) > 0:
            raise  # the machine's fault, which may pass: it must not be stored as the file's
        reason = "truncated" if "truncated file" in str(error) else str(error).strip("'\"")
        raise UnreadableFileError(path, reason) from None


def _open_hdf5(source: Path | io.BytesIO) -> h5py.File:
    """Without a lock, which cluster file systems may lack."""
    try:
        return h5py.File(source, "r", locking=False)
    except OSError as error:
        if "locking flag" not in str(error):
            raise
        return h5py.File(source, "r")  # this process has it open already, with a lock


@contextmanager
def _on_disk(source: Path | io.BytesIO) -> Iterator[Path]:
    if isinstance(source, Path):
        yield source
        return
    with NamedTemporaryFile() as unpacked:
        unpacked.write(source.getvalue())
        unpacked.flush()
        yield Path(unpacked.name)


def _gunzip(path: Path) -> bytes:
    with gzip.open(path) as stream:
        content = stream.read(MAX_UNPACKED_BYTES + 1)
    if len(content) > MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
    return content
