"""`results/`: stable names for the cached files of the last finished run, and their index.

Results are hard links where the file system has them, so they cost no room and outlive the cache.
"""

import json
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from rainmill.model.errors import DamagedFileError
from rainmill.store.atomic import atomic_path, to_json, write_text
from rainmill.store.version import FORMAT_VERSION, check_format_version

INDEX = Path("results/index.json")


def read_index(output: Path) -> dict[str, Any] | None:
    if not (output / INDEX).exists():
        return None
    try:
        index: dict[str, Any] = json.loads((output / INDEX).read_bytes())
    except ValueError:
        raise DamagedFileError(output / INDEX) from None
    check_format_version(index.pop("format_version"), output / INDEX)
    return index


def is_published(output: Path, index: dict[str, Any], required: set[str]) -> bool:
    """Whether `results/` is as `index` says, with all that comes from the `required` files."""
    pairs = ((name, source) for name, source in index["sources"].items() if source in required)
    return _stored_index(output) == index and all(
        _is_copy(output / "results" / name, output / source) for name, source in pairs
    )


def publish(output: Path, index: dict[str, Any]) -> int:
    """Make `results/` match `index`, whose `sources` map each name to a cached file.

    Results of other settings go, so that old and new never mix. Users' own files stay. It gives
    the number that went and are not yet replaced.
    """
    results, sources = output / "results", index["sources"]
    before = _stored_index(output) or {"sources": {}}
    outdated = [name for name, source in before["sources"].items() if sources.get(name) != source]
    removed = [name for name in outdated if (results / name).exists()]
    for name in outdated:
        _remove(results, name)
    write_text(output / INDEX, to_json({"format_version": FORMAT_VERSION, **index}))
    for name, source in sources.items():
        if (output / source).exists():
            _link(output / source, results / name)
    return sum(name in sources and not (results / name).exists() for name in removed)


def _remove(results: Path, name: str) -> None:
    (results / name).unlink(missing_ok=True)
    with suppress(OSError):  # stops at the first folder that is not empty
        for folder in Path(name).parents[:-1]:
            (results / folder).rmdir()


def _stored_index(output: Path) -> dict[str, Any] | None:
    with suppress(DamagedFileError):
        return read_index(output)
    return None


def _is_copy(target: Path, source: Path) -> bool:
    with suppress(FileNotFoundError):
        old, new = target.stat(), source.stat()
        return old.st_size == new.st_size
    return False


def _link(source: Path, target: Path) -> None:
    if _is_copy(target, source) and target.stat().st_mtime_ns == source.stat().st_mtime_ns:
        return
    with atomic_path(target) as partial:
        try:
            partial.hardlink_to(source)
        except OSError:
            shutil.copy2(source, partial)


def folder_name(name: str) -> str:
    """The user's name as one path component. What a path would act on is percent-encoded."""
    risky = r'[\x00-\x1f/\\:*?"<>|%]|^\.|\.(?=(csv|html|json)$)'
    return re.sub(risky, lambda match: f"%{ord(match[0]):02X}", name)
