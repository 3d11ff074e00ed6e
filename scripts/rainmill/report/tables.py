"""Rows of results, and tables of them for the terminal and the page."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

Key = TypeVar("Key")
Row = dict[str, Any]
Columns = dict[str, tuple[str, str]]
"""By the key of a row: its heading, and its format."""


class Table(NamedTuple):
    title: str
    headings: list[str]
    """The first two are of names, and the rest of numbers."""
    rows: list[list[str]]


def table_of(title: str, columns: Columns, rows: Iterable[Row]) -> Table:
    cells = [[cell(row[key], form) for key, (_, form) in columns.items()] for row in rows]
    return Table(title, [heading for heading, _ in columns.values()], cells)


def cell(value: object, form: str) -> str:
    return "-" if value is None else format(value, form)


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    """Groups and rows keep the order in which they come."""
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def by_network(rows: Iterable[Row]) -> dict[str, list[Row]]:
    return grouped(rows, lambda row: row["network"])


def by_sums(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """By a title that names their network and duration."""
    return grouped(rows, lambda row: f"{row['network']}, {row['duration']} sums")


def lowest_threshold_mm(rows: Iterable[Row]) -> float:
    return min((float(row["threshold"]) for row in rows), default=0)
