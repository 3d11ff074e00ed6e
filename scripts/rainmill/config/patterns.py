"""Paths in the config: names, folders, globs, and date templates like `{time:%Y/%m/%d}`."""

import fnmatch
import glob
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from rainmill.model.time import DAY_S, days_touching, format_time

_TEMPLATE = re.compile(r"\{time:([^{}]*)\}")
_DIRECTIVE = re.compile(r"%(.)")
_DIGITS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "M": 2, "S": 2}
_OF_THE_DAY = "Yymdj"
_MARGIN_S = 2 * DAY_S  # an archive's day need not end at midnight
_MARK = "\0"


def check_pattern(pattern: str) -> str:
    for letter in chain.from_iterable(map(_DIRECTIVE.findall, _TEMPLATE.findall(pattern))):
        if letter not in _DIGITS:
            known = " ".join(f"%{allowed}" for allowed in _DIGITS)
            raise ValueError(f"%{letter} cannot stand in a date template; use {known}")
    if not pattern.strip() or _MARK in pattern:
        raise ValueError("give a path or a pattern")
    return pattern


@dataclass(frozen=True)
class Shelf:
    """One folder that a pattern leads to. It is listed only when asked."""

    root: Path
    folder: str
    """As the config would spell it."""
    accepts: Callable[[str], object] | str
    """A test of names, or the one name."""
    takes_folders: bool = False
    matched: str = ""
    """The part of the folder that wildcards stand for."""

    def spellings(self) -> Iterator[str]:
        prefix = os.path.join(self.folder, "")  # noqa: PTH118
        if isinstance(self.accepts, str):
            yield prefix + self.accepts
            return
        with suppress(FileNotFoundError), os.scandir(self.root / self.folder) as entries:
            for entry in (entry for entry in entries if self.accepts(entry.name)):
                if not entry.is_dir():
                    yield prefix + entry.name
                elif self.takes_folders:
                    yield from matching(prefix + entry.name, self.root, None)


def matching(pattern: str, root: Path, span_s: tuple[int, int] | None) -> list[str]:
    """A folder means all within it. A template is filled in only for the days around `span_s`."""
    return [name for shelf in shelves(pattern, root, span_s) for name in shelf.spellings()]


def shelves(pattern: str, root: Path, span_s: tuple[int, int] | None) -> list[Shelf]:
    if (root / pattern).is_dir():
        marked = f"{glob.escape(pattern)}/**"
    elif (root / pattern).exists():
        return [Shelf(root, *os.path.split(os.path.normpath(pattern)))]
    else:
        marked = _TEMPLATE.sub(lambda match: match[1].replace("%", _MARK), pattern).rstrip("/")
    head, name = os.path.split(marked + "/*" * (Path(marked).name == "**"))
    is_dated, days_s = _MARK in marked, None
    if span_s and is_dated:
        days_s = days_touching(span_s[0] - _MARGIN_S, span_s[1] + _MARGIN_S)
    heads = {_filled(head, day_s) for day_s in days_s} if days_s else {_filled(head, None)}
    folders = {os.path.normpath(found) for filled in heads for found in _folders(filled, root)}
    fixed = len(re.split(rf"[*?[{_MARK}]", os.path.normpath(head))[0])
    accepts = _name_test(name, days_s)
    return [
        Shelf(root, "" if folder == "." else folder, accepts, is_dated, folder[fixed:])
        for folder in sorted(folders)
    ]


def _folders(pattern: str, root: Path) -> list[str]:
    if not pattern:
        return ["."]
    top = ["."] * (pattern == "**")
    return top + glob.glob(f"{pattern}/", root_dir=root, recursive=True)  # noqa: PTH207


def _name_test(marked: str, days_s: range | None) -> Callable[[str], object]:
    """As in a glob, a wildcard does not match a hidden name."""
    visible = "" if marked.startswith(".") else r"(?!\.)"
    fits = re.compile(visible + fnmatch.translate(_filled(marked, None))).match
    letters = [letter for letter in re.findall(f"{_MARK}(.)", marked) if letter in _OF_THE_DAY]
    if not (letters and days_s):
        return fits
    dates = {tuple(format_time(day_s, f"%{letter}") for letter in letters) for day_s in days_s}
    form = re.compile("".join(map(_as_regex, re.findall(rf"{_MARK}.|\[[^]]+\]|.", marked))))
    return lambda name: fits(name) and (match := form.fullmatch(name)) and match.groups() in dates


def _filled(marked: str, day_s: int | None) -> str:
    def text(match: re.Match[str]) -> str:
        if day_s is not None and match[1] in _OF_THE_DAY:
            return format_time(day_s, f"%{match[1]}")
        return "[0-9]" * _DIGITS[match[1]]

    return re.sub(f"{_MARK}(.)", text, marked)


def _as_regex(token: str) -> str:
    if token.startswith(_MARK):
        digits = rf"\d{{{_DIGITS[token[1]]}}}"
        return f"({digits})" if token[1] in _OF_THE_DAY else digits
    return ".*?" if token == "*" else "." if token == "?" or len(token) > 1 else re.escape(token)
