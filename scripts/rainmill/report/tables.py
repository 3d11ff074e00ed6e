"""Tables for the terminal and the page."""

from collections.abc import Iterable
from typing import Any, NamedTuple

Columns = dict[str, tuple[str, str]]
"""By the key of a row: its heading, and its format."""


class Table(NamedTuple):
    title: str
    headings: list[str]
    """The first two are of names, and the rest of numbers."""
    rows: list[list[str]]


def table_of(title: str, columns: Columns, rows: Iterable[dict[str, Any]]) -> Table:
    cells = [
        ["-" if row[key] is None else format(row[key], form) for key, (_, form) in columns.items()]
        for row in rows
    ]
    return Table(title, [heading for heading, _ in columns.values()], cells)
