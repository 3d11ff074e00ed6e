"""The telegrams in a Parsivel's log: one a line, or one field a line as `NUMBER:VALUE`."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from rainmill.formats.instruments.telegram_layout import (
    COUNTS,
    STAMP,
    Layout,
    count_words,
    found_layout,
    given_layout,
    is_heading,
    split_cells,
)

Telegram = dict[str, str]
"""By field number, and `time` for the logger's."""
_NUMBERED = re.compile(r"(\d\d):(?!\d\d:\d\d[;,\t|])(.*)")
_LIKE_DATA = re.compile(r"\d:\d\d|\d{14}|(\d{1,4}\W){20}")
_MAX_FAULTS_AT_THE_START = 1000
_CONTROL = "".join(map(chr, range(32))).replace("\t", "") + " \ufeff"


class Splitter:
    """Counts what it cannot use in `faults`, by the reason."""

    def __init__(self, fields: list[str] | None) -> None:
        self.faults: Counter[str] = Counter()
        self._fields = fields
        self._headings: list[str] = []
        self._last_length = 0
        self._layouts: dict[int, Layout] = {}
        """By the number of cells, so that the telegram may change within a file."""

    def telegrams(self, lines: Iterable[str]) -> Iterator[Telegram]:
        block: Telegram = {}
        has_any = stamps_follow = False
        for line in filter(None, (own.strip(_CONTROL) for own in lines)):
            name, value = _block_field(line)
            if name == "time" and not has_any and {"01", "93"} <= block.keys():
                stamps_follow = "time" not in block
            if name in block or (name == "time" and block and not stamps_follow):
                yield from self._whole(block)
                block, has_any = {}, True
            if name:
                block[name] = value
            elif telegram := self._from_line(line, has_any):
                has_any = True
                yield telegram
            if not has_any and self.faults.total() > _MAX_FAULTS_AT_THE_START:
                return
        yield from self._whole(block)

    def _whole(self, block: Telegram) -> Iterator[Telegram]:
        if "93" in block:
            yield block | {"93": count_words([block["93"].rstrip("]")])}
        elif block:
            self.faults["no telegram has the 1,024 counts of a Parsivel (field 93)"] += 1

    def _from_line(self, line: str, has_any: bool) -> Telegram | None:
        try:
            cells = split_cells(line)
            if not has_any and not _LIKE_DATA.search(line):
                self._headings = cells if is_heading(cells) else self._headings
                return None
            is_repeated, self._last_length = len(cells) == self._last_length, len(cells)
            if len(cells) not in self._layouts:
                if self._layouts and not is_repeated:  # two torn lines can pass for one
                    raise ValueError("a line has another length than those around it")
                self._layouts[len(cells)] = self._layout(cells)
        except (ValueError, csv.Error) as error:
            self.faults[str(error)] += 1
            return None
        layout = self._layouts[len(cells)]
        telegram = {name: cells[place.start].strip() for name, place in layout.items()}
        return telegram | {"93": count_words(cells[layout["93"]])}

    def _layout(self, cells: list[str]) -> Layout:
        if self._fields:
            return given_layout(cells, self._fields)
        return found_layout(cells, self._headings)


def _block_field(line: str) -> tuple[str | None, str]:
    if line.startswith("TYP "):
        return "type", line
    if len(line) < 40 and (stamp := STAMP.fullmatch(line.strip("[] "))):
        return "time", stamp[0]
    match = _NUMBERED.fullmatch(line) if line[2:3] == ":" else None
    is_field = match and (len(line) < 2 * COUNTS or match[1] in ("61", "93", "94"))
    return (match[1], match[2].strip()) if match and is_field else (None, "")
