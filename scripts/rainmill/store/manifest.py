"""The raw files of one radar and day, by the step that each belongs to."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rainmill.model.errors import InputError
from rainmill.model.packed_paths import file_on_disk
from rainmill.store.version import FORMAT_VERSION, check_format_version


class RawFile(NamedTuple):
    """A member of an archive has the archive's size and time."""

    path: str
    size: int
    mtime_ns: int
    scan: int | None = None
    """Which of them, if the file holds a series of scans."""
    unfiltered: bool = False
    """Whether its TH takes the place of its DBZH."""

    def unchanged_path(self) -> Path:
        """The path, provided that the file is still the one that was planned with."""
        holder = file_on_disk(path := Path(self.path))
        stat = holder.stat() if holder.exists() else None
        if stat is None or (stat.st_size, stat.st_mtime_ns) != (self.size, self.mtime_ns):
            raise InputError(f"{path} has changed or gone since it was listed; run rainmill again")
        return path


Manifest = dict[int, list[RawFile]]


def manifest_text(manifest: Manifest, project: Path | None = None) -> str:
    """`project` is the folder that the paths were made absolute from."""
    steps = [{"start_s": t, "files": [f._asdict() for f in manifest[t]]} for t in sorted(manifest)]
    return f"{_heading(project)}{json.dumps(steps, separators=(',', ':'))}}}\n"


def is_current(path: Path, project: Path) -> bool:
    """From its two ends: whether it is whole, and the project has not moved."""
    heading = _heading(project).encode()
    with suppress(OSError), path.open("rb", buffering=0) as file:
        return (
            file.read(len(heading)) == heading and bool(file.seek(-1, 2)) and file.read() == b"\n"
        )
    return False


def _heading(project: Path | None) -> str:
    folder = json.dumps(project and str(project))
    return f'{{"format_version":{FORMAT_VERSION},"project":{folder},"steps":'


def read_manifest(path: Path) -> Manifest:
    content = json.loads(path.read_text(encoding="utf-8"))
    check_format_version(content["format_version"], path)
    return {step["start_s"]: [RawFile(**f) for f in step["files"]] for step in content["steps"]}
