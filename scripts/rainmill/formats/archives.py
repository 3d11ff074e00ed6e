"""Members of tar and zip archives, read into memory. Nothing is written under their names."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

MAX_UNPACKED_BYTES = 500_000_000
MAX_MEMBERS = 1_000_000
DAMAGE = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError)
_TAR_MARK = slice(257, 262)


def is_archive(start: bytes) -> bool:
    """From the first 512 bytes, after any decompression."""
    return start.startswith((b"PK\x03\x04", b"PK\x05\x06")) or start[_TAR_MARK] == b"ustar"


class _Member(NamedTuple):
    size: int
    open: Callable[[], Any]


class Archive:
    def __init__(self, path: Path) -> None:
        self.members: dict[str, _Member] = {}
        """Plain files only, in the order in which they are stored."""
        self.fault = ""
        """Why the list may be incomplete."""
        self._last: tuple[str, bytes] = "", b""
        with path.open("rb") as stream:
            is_zip = stream.read(2) == b"PK"
        self._file = zipfile.ZipFile(path) if is_zip else tarfile.open(path)  # noqa: SIM115
        try:
            self._list()
        except DAMAGE:
            self.fault = "the archive breaks off; its first members are used"

    def read(self, name: str) -> bytes:
        """The last one is kept, since going back in a compressed tar starts it anew."""
        if self._last[0] != name:
            if (member := self.members[name]).size > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
            with member.open() as stream:
                self._last = name, stream.read(member.size)
        return self._last[1]

    def close(self) -> None:
        self._file.close()

    def _list(self) -> None:
        for name, member in self._files():
            parts = [part for part in name.replace("\\", "/").split("/") if part.strip(".")]
            if parts and not parts[-1].startswith("."):  # as a glob leaves those out
                self.members["/".join(parts)] = member
            if len(self.members) > MAX_MEMBERS:
                self.fault = f"the archive has over the limit of {MAX_MEMBERS:,} members"
                return

    def _files(self) -> Iterator[tuple[str, _Member]]:
        if isinstance(file := self._file, zipfile.ZipFile):
            for entry in (entry for entry in file.infolist() if not entry.is_dir()):
                yield entry.filename, _Member(entry.file_size, partial(file.open, entry))
            return
        for member in (member for member in file if member.isfile()):
            if member.size > MAX_UNPACKED_BYTES:  # it would be unpacked just to get past it
                self.fault = f"a member is over the limit of {MAX_UNPACKED_BYTES:,} bytes"
                return
            yield member.name, _Member(member.size, partial(file.extractfile, member))


_kept_open: dict[tuple[Path, int], Archive] = {}


def open_archive(path: Path) -> Archive:
    """Listing costs more than reading a member, so the last two stay open."""
    if (key := (path, path.stat().st_mtime_ns)) not in _kept_open:
        while len(_kept_open) > 1:
            _kept_open.pop(next(iter(_kept_open))).close()
        _kept_open[key] = Archive(path)
    return _kept_open[key]
