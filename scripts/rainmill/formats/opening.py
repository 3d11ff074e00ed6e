"""Opens other producers' binary files, gzipped or not, and only ever for reading."""

import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

import h5py

from rainmill.model.errors import UnreadableFileError

MAX_UNPACKED_BYTES = 500_000_000
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
NETCDF_SIGNATURES = (HDF5_SIGNATURE, b"CDF")
# What h5py, gzip and our own checks raise on damaged content.
DAMAGE = (
    OSError,
    ValueError,
    LookupError,
    RuntimeError,
    TypeError,
    EOFError,
    OverflowError,
    zlib.error,
)

Source = Path | io.BytesIO


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[bytes, Source]]:
    """The first bytes of the content, and all of it. Damage found in the block names the file."""
    try:
        with path.open("rb") as stream:
            start = stream.read(32)
        if not start:
            raise ValueError("the file is empty")
        if start.startswith(b"\x1f\x8b"):
            content = _gunzip(path)
            yield content[:32], io.BytesIO(content)
        else:
            yield start, path
    except DAMAGE as error:
        raise UnreadableFileError(path, reason_for(error)) from None


def reason_for(damage: Exception) -> str:
    if isinstance(damage, OSError) and (damage.errno or 0) > 0:
        raise damage  # the machine's fault, which may pass: it must not be stored as the file's
    return "truncated" if "truncated file" in str(damage) else str(damage).strip("'\"")


def as_bytes(source: Source) -> bytes:
    return source.read_bytes() if isinstance(source, Path) else source.getvalue()


def open_hdf5(source: Source) -> h5py.File:
    """Without a lock, which cluster file systems may lack."""
    try:
        return h5py.File(source, "r", locking=False)
    except OSError as error:
        if "locking flag" not in str(error):
            raise
        return h5py.File(source, "r")  # this process has it open already, with a lock


@contextmanager
def open_netcdf(source: Source) -> Iterator[Any]:
    import netCDF4  # here, since most radar formats do without it

    with on_disk(source) as plain, netCDF4.Dataset(plain) as dataset:
        yield dataset


@contextmanager
def on_disk(source: Source) -> Iterator[Path]:
    if isinstance(source, Path):
        yield source
        return
    with NamedTemporaryFile() as plain:
        plain.write(source.getvalue())
        plain.flush()
        yield Path(plain.name)


def _gunzip(path: Path) -> bytes:
    with gzip.open(path) as stream:
        content = stream.read(MAX_UNPACKED_BYTES + 1)
    if len(content) > MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
    return content
