"""The headers of input files. They are kept, so that a run opens only new and changed files."""

import gzip
import json
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from rainmill.formats.opening import members_of
from rainmill.formats.radar.radar_file import read_header
from rainmill.model.errors import UnreadableFileError
from rainmill.model.volume import Header, Site
from rainmill.stages.radar.raw_volume import opener_of
from rainmill.store.manifest import RawFile, Reader, checksum
from rainmill.store.version import FORMAT_VERSION

_ARCHIVE_NAME = re.compile(r"\.(zip|tar(\.\w+)?|tgz|tbz2?|txz)$", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    spelling: str
    """The path as the config spells it."""
    file: RawFile
    header: Header


class Inspected(NamedTuple):
    files: list[tuple[str, RawFile, Any]]
    """Each readable file's spelling, the file, and what was found in it."""
    set_aside: dict[str, str]
    content: dict[str, Any]

    @property
    def text(self) -> str:
        """What to store for the next run."""
        return json.dumps(self.content)


def radar_header(path: Path, reader: Reader | None = None) -> dict[str, Any]:
    header = read_header(path, opener_of(reader)) if reader else read_header(path)
    return vars(header) | {"site": vars(header.site)}


def entries_of(found: Inspected) -> list[Entry]:
    """From what `radar_header` gave."""
    return [
        entry
        for spelling, file, header in found.files
        for entry in scans_of(spelling, file, Header(**header | {"site": Site(**header["site"])}))
    ]


def scans_of(spelling: str, file: RawFile, header: Header) -> Iterator[Entry]:
    if not header.scan_starts_s:
        yield Entry(spelling, file, header)
    for scan, start_s in enumerate(header.scan_starts_s):
        if start_s is not None:
            of_scan = replace(header, nominal_s=start_s, start_s=start_s)
            yield Entry(spelling, file.but(scan=scan), of_scan)


def inspect_files(
    files: dict[str, Path],
    stored: Path | bytes,
    reader_key: str,
    read: Callable[[Path], Any],
    members: Sequence[str] = ("*",),
    reader: Reader | None = None,
) -> Inspected:
    """`read` gives a file's header as plain data. It is called for new and changed files only.

    A file that was copied or moved is known by its name and checksum. `stored` has the last run's
    text, perhaps gzipped. Of an archive, the `members` are taken; without any it is one file.
    A user's `reader` may take facts from the path, so a moved file is read again. For such a reader
    only the name tells an archive, since a format such as npz is a zip file too.
    """
    reader_key = " ".join([reader_key, *members, *([reader.record] if reader else [])])
    known = _load(stored, reader_key)
    # Made only once a file is new, since unchanged bundles are read many times.
    parts_by_content = cache(lambda: {_content(n, old): old["parts"] for n, old in known.items()})
    readable, set_aside, records = [], {}, {}
    for spelling, path in files.items():
        try:
            stat = path.stat()
            signature = [stat.st_size, stat.st_mtime_ns]
            record = known.get(spelling, {})
            if record.get("signature") != signature:
                record = {"signature": signature, "checksum": checksum(path)}
                parts = not reader and parts_by_content().get(_content(spelling, record))
                is_whole = reader and not _ARCHIVE_NAME.search(spelling)
                record["parts"] = parts or _parts(path, read, () if is_whole else members)
        except OSError as error:  # not recorded, since it may pass without the file changing
            set_aside[str(path)] = str(error.strerror)
            continue
        records[spelling] = record
        for inside, part in record["parts"].items():
            if "reason" in part:
                set_aside[f"{path}{inside}"] = part["reason"]
            else:
                file = RawFile(f"{path}{inside}", stat.st_size, stat.st_mtime_ns)
                file = file.holding(record["checksum"] + inside, reader)
                readable.append((spelling + inside, file, part["header"]))
    content = {"format_version": FORMAT_VERSION, "reader_key": reader_key, "files": records}
    return Inspected(readable, set_aside, content)


def _content(spelling: str, record: dict[str, Any]) -> tuple[object, ...]:
    return spelling.rpartition("/")[2], record["signature"][0], record["checksum"]


def _parts(path: Path, read: Callable[[Path], Any], members: Sequence[str]) -> dict[str, Any]:
    """By what follows the file's path: nothing, or a slash and a member's name."""
    if not members or (listing := members_of(path)) is None:
        return {"": _inspect(path, read)}
    names, fault = listing
    wanted = (name for name in names if any(map(PurePosixPath(name).match, members)))
    parts = {f"/{name}": _inspect(path / name, read) for name in wanted}
    return parts | ({"": {"reason": fault}} if fault else {})


def _inspect(path: Path, read: Callable[[Path], Any]) -> dict[str, Any]:
    try:
        return {"header": read(path)}
    except UnreadableFileError as error:
        return {"reason": error.reason}


def _load(stored: Path | bytes, reader_key: str) -> dict[str, Any]:
    try:
        text = stored.read_bytes() if isinstance(stored, Path) else stored
        content = json.loads(text if text.startswith(b"{") else gzip.decompress(text))
    except (OSError, ValueError, EOFError, zlib.error):
        return {}
    records = content["files"] if content.get("reader_key") == reader_key else {}
    return {spelling: record for spelling, record in records.items() if "checksum" in record}
