"""Tables of results: CSV for people, and the same rows as JSON for later stages."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

from rainmill.store.atomic import atomic_path, to_json, write_text
from rainmill.store.job import Job
from rainmill.store.provenance import data_label, provenance
from rainmill.store.version import FORMAT_VERSION, check_format_version

Row = dict[str, Any]
_DECIMALS = 4


class _Exact(float):
    pass


def significant(value: Any) -> Any:
    """Marks the floats in it to keep six digits, however small they are."""
    return _with_floats(value, lambda number: _Exact(f"{number:.6g}"))


def write_table(job: Job, suffix: str, columns: Sequence[str], rows: Iterable[Row]) -> list[Row]:
    """Returns the rows as written, with None for the cells that they lack."""
    origin = {"data": data_label(job), "format_version": FORMAT_VERSION}
    columns = list(dict.fromkeys([*columns, *origin]))
    table = [{name: plain((row | origin).get(name)) for name in columns} for row in rows]
    write_csv(job.output(suffix), columns, (list(row.values()) for row in table))
    return table


def write_facts(job: Job, suffix: str = ".json", **facts: Any) -> None:
    write_text(job.output(suffix), to_json(provenance(job) | plain(facts)))


def read_facts(path: Path) -> dict[str, Any]:
    facts: dict[str, Any] = json.loads(path.read_bytes())
    check_format_version(facts["format_version"], path)
    return facts


def plain(value: Any) -> Any:
    """Rounded, and without NaN, which JSON lacks."""
    return _with_floats(value, lambda x: x if isinstance(x, _Exact) else round(x, _DECIMALS) + 0.0)


def _with_floats(value: Any, change: Callable[[float], float]) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _with_floats(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_floats(item, change) for item in value]
    if isinstance(value, float):
        return change(value) if math.isfinite(value) else None
    return value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with (
        atomic_path(path) as partial,
        partial.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        print_csv(stream, header, rows)


def print_csv(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """It is safe to open in a spreadsheet."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows([_cell(value) for value in row] for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value  # or a spreadsheet would run it as a formula
    return value
