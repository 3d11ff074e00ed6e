"""Delimited tables with named columns, whatever their separator, title rows and decimal mark."""

import csv
import io
import math
import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from rainmill.formats.text import decode
from rainmill.model.errors import InputError
from rainmill.model.units import Field

_MAX_TITLE_LINES = 100
_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "nan", "none", "null"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?")

ColumnNames = dict[str, tuple[str, ...]]
"""Our name for each column, with the headings that stand for it."""


@dataclass(frozen=True)
class TextTable:
    source: str
    lines: list[int]
    columns: dict[str, list[str]]

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.lines[row]}: {problem}")

    def numbers(self, name: str) -> Field:
        """A column's values, NaN where a cell says that there is none."""
        cells, values = self.columns[name], {}
        for cell in dict.fromkeys(cells):
            text = cell.lower().replace(",", ".").replace("\N{MINUS SIGN}", "-")
            if text not in _MISSING and not _NUMBER.fullmatch(text):
                problem = f"{name} '{cell}' is not a number; mend it, or leave the cell empty"
                raise self.error(cells.index(cell), problem)
            values[cell] = math.nan if text in _MISSING else float(text)
        return np.array([values[cell] for cell in cells], float)


def read_table(
    content: bytes, source: str, required: ColumnNames, optional: ColumnNames
) -> TextTable:
    text = decode(content)
    title_lines, separator, headings = _find_header(text, source, required)
    places = {
        name: _place(headings, names, source) for name, names in (required | optional).items()
    }
    found = {name: place for name, place in places.items() if place is not None}
    table = TextTable(source, [], {name: [] for name in found})
    body = text.split("\n", title_lines + 1)[title_lines + 1 :]
    reader = csv.reader(io.StringIO("".join(body)), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if (
                not any(cells)
                or re.match(r"#( |$)", cells[0])
                or list(map(_plain, cells)) == headings
            ):
                continue
            table.lines.append(
                title_lines + 1 + reader.line_num - "".join(row).rstrip().count("\n")
            )
            if any("\n" in cells[place] for place in found.values() if place < len(cells)):
                raise table.error(-1, "a quote is not closed; close or remove it")
            if any(cells[len(headings) :]):
                problem = "more cells than the header has; if a comma is the decimal mark, use ';'"
                raise table.error(-1, problem)
            for name, place in found.items():
                table.columns[name].append(cells[place] if place < len(cells) else "")
    except csv.Error as error:
        raise InputError(f"{source}, line {title_lines + reader.line_num}: {error}") from None
    return table


def _plain(heading: str) -> str:
    """Without case, spacing and a unit that is ours anyway."""
    if heading[:1].isdigit():
        return heading
    words = re.findall(r"[^\W_]+|/", unicodedata.normalize("NFKC", heading).lower())
    return "_".join(words[:-1] if words[1:] and words[-1] in ("mm", "deg") else words)


def _find_header(text: str, source: str, required: ColumnNames) -> tuple[int, str, list[str]]:
    lacking, nearest = list(required), ""
    for number, line in enumerate(text.split("\n", _MAX_TITLE_LINES)[:_MAX_TITLE_LINES]):
        for separator in ",;\t|":
            cells = next(
                csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), []
            )
            headings = [_plain(cell.strip()) for cell in cells]
            absent = [name for name, names in required.items() if not set(names) & set(headings)]
            if len(absent) < len(lacking):
                lacking, nearest = absent, f" in '{line[:100]}'"
            if not absent:
                while not headings[-1]:
                    headings.pop()
                return number, separator, headings
    problem = f"no header row with {', '.join(lacking)}{nearest}"
    raise InputError(f"{source}: {problem}; the columns must be called {', '.join(required)}")


def _place(headings: list[str], names: tuple[str, ...], source: str) -> int | None:
    name = next((name for name in names if name in headings), None)
    if name and headings.count(name) > 1:
        raise InputError(f"{source}: two columns are called '{name}'; rename one")
    return headings.index(name) if name else None
