"""The sheets of an xlsx workbook as the text that saving each as CSV should give."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any

from rainmill.formats.archives import MAX_UNPACKED_BYTES
from rainmill.model.errors import InputError

MAX_CELLS = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_HALF_A_SECOND = timedelta(seconds=0.5)


def is_workbook(content: bytes) -> bool:
    is_xlsx = content.startswith(b"PK") and b"xl/workbook" in content
    return is_xlsx or content.startswith(_OLD_EXCEL)


def sheet_texts(content: bytes, source: str) -> dict[str, str]:
    import openpyxl  # here, since most plans do without it

    if content.startswith(_OLD_EXCEL):
        remedy = "save it as plain xlsx or as CSV"
        raise InputError(f"{source} is an old or locked Excel file; {remedy}")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over the limit of {MAX_UNPACKED_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            return {sheet.title: _text(_rows(sheet)) for sheet in sheets}
    except Exception as error:  # damaged content can raise anything in there
        raise InputError(f"{source}: not a usable workbook ({error}); save it again") from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        if (cells := cells + len(row) + 1) > MAX_CELLS:
            raise ValueError(f"a sheet has over the limit of {MAX_CELLS:,} cells")
        yield list(map(_cell, row))


def _text(rows: Iterator[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return text.getvalue()


def _cell(value: object) -> str:
    """A spreadsheet holds a time as a fraction of a day, so it comes back a little off."""
    if isinstance(value, datetime):
        return (value + _HALF_A_SECOND).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else " ".join(str(value).split())
