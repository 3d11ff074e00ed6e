"""Tables in text or xlsx, whatever their separator, title rows and decimal mark."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rainmill.formats import opening
from rainmill.formats.archives import is_archive
from rainmill.formats.tables.workbooks import is_workbook, sheet_texts
from rainmill.formats.text import decode
from rainmill.model.errors import InputError
from rainmill.model.units import Field

OTHER = "column "
"""Comes before the heading of a column that was not asked for by name."""
MAX_TITLE_LINES = 100
_MAX_TITLE_CHARACTERS = 20_000
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "none", "null"}
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?")

ColumnNames = Mapping[str, tuple[str, ...]]
"""Our name for each column, with the headings that stand for it."""


class Layout(NamedTuple):
    required: ColumnNames
    optional: ColumnNames
    min_columns: int = 2
    """A lone word is more often a title than a header."""


@dataclass(frozen=True)
class TextTable:
    source: str
    lines: list[int]
    columns: dict[str, list[str]]
    headings: dict[str, str] = field(default_factory=dict)
    """As the file spells them."""

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.lines[row]}: {problem}")

    def numbers(self, name: str, meanings: Mapping[str, float] | None = None) -> Field:
        """A column's values, NaN where a cell says that there is none. Words need `meanings`."""
        cells, values = self.columns[name], dict(meanings or {})
        distinct = [cell for cell in dict.fromkeys(cells) if cell not in values]
        has_points = any("." in cell for cell in distinct)
        for cell in distinct:
            if has_points and _THOUSANDS.fullmatch(cell):
                problem = f"{name} '{cell}' may be in thousands; use one decimal mark, and no other"
                raise self.error(cells.index(cell), problem)
            text = cell.lower().replace(",", ".").replace("\N{MINUS SIGN}", "-")
            if text not in _MISSING and not _NUMBER.fullmatch(text):
                problem = f"{name} '{cell[:40]}' is not a number; mend it, or leave the cell empty"
                raise self.error(cells.index(cell), problem)
            values[cell] = math.nan if text in _MISSING else float(text)
        return np.array([values[cell] for cell in cells], float)


class NoHeaderError(InputError):
    lacking = 0
    """How many of the required columns."""


def read_tables(
    path: Path, required: ColumnNames, optional: ColumnNames, with_others: bool = False
) -> list[TextTable]:
    """One for a text file, and for a workbook one for each sheet that has the required columns.

    `with_others` adds the remaining columns under their own headings. Kept for programs written
    against release 0.1.
    """
    return tables_in(table_texts(path), [Layout(required, optional)], with_others)


def tables_in(
    texts: dict[str, str], layouts: Sequence[Layout], with_others: bool = False
) -> list[TextTable]:
    """Each text in the first layout that fits it. If none has any, the error is of the nearest."""
    tables, errors = [], []
    for source, text in texts.items():
        for required, optional, min_columns in layouts:
            try:
                table = parse_table(text, source, required, optional, with_others, min_columns)
            except NoHeaderError as error:
                errors.append(error)
            else:
                tables.append(table)
                break
    if not tables:
        raise min(errors, key=lambda error: error.lacking)
    return tables


def has_header(text: str, columns: ColumnNames) -> bool:
    """In any order, and under any title."""
    try:
        _find_header(text[:_MAX_TITLE_CHARACTERS], "", columns, 2)
    except NoHeaderError:
        return False
    return True


def cells_of(line: str) -> list[str]:
    """Of a line whose separator is not known. A comma is the least sure sign."""
    for separator in "\t;|,":
        cells = _split(line, separator)
        if cells[1:] and not any('"' in cell for cell in cells):
            break
    return cells


def _split(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def table_texts(path: Path) -> dict[str, str]:
    """By how a message should name each."""
    with opening.unpacked(path) as (_, source):
        content = opening.as_bytes(source)
    if is_workbook(content):
        if not (sheets := sheet_texts(content, str(path))):
            raise InputError(f"{path}: it has no sheet")
        return {f"{path}, sheet {name}": text for name, text in sheets.items()}
    if not (listing := opening.members_of(path)):
        return {str(path): decode(content)}
    if listing[1]:
        raise InputError(f"{path}: {listing[1]}; get it again")
    if any(is_archive(opening.start_of(path / name)) for name in listing[0]):
        raise InputError(f"{path} holds another archive or a workbook; unpack it")
    return {key: text for name in listing[0] for key, text in table_texts(path / name).items()}


def parse_table(
    text: str,
    source: str,
    required: ColumnNames,
    optional: ColumnNames,
    with_others: bool = False,
    min_columns: int = 2,
    has_margin: bool = False,
) -> TextTable:
    """With `has_margin`, cells to the right of the header's are remarks."""
    title_lines, separator, spelt = _find_header(text, source, required, min_columns)
    headings = list(map(plain_heading, spelt))
    places = {
        name: _place(headings, names, source) for name, names in {**required, **optional}.items()
    }
    found = {name: place for name, place in places.items() if place is not None}
    others = {heading: n for n, heading in enumerate(spelt) if heading and n not in found.values()}
    if with_others and len(others) < sum(map(bool, spelt)) - len(set(found.values())):
        raise InputError(f"{source}: two columns have the same heading; rename one")
    others = {OTHER + heading: place for heading, place in others.items()} if with_others else {}
    found |= others
    as_spelt = {name: spelt[place] for name, place in found.items()}
    table = TextTable(source, [], {name: [] for name in found}, as_spelt)
    body = text.split("\n", title_lines + 1)[title_lines + 1 :]
    reader = csv.reader(io.StringIO("".join(body)), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = list(map(str.strip, row))
            if not any(cells) or cells[0][:2] in ("#", "# ", "``") or _is_header(cells, headings):
                continue
            breaks = "".join(row).rstrip().count("\n")
            table.lines.append(title_lines + 1 + reader.line_num - breaks)
            if breaks and any("\n" in cells[n] for n in found.values() if n < len(cells)):
                raise table.error(-1, "a quote is not closed; close or remove it")
            if any(cells[len(headings) :]) and not has_margin:
                problem = "more cells than the header has; if a comma is the decimal mark, use ';'"
                raise table.error(-1, problem)
            for name, place in found.items():
                table.columns[name].append(cells[place] if place < len(cells) else "")
    except csv.Error as error:
        raise InputError(f"{source}, line {title_lines + reader.line_num}: {error}") from None
    return table


def _is_header(cells: list[str], headings: list[str]) -> bool:
    """Joined files repeat it. The first cell settles nearly every row."""
    return plain_heading(cells[0]) == headings[0] and list(map(plain_heading, cells)) == headings


@lru_cache(10_000)
def plain_heading(heading: str) -> str:
    """Without case, spacing and a unit that is ours anyway."""
    if heading[:1].isdigit():
        return heading
    words = re.findall(r"[^\W_]+|/", unicodedata.normalize("NFKC", heading).lower())
    return "_".join(words[:-1] if words[1:] and words[-1] in ("mm", "deg") else words)


def _find_header(
    text: str, source: str, required: ColumnNames, min_columns: int
) -> tuple[int, str, list[str]]:
    lacking, nearest = list(required), ""
    for number, line in enumerate(text.split("\n", MAX_TITLE_LINES)[:MAX_TITLE_LINES]):
        for separator in ",;\t|":
            spelt = _split(line, separator)
            headings = list(map(plain_heading, spelt))
            absent = [name for name, names in required.items() if not set(names) & set(headings)]
            if len(absent) < len(lacking):
                lacking, nearest = absent, f" in '{line[:100]}'"
            if not absent and sum(map(bool, spelt)) >= min_columns:
                while not spelt[-1]:
                    spelt.pop()
                return number, separator, spelt
    problem = f"no header row with {', '.join(lacking or required)}{nearest}"
    error = NoHeaderError(f"{source}: {problem}; the columns must be called {', '.join(required)}")
    error.lacking = len(lacking)
    raise error


def _place(headings: list[str], names: tuple[str, ...], source: str) -> int | None:
    name = next((name for name in names if name in headings), None)
    if name and headings.count(name) > 1:
        raise InputError(f"{source}: two columns are called '{name}'; rename one")
    return headings.index(name) if name else None
