"""Parsivel logs of any length, gzipped or not. Corrupt telegrams are counted and skipped.

A log has one telegram a line, or one field a line as `NUMBER:VALUE`.
"""

import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

from rainmill.formats import archives, opening
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.formats.instruments.logger_times import intervals_s, logger_times_s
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
from rainmill.formats.instruments.weather_codes import phase_of
from rainmill.formats.text import encoding_of
from rainmill.model.drops import Bins, DropFile

MAX_LINE_LENGTH = 100_000
_BATCH = 2000
_MAX_COUNT = 9999
_NUMBERS = ("01", "03", "04", "09")
_WITHOUT_ZEROS, _WITHOUT_DIGITS = str.maketrans("", "", "0 "), str.maketrans("", "", "0123456789 ")
Telegram = dict[str, str]
"""By field number, and `time` for the logger's."""
_NUMBERED = re.compile(r"(\d\d):(?!\d\d:\d\d[;,\t|])(.*)")
_LIKE_DATA = re.compile(r"\d:\d\d|\d{14}|(\d{1,4}\W){20}")
_MAX_FAULTS_AT_THE_START = 1000
_CONTROL = "".join(map(chr, range(32))).replace("\t", "") + " \ufeff"


def read_telegrams(path: Path, options: DropOptions, with_spectra: bool) -> DropFile:
    splitter, numbers, batches = Splitter(options.fields), [], []
    stamps: list[str] = []
    rows = np.zeros((_BATCH, COUNTS), np.uint16)
    for telegram in splitter.telegrams(_lines(path)):
        try:
            values, stamp = _numbers(telegram), _stamp(telegram)
            if with_spectra or not stamps:
                rows[len(stamps) % _BATCH] = _counts(telegram["93"])
        except ValueError as error:
            splitter.faults[str(error)] += 1
            continue
        stamps.append(stamp)
        numbers.append(values)
        if len(stamps) % _BATCH == 0:
            batches.append(sparse.csr_array(rows))
    batches.append(sparse.csr_array(rows[: len(stamps) % _BATCH]))
    if not stamps:
        reasons = splitter.faults.most_common(1)
        raise ValueError(reasons[0][0] if reasons else "no telegram with a time and 1,024 counts")
    rate_mm_h, wawa, ww, stated_s = np.array(numbers).T
    time_s, assumes_utc = logger_times_s(stamps, options)
    is_stated = (stated_s > 0) & (options.interval_s is None)
    usual_s = np.median(stated_s[is_stated]) if is_stated.any() else options.interval_s
    length_s = np.where(is_stated, stated_s, usual_s or intervals_s(time_s))
    return DropFile(
        end_s=time_s + length_s * (options.label == "start"),
        length_s=length_s,
        sensor_rate_mm_h=np.where(rate_mm_h >= 0, rate_mm_h, np.nan),
        phase=phase_of(wawa, ww),
        batches=batches,
        bins=Bins.optical(options.area_mm2),
        unreadable_records=splitter.faults.total(),
        assumes_utc=assumes_utc,
        simulated="SIMULATED" in next(_lines(path)),
    )


def _lines(path: Path) -> Iterator[str]:
    """A gzip file that breaks off gives what it has, and a last line that is corrupt."""
    encoding = encoding_of(opening.start_of(path)[:4])
    with opening.streamed(path) as stream:
        text = io.TextIOWrapper(stream, encoding, errors="replace")
        try:
            while line := text.readline(MAX_LINE_LENGTH):
                yield line
        except (*archives.DAMAGE, gzip.BadGzipFile):
            yield "the end is lost"


def _stamp(telegram: Telegram) -> str:
    """The logger's time if there is one, since the sensor's clock drifts."""
    if "time" not in telegram and not {"20", "21"} <= telegram.keys():
        raise ValueError("no telegram has a time")
    return telegram.get("time") or f"{telegram['21']} {telegram['20']}"


def _numbers(telegram: Telegram) -> tuple[float, ...]:
    numbers = []
    for name in _NUMBERS:
        text = telegram.get(name, "").replace(",", ".")
        try:
            numbers.append(np.nan if text.lower() in ("", "na") else float(text))
        except ValueError:
            raise ValueError(f"field {name} is no number; check `fields`") from None
    if any(code > 99 or code % 1 > 0 for code in numbers[1:3]):
        raise ValueError("field 03 or 04 is no weather code; check `fields`")
    return tuple(numbers)


def _counts(words: str) -> np.ndarray | int:
    if len(words.split()) != COUNTS or words.translate(_WITHOUT_DIGITS):
        raise ValueError("field 93 is not 1,024 whole numbers; check `fields`")
    if not words.translate(_WITHOUT_ZEROS):
        return 0
    if (counts := np.fromstring(words, np.int64, sep=" ")).max() > _MAX_COUNT:
        raise ValueError(f"a count is over {_MAX_COUNT:,}")
    return counts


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
        for line in filter(None, (text.strip(_CONTROL) for text in lines)):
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
