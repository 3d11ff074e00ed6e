"""The headers of a radar's files. They are kept, so that a run opens only new and changed files."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rainmill.formats.radar_file import read_header
from rainmill.model.errors import UnreadableFileError
from rainmill.model.volume import Header, Site
from rainmill.store.manifest import RawFile
from rainmill.store.version import FORMAT_VERSION


@dataclass(frozen=True)
class Entry:
    spelling: str
    """The path as the config spells it, which stays the same when a project is moved."""
    file: RawFile
    header: Header


@dataclass(frozen=True)
class Catalog:
    entries: list[Entry]
    set_aside: dict[str, str]
    text: str
    """What to store for the next run."""


def read_catalog(files: dict[str, Path], stored: Path, reader_key: str) -> Catalog:
    known = _load(stored, reader_key)
    entries, set_aside, records = [], {}, {}
    for spelling, path in files.items():
        try:
            stat = path.stat()
            signature = [stat.st_size, stat.st_mtime_ns]
            record = known.get(spelling, {})
            if record.get("signature") != signature:
                record = {"signature": signature, **_inspect(path)}
        except OSError as error:  # not recorded, since it may pass without the file changing
            set_aside[str(path)] = str(error.strerror)
            continue
        records[spelling] = record
        if "reason" in record:
            set_aside[str(path)] = record["reason"]
        else:
            header = Header(**record["header"] | {"site": Site(**record["header"]["site"])})
            entries.append(Entry(spelling, RawFile(str(path), *signature), header))
    content = {"format_version": FORMAT_VERSION, "reader_key": reader_key, "files": records}
    return Catalog(entries, set_aside, json.dumps(content))


def _inspect(path: Path) -> dict[str, Any]:
    try:
        return {"header": asdict(read_header(path))}
    except UnreadableFileError as error:
        return {"reason": error.reason}


def _load(stored: Path, reader_key: str) -> dict[str, Any]:
    try:
        content = json.loads(stored.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return dict(content["files"]) if content.get("reader_key") == reader_key else {}
