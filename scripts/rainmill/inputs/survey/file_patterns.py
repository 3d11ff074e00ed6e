"""Short patterns for the config that match some files, and none of their neighbours."""

import glob
import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path, PurePosixPath

from rainmill.config.patterns import matching
from rainmill.inputs.survey.survey import without_dates

_MAX_STEPS_UP = 2


def patterns_for(own: Collection[Path], harmless: Collection[Path], folder: Path) -> list[str]:
    """For the files `own`, relative to the config's `folder`. They may match `harmless` too."""
    allowed = {*own, *harmless}
    for patterns in _candidates(own):
        found = {Path(name) for pattern in patterns for name in matching(pattern, folder, None)}
        if set(own) <= found <= allowed and len(found) < 2 * len(own):
            return [relative(pattern, glob.escape(str(folder))) for pattern in patterns]
    return [relative(str(path), str(folder)) for path in sorted(own)]


def member_patterns(own: Collection[str], others: Collection[str]) -> list[str]:
    """For the names `own` within archives."""
    patterns = sorted({without_dates(Path(name)) for name in own})
    if any(PurePosixPath(name).match(pattern) for name in others for pattern in patterns):
        return sorted(map(glob.escape, own))
    return patterns


def relative(path: str, folder: str) -> str:
    """Absolute if it lies far away, or if a link would send `..` elsewhere."""
    short = os.path.relpath(path, folder)
    ups = Path(short).parts.count("..")
    is_far = ups > _MAX_STEPS_UP or ups >= len(Path(folder).parents)
    return path if is_far or (ups and os.path.realpath(folder) != folder) else short


def _candidates(paths: Collection[Path]) -> Iterator[list[str]]:
    root = Path(os.path.commonpath([path.parent for path in paths]))
    while root.name.isdigit():  # tomorrow's folder should match too
        root = root.parent
    inner = {without_dates(path.relative_to(root)) for path in paths}
    shapes = sorted(os.path.join(glob.escape(str(root)), shape) for shape in inner)  # noqa: PTH118
    folders, names = zip(*map(os.path.split, shapes), strict=True)
    start = _common_start(names).partition("[")[0].rstrip("0123456789")
    end = _common_start([name[len(start) :][::-1] for name in names])[::-1]
    if len(shapes) > 1 and (start or end):
        name = f"{start.rstrip('*')}*{end.rpartition(']')[2].lstrip('*0123456789')}"
        yield [f"{folder}/{name}" for folder in sorted(set(folders))]
    yield shapes


def _common_start(names: Sequence[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071, since these are not whole paths
