"""MRR-2 averaged and processed text, read by xradar.

xradar takes the omitted end of a line as zeros, ignores the time zone, keeps one set of heights,
and fails on a damaged record. So it is given whole records with the same heights, at full width.
"""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rainmill.model.units import Field

_LINE_LENGTH = 3 + 31 * 7
_RECORDS_AT_ONCE = 500
_HEAD = re.compile(rb"MRR (\d{12}) UTC(?:([-+])(\d\d)(\d\d)?)?\s")
_LINE = re.compile(rb"\n(H  |Z  |RR )([^\r\n]*)(?=[\r\n])")
_OUR_HEAD = b"MRR 000101000000 UTC AVE 0 STP 0 ASL 0 SMP 0 SVS 0 DVS 0 DSN 0 CC 0 MDQ 0 TYP AVE"
_UNUSED = (b"TF ", b"PIA", b"z  ", b"LWC", b"W  ")


class Record(NamedTuple):
    time_s: int
    length_s: float
    """0 if the header does not say."""
    altitude_m: float | None
    lines: dict[bytes, bytes]


def whole_records(content: bytes) -> tuple[list[Record], int]:
    """Also the number of the others."""
    texts, records = record_texts(content), []
    for text in texts:
        with suppress(ValueError):
            records.append(parse_record(text))
    return records, len(texts) - len(records)


def record_texts(content: bytes) -> list[bytes]:
    return re.split(rb"(?=MRR \d)", content)[1:]


def read_records(records: Sequence[Record]) -> Iterator[tuple[Field, ...]]:
    """In batches: the times, lengths, heights, dBZ and rain rates."""
    import xarray as xr  # here, since planning does without it

    for _, group in groupby(records, lambda record: record.lines[b"H  "]):
        same = list(group)
        for first in range(0, len(same), _RECORDS_AT_ONCE):
            batch = same[first : first + _RECORDS_AT_ONCE]
            text = io.BytesIO(b"".join(map(_text, batch)))
            with warnings.catch_warnings(action="ignore"):
                found = xr.load_dataset(text, engine="metek")
            names = "range", "corrected_reflectivity", "rainfall_rate"
            yield *np.array([r[:2] for r in batch], float).T, *(found[n].values for n in names)


def parse_record(text: bytes) -> Record:
    lines, head = dict(_LINE.findall(text)), _HEAD.match(text)
    if not head or len(lines) < 3:
        raise ValueError("an incomplete record")
    time = datetime.strptime(head[1].decode(), "%y%m%d%H%M%S").replace(tzinfo=UTC)
    zone_s = (3600 * int(head[3] or 0) + 60 * int(head[4] or 0)) * (-1 if head[2] == b"-" else 1)
    keys = dict(re.findall(rb"(AVE|ASL) +(-?\d+)", text.partition(b"\n")[0]))
    altitude_m = float(keys.get(b"ASL", 0)) or None
    return Record(int(time.timestamp()) - zone_s, float(keys.get(b"AVE", 0)), altitude_m, lines)


def _text(record: Record) -> bytes:
    lines = [*(name + values for name, values in record.lines.items()), *_UNUSED]
    full = (line.ljust(_LINE_LENGTH)[:_LINE_LENGTH] for line in lines)
    return b"\n".join([_OUR_HEAD, *full, b""])
