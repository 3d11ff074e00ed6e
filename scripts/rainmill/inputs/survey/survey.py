"""What lies in some folders. Of many files that are named alike, only a sample is opened."""

import glob
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from rainmill.formats.file_kinds import (
    ARCHIVE,
    GAUGES,
    RADAR,
    STATIONS,
    UNREADABLE,
    Contents,
    identify,
)
from rainmill.formats.gauges.gauge_file import HOBO, TABLE, TOA5
from rainmill.inputs.frame import DERIVED
from rainmill.model.errors import InputError
from rainmill.model.paths import file_on_disk
from rainmill.model.volume import Header

_DATE = re.compile(
    r"(?<!\d)(?:19|20)\d\d(?:[-_.]\d\d){1,2}(?:[-_T.]+\d\d+)*(?!\d)|\d{6,}(?:[-_T]\d{4,})?"
    r"|(?<![^/])\d{1,4}(?=/)"
)
_SAMPLE = 8
"""From each end, and as many from between."""
_MAX_FILES_OPENED, _MAX_BYTES_OPENED = 1000, 200_000_000
_MAX_ARCHIVES_OPENED = 3


@dataclass(frozen=True)
class Batch:
    """Files that hold the same kind of thing."""

    paths: list[Path]
    """On disk."""
    seen: dict[Path, Contents]
    """The files, or members of archives, that were opened."""
    is_whole: bool = True

    @property
    def contents(self) -> Contents:
        return next(iter(self.seen.values()))


def without_dates(path: Path) -> str:
    """As a glob."""
    return re.sub(r"(?<![^/])\*(?=[^/]*$)(?!\.)", "[0-9]*", _DATE.sub("*", glob.escape(str(path))))


def is_same_radar(one: Header, other: Header) -> bool:
    """Here a file without a position is not taken for any radar's."""
    return (one.site.lon is None) == (other.site.lon is None) and (
        bool(one.station) == bool(other.station) and one.is_same_radar(other)
    )


def survey(paths: Iterable[Path]) -> list[Batch]:
    files = sorted({file for path in paths for file in _files_under(path.expanduser().absolute())})
    if not files:
        raise InputError("there are no files; give a folder with radar files")
    batches = list(_batches(files, cache(identify)))
    lists = [batch.paths[0] for batch in batches if batch.contents.kind == STATIONS]
    return [_with_station_lists(batch, lists) for batch in batches]


def _files_under(path: Path) -> Iterator[Path]:
    if not path.exists():
        if not (found := glob.glob(str(path), recursive=True)):  # noqa: PTH207
            raise InputError(f"{path}: no such file or folder")
        for match in filter(Path.exists, map(Path, found)):
            yield from _files_under(match)
    elif path.is_file():
        yield path
    elif path.is_dir() and not (path / DERIVED).exists():  # that would be the output of a run
        for entry in path.iterdir():
            is_loop = entry.is_symlink() and path.resolve().is_relative_to(entry.resolve())
            is_wanted = not entry.name.startswith(".") and entry.suffix not in (".yaml", ".yml")
            yield from _files_under(entry) if is_wanted and entry.exists() and not is_loop else ()


def _batches(files: list[Path], look: Callable[[Path], Contents]) -> Iterator[Batch]:
    """Any digits may differ between gauge files. Between a radar's files only the date may."""
    for alike in _grouped(files, lambda path: re.sub(r"\d+", "0", str(path))):
        is_radar = look(alike[0]).kind in (RADAR, ARCHIVE, UNREADABLE)
        for group in _grouped(alike, without_dates) if is_radar else [alike]:
            if look(group[0]).kind == ARCHIVE:
                yield from _in_archives(group, look)
            elif not _is_few(group, is_radar) and (batch := _sampled(group, look)):
                yield batch
            else:
                for path in group:
                    is_archive = look(path).kind == ARCHIVE
                    yield from _in_archives([path], look) if is_archive else [_one(path, look)]


def _one(path: Path, look: Callable[[Path], Contents]) -> Batch:
    return Batch([path], {path: look(path)})


def _is_few(group: list[Path], is_radar: bool) -> bool:
    if len(group) <= 3 * _SAMPLE:
        return True
    if not is_radar or len(group) > _MAX_FILES_OPENED:
        return False
    return sum(file_on_disk(path).stat().st_size for path in group) <= _MAX_BYTES_OPENED


def _sampled(group: list[Path], look: Callable[[Path], Contents]) -> Batch | None:
    """None if they differ."""
    sample = sorted({*group[:_SAMPLE], *group[:: len(group) // _SAMPLE], *group[-_SAMPLE:]})
    seen = {path: found for path in sample if (found := look(path)).kind != UNREADABLE}
    first = next(iter(seen.values()), None)
    if first and not all(_are_alike(first, found) for found in seen.values()):
        return None
    return Batch(group, seen or {group[0]: look(group[0])}, is_whole=False)


def _are_alike(one: Contents, other: Contents) -> bool:
    if one.header and other.header:
        return is_same_radar(one.header, other.header)
    return (
        len({(found.kind, found.format, found.facts.get("duration_s")) for found in (one, other)})
        == 1
    )


def _in_archives(archives: list[Path], look: Callable[[Path], Contents]) -> Iterator[Batch]:
    """Of many archives, the first and last stand for all if they hold the same radars."""
    ends = [list(_members(path, look)) for path in dict.fromkeys([archives[0], archives[-1]])]
    radars = [[batch.contents for batch in end if batch.contents.header] for end in ends]
    if len(archives) > _MAX_ARCHIVES_OPENED and all(
        any(_are_alike(one, other) for other in radars[1 - n]) for n in (0, 1) for one in radars[n]
    ):
        yield from (Batch(archives, batch.seen, False) for end in ends for batch in end)
    else:
        yield from (batch for path in archives for batch in _members(path, look))


def _members(archive: Path, look: Callable[[Path], Contents]) -> Iterator[Batch]:
    members = [archive / name for name in look(archive).facts.get("members", [])]
    if not members:
        yield Batch([archive], {archive: Contents(UNREADABLE, reason=look(archive).reason)})
    for group in _grouped(members, without_dates):
        sample = None if _is_few(group, True) else _sampled(group, look)
        for batch in [sample] if sample else (_one(path, look) for path in group):
            yield Batch([archive], batch.seen, batch.is_whole)


def _with_station_lists(batch: Batch, lists: list[Path]) -> Batch:
    """Gauges without positions get the list beside them that has their stations."""
    if batch.contents.kind != UNREADABLE and "stations" not in batch.contents.open_keys:
        return batch
    path = next(iter(batch.seen))
    for listed in sorted(lists, key=lambda listed: listed.parent != path.parent):
        found = identify(path, listed)
        # Services number their stations alike, so one's list must not place another's gauges.
        list_format = TABLE if found.format in (TOA5, HOBO) else found.format
        is_theirs = identify(listed).format == list_format
        if found.kind == GAUGES and "stations" not in found.open_keys and is_theirs:
            found.facts["station list"] = listed
            return Batch(batch.paths, {path: found}, batch.is_whole)
    return batch


def _grouped(paths: Iterable[Path], key: Callable[[Path], str]) -> list[list[Path]]:
    groups = defaultdict(list)
    for path in paths:
        groups[key(path)].append(path)
    return list(groups.values())
