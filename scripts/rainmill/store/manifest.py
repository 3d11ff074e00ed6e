"""The raw files of one radar and day, by the step that each belongs to.

A manifest is named by what its files hold. Where they lie is inside it, and may be rewritten.
"""

import json
import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

from isal import isal_zlib

from rainmill.model.errors import InputError
from rainmill.model.paths import file_on_disk
from rainmill.store.version import FORMAT_VERSION, check_format_version

_BLOCK_BYTES = 1 << 20


class Reader(NamedTuple):
    """A user's function that reads a radar's files."""

    record: str
    """JSON with its `settings`, among which is its `method`, and its `code_key`."""
    project: str
    """The config's folder, which is no part of a key."""


class _Listed(NamedTuple):
    path: str
    size: int
    mtime_ns: int
    scan: int | None = None
    """Which of them, if the file holds a series of scans."""
    unfiltered: bool = False
    """Whether its TH takes the place of its DBZH."""


class RawFile(_Listed):
    """A member of an archive has the archive's size, time and checksum."""

    content = ""
    """The checksum, and for a member a slash and its name. Version 0.1 had none."""
    reader: Reader | None = None

    def holding(self, content: str, reader: Reader | None = None) -> Self:
        self.content, self.reader = content, reader
        return self

    def but(self, **changes: Any) -> Self:
        return self._replace(**changes).holding(self.content, self.reader)

    @property
    def identity(self) -> tuple[object, ...]:
        """The same for every copy of it. A user's reader may also take facts from its name."""
        read_by = (self.reader.record, Path(self.path).name) if self.reader else ()
        return self.size, self.content or (self.path, self.mtime_ns), self.scan, *read_by

    def as_plain(self) -> dict[str, Any]:
        read_by = {"reader": self.reader} if self.reader else {}
        return self._asdict() | {"content": self.content} | read_by

    def unchanged_path(self) -> Path:
        """The path, provided that the file holds what it did when it was planned with."""
        holder = file_on_disk(path := Path(self.path))
        stat = holder.stat() if holder.exists() else None
        if stat and stat.st_size == self.size:
            is_untouched, known = stat.st_mtime_ns == self.mtime_ns, self.content.partition("/")[0]
            if is_untouched or (known and known == _checksum_at(holder, stat.st_mtime_ns)):
                return path
        raise InputError(f"{path} has changed or gone since it was listed; run rainmill again")


Manifest = dict[int, list[RawFile]]


def checksum(path: Path) -> str:
    """Of every byte, since a file can be replaced by another of its size."""
    crc = 0
    with path.open("rb", buffering=0) as file:
        while block := file.read(_BLOCK_BYTES):
            crc = isal_zlib.crc32(block, crc)
    return f"{crc:08x}"


@lru_cache(maxsize=256)
def _checksum_at(path: Path, mtime_ns: int) -> str:
    return checksum(path)


def manifest_text(
    manifest: Manifest, project: Path | None = None, whereabouts: dict[str, str] | None = None
) -> str:
    """`project` is the folder that the paths were made absolute from.

    `whereabouts` has a hash of the `files`' paths and times, and the `output` folder.
    """
    steps = [{"start_s": t, "files": [f.as_plain() for f in manifest[t]]} for t in sorted(manifest)]
    return f"{_heading(project, whereabouts)}{json.dumps(steps, separators=(',', ':'))}}}\n"


def is_current(path: Path, project: Path, whereabouts: dict[str, str] | None = None) -> bool:
    """From its two ends: whether it is whole, and nothing has moved."""
    heading = _heading(project, whereabouts).encode()
    with suppress(OSError), path.open("rb", buffering=0) as file:
        return (
            file.read(len(heading)) == heading and bool(file.seek(-1, 2)) and file.read() == b"\n"
        )
    return False


def _heading(project: Path | None, whereabouts: dict[str, str] | None) -> str:
    about = {"format_version": FORMAT_VERSION, "project": project and str(project)}
    text = json.dumps(about | {"whereabouts": whereabouts or {}}, separators=(",", ":"))
    return f'{text[:-1]},"steps":'


def read_manifest(path: Path, output: Path | None = None) -> Manifest:
    """If the `output` folder has moved since, the files that moved with it are taken from there."""
    content = json.loads(path.read_text(encoding="utf-8"))
    check_format_version(content["format_version"], path)
    then, now = content.get("whereabouts", {}).get("output"), output and str(output.resolve())
    has_moved = then and now and then != now
    manifest: Manifest = {}
    for step in content["steps"]:
        files = [_raw_file(**fields) for fields in step["files"]]
        manifest[step["start_s"]] = [
            _followed(f, then, str(now)) if has_moved else f for f in files
        ]
    return manifest


def _raw_file(content: str = "", reader: list[str] | None = None, **fields: Any) -> RawFile:
    return RawFile(**fields).holding(content, Reader(*reader) if reader else None)


def _followed(file: RawFile, output_then: str, output_now: str) -> RawFile:
    def moved(path: str) -> str:
        return os.path.normpath(Path(output_now, os.path.relpath(path, output_then)))

    if reader := file.reader:
        source = json.loads(reader.record)["settings"]["method"].partition(":")[0]
        first = source if source.endswith(".py") else source.partition(".")[0]
        if any(Path(moved(reader.project), first + suffix).exists() for suffix in ("", ".py")):
            file.reader = reader._replace(project=moved(reader.project))
    path = moved(file.path)
    return file.but(path=path) if file_on_disk(Path(path)).exists() else file
