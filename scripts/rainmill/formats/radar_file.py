"""One radar file, recognised by its content. Files are only ever opened for reading."""

import gzip
import io
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from rainmill.formats import dx, odim
from rainmill.model.errors import UnreadableFileError
from rainmill.model.volume import Header, Volume

MAX_UNPACKED_BYTES = 500_000_000
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# What h5py, gzip and our own checks raise on damaged content.
_DAMAGE = (
    OSError,
    ValueError,
    KeyError,
    RuntimeError,
    TypeError,
    EOFError,
    OverflowError,
    zlib.error,
)


def read_header(path: Path) -> Header:
    with _opened(path) as file:
        return dx.read_header(file) if isinstance(file, bytes) else odim.read_header(file)


def read_file(path: Path, moments: Collection[str] | None = None) -> Volume:
    with _opened(path) as file:
        return dx.read_volume(file) if isinstance(file, bytes) else odim.read_volume(file, moments)


@contextmanager
def _opened(path: Path) -> Iterator[bytes | h5py.File]:
    """A DX file's bytes, or an open HDF5 file. Damage found inside the block names the file."""
    try:
        with path.open("rb") as stream:
            start = stream.read(32)
        source: Path | io.BytesIO = path
        if start.startswith(b"\x1f\x8b"):
            source = io.BytesIO(unpacked := _gunzip(path))
            start = unpacked[:32]
        if start.startswith(_HDF5_SIGNATURE):
            with _open_hdf5(source) as file:
                yield file
        elif dx.is_dx(start):
            yield path.read_bytes() if isinstance(source, Path) else source.getvalue()
        else:
            raise ValueError("neither ODIM_H5 nor DWD DX" if start else "the file is empty")
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno:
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


def _gunzip(path: Path) -> bytes:
    with gzip.open(path) as stream:
        content = stream.read(MAX_UNPACKED_BYTES + 1)
    if len(content) > MAX_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
    return content
