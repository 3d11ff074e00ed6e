"""Paths in the config: names, folders, globs, and date templates like `{time:%Y/%m/%d}`."""

import glob
import re
from collections.abc import Iterator
from pathlib import Path

from rainmill.model.time import DAY_S, days_touching, format_time

_TEMPLATE = re.compile(r"\{time:([^{}]*)\}")
_DIRECTIVE = re.compile(r"%(.)")
_DIGITS = {"Y": 4, "y": 2, "m": 2, "d": 2, "j": 3, "H": 2, "M": 2, "S": 2}
_OF_THE_DAY = "Yymdj"
_MARGIN_S = 2 * DAY_S  # an archive's day need not end at midnight
_MARK = "\0"


def check_pattern(pattern: str) -> str:
    for letter in (own for text in _TEMPLATE.findall(pattern) for own in _DIRECTIVE.findall(text)):
        if letter not in _DIGITS:
            known = " ".join(f"%{own}" for own in _DIGITS)
            raise ValueError(f"%{letter} cannot stand in a date template; use {known}")
    if not pattern.strip() or _MARK in pattern:
        raise ValueError("give a path or a pattern")
    return pattern


def matching(pattern: str, folder: Path, span_s: tuple[int, int] | None) -> list[str]:
    """A folder means all within it. A template is filled in only for the days around `span_s`."""
    if (folder / pattern).exists():
        return _glob(glob.escape(pattern) + "/**" * (folder / pattern).is_dir(), folder)
    if not _TEMPLATE.search(pattern):
        return _glob(pattern, folder)
    marked = _TEMPLATE.sub(lambda match: match[1].replace("%", _MARK), pattern)
    days_s = days_touching(span_s[0] - _MARGIN_S, span_s[1] + _MARGIN_S) if span_s else None
    names = _dated(marked, folder, days_s) if days_s else _glob(_filled(marked, None), folder)
    return [own for name in names for own in matching(name, folder, None)]


def _dated(marked: str, folder: Path, days_s: range) -> Iterator[str]:
    """Only the days' folders are listed, and each of them once."""
    head, slash, name = marked.rpartition("/")
    letters = [own for own in re.findall(f"{_MARK}(.)", name) if own in _OF_THE_DAY]
    dates = {tuple(format_time(day_s, f"%{own}") for own in letters) for day_s in days_s}
    form = re.compile("".join(map(_as_regex, re.findall(rf"{_MARK}.|\[[^]]+\]|.", name))))
    for own in sorted({_filled(head + slash, day_s) for day_s in days_s}):
        for found in _glob(own + _filled(name, None), folder):
            if not letters or (
                (match := form.fullmatch(Path(found).name)) and match.groups() in dates
            ):
                yield found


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


def _glob(pattern: str, folder: Path) -> list[str]:
    return glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
