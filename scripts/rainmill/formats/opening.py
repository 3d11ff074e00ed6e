"""Opens other producers' files, compressed, archived or plain, and only ever for reading."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, BinaryIO

import h5py

from rainmill.formats import archives
from rainmill.formats.archives import MAX_UNPACKED_BYTES
from rainmill.model.errors import UnreadableFileError
from rainmill.model.paths import file_on_disk

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
NETCDF_SIGNATURES = (HDF5_SIGNATURE, b"CDF")
# What h5py, the decompressors and our own checks raise on damaged content.
_BUILT_IN_DAMAGE = OSError, ValueError, LookupError, RuntimeError, TypeError, OverflowError
DAMAGE = (*_BUILT_IN_DAMAGE, *archives.DAMAGE)
_START_BYTES = 512
_BLOCK_BYTES = 2**24
_DECOMPRESSORS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7z": lzma.open,
}

Source = Path | io.BytesIO


@contextmanager
def streamed(path: Path) -> Iterator[BinaryIO]:
    """The decompressed content, as a stream of any length."""
    with _stored(path) as stream:
        decompress = _DECOMPRESSORS.get(stream.read(3))
        stream.seek(0)
        yield decompress(stream) if decompress else stream


def start_of(path: Path) -> bytes:
    with streamed(path) as stream:
        return stream.read(_START_BYTES)


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[bytes, Source]]:
    """The first bytes of the content, and all of it. Damage found in the block names the file."""
    try:
        with streamed(path) as stream:
            if not (start := stream.read(_START_BYTES)):
                raise ValueError("the file is empty")
            source = path if isinstance(stream, io.BufferedReader) else _in_memory(stream)
        yield start, source
    except DAMAGE as error:
        raise UnreadableFileError(path, reason_for(error)) from None


def members_of(path: Path) -> tuple[list[str], str] | None:
    """The names in an archive, and any fault of it. None for another file."""
    try:
        if not archives.is_archive(start_of(path)):
            return None
    except DAMAGE:
        return None  # its reader will say what is wrong
    try:
        archive = archives.open_archive(path)
    except DAMAGE as error:
        return [], f"a damaged archive ({reason_for(error).splitlines()[0]})"
    return list(archive.members), archive.fault or "the archive is empty" * (not archive.members)


def reason_for(damage: Exception) -> str:
    if isinstance(damage, OSError) and (damage.errno or 0) > 0:
        raise damage  # the machine's fault, which may pass: it must not be stored as the file's
    reason = str(damage.args[0] if isinstance(damage, KeyError) and damage.args else damage)
    return "truncated" if "truncated file" in reason else reason


def as_bytes(source: Source) -> bytes:
    if isinstance(source, Path) and source.stat().st_size > MAX_UNPACKED_BYTES:
        raise ValueError(f"it is over the limit of {MAX_UNPACKED_BYTES:,} bytes")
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
def on_disk(source: Source, suffix: str = "") -> Iterator[Path]:
    """For the libraries that read only from a path, some by its suffix."""
    if isinstance(source, Path) and source.name.endswith(suffix) and source.suffix != ".gz":
        yield source
        return
    with NamedTemporaryFile(suffix=suffix) as plain:
        plain.write(as_bytes(source))
        plain.flush()
        yield Path(plain.name)


def _stored(path: Path) -> BinaryIO:
    if (holder := file_on_disk(path)) == path:
        return path.open("rb")
    archive, name = archives.open_archive(holder), path.relative_to(holder).as_posix()
    if name not in archive.members:
        raise ValueError("the archive has no such member")
    return io.BytesIO(archive.read(name))


def _in_memory(stream: BinaryIO) -> io.BytesIO:
    """What is large is measured first, so that no memory is taken for what is refused."""
    stream.seek(0)
    if len(content := stream.read(_BLOCK_BYTES)) == _BLOCK_BYTES:
        while stream.read(_BLOCK_BYTES):
            if stream.tell() > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
        stream.seek(0)
        content = stream.read()
    return io.BytesIO(content)
