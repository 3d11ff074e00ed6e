"""A radar's files in bundles, by the day that their paths suggest.

That day only says what to read first and to store together. Times come from the headers.
"""

import os
import re
import zlib
from collections import defaultdict
from pathlib import Path

from rainmill.config.config import Config
from rainmill.config.patterns import Shelf
from rainmill.store.statements import digest

_MONTH, _DAY = r"(0[1-9]|1[0-2])", r"([0-2]\d|3[01])"
_YEAR = r"(?<!\d)((?:19|20)\d\d)"
_DATE = re.compile(rf"{_YEAR}[-_/.]?{_MONTH}[-_/.]?{_DAY}")
_SHORT_STAMP = re.compile(rf"(?<!\d)(\d\d){_MONTH}{_DAY}[0-2]\d[0-5][05](?!\d)")  # as DWD's
_YEAR_OR_MONTH = re.compile(rf"{_YEAR}(?:[-_/.]?{_MONTH})?(?!\d)")
_UNDATED = "0-"  # sorts before every date


class Listing:
    """Folders are listed only when their time has come, and names are kept compressed."""

    def __init__(self, config: Config, patterns: list[str], output: Path) -> None:
        self._waiting = sorted(
            (
                (_earliest_day(shelf.matched), pattern, shelf)
                for pattern in patterns
                for shelf in config.shelves(pattern, output, in_period=True)
            ),
            key=lambda waiting: waiting[0],
            reverse=True,
        )
        self._names: dict[str, list[bytes]] = defaultdict(list)
        self.unmatched = list(patterns)

    def bundles(self, first: str = "", last: str = "9") -> list[str]:
        """The undated ones, and those from the day `first` to `last`."""
        while self._waiting and self._waiting[-1][0] <= last:
            self._list(*self._waiting.pop()[1:])
        return sorted(k for k in self._names if first <= k <= last or k.startswith(_UNDATED))

    def days(self) -> list[str]:
        """Those that are known so far. A folder that is not listed yet shows its first."""
        known = {*self._names, *(day for day, *_ in self._waiting)}
        return sorted(day for day in known if not day.startswith(_UNDATED))

    def spellings(self, bundle: str) -> list[str]:
        texts = (os.fsdecode(zlib.decompress(packed)) for packed in self._names[bundle])
        return sorted({name for text in texts for name in text.split("\0")})

    def _list(self, pattern: str, shelf: Shelf) -> None:
        names, start = defaultdict(list), len(shelf.folder)
        if match := _DATE.search(shelf.matched):
            names["-".join(match.groups())] = list(shelf.spellings())
        else:
            undated = _UNDATED + digest(shelf.folder, 8)
            for name in shelf.spellings():
                names[_day_in(name, start - len(shelf.matched)) or undated].append(name)
        for bundle in filter(names.get, names):
            self._names[bundle].append(zlib.compress(os.fsencode("\0".join(names[bundle])), 1))
            self.unmatched = [other for other in self.unmatched if other != pattern]


def last_dated_day(config: Config, pattern: str, output: Path) -> str:
    """By the paths of a date template, whatever the period. Only one folder is listed."""
    shelves = config.shelves(pattern, output, in_period=False) if "{time:" in pattern else []
    for shelf in sorted(shelves, key=lambda shelf: shelf.folder, reverse=True):
        start = len(shelf.folder) - len(shelf.matched)
        if days := [day for name in shelf.spellings() if (day := _day_in(name, start))]:
            return max(days)
    return ""


def _day_in(name: str, start: int) -> str | None:
    if match := _SHORT_STAMP.search(name, start):
        return f"{19 if match[1] > '70' else 20}{'-'.join(match.groups())}"
    return "-".join(match.groups()) if (match := _DATE.search(name, start)) else None


def _earliest_day(folder: str) -> str:
    if match := _DATE.search(folder):
        return "-".join(match.groups())
    match = _YEAR_OR_MONTH.search(folder)
    return f"{match[1]}-{match[2] or '01'}-01" if match else _UNDATED
