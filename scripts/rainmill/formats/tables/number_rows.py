"""A table of numbers in text, parsed several times as fast as numpy and pandas do."""

from contextlib import suppress

import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Integers

_NEWLINE, _SPACE, _MINUS, _POINT, _ZERO = b"\n -.0"
_SCALES = 10.0 ** -np.arange(18)


def labelled_rows(
    text: memoryview, label: bytes, rows: int, columns: int, spare_rows: int = 0
) -> Field:
    """The lines that start with `label`.

    Up to `spare_rows` may be absent, added, or damaged and therefore all NaN. More are an error,
    and so is a text that ends within a row.
    """
    table = np.empty((rows + spare_rows, columns), np.float32)
    counts, unusual = _parse(np.frombuffer(text, np.uint8), np.frombuffer(label, np.uint8), table)
    if abs(len(counts) - rows) > spare_rows:
        raise ValueError(f"{'truncated: ' * (len(counts) < rows)}{len(counts)} rays, not {rows}")
    damaged = {row for row, count in enumerate(counts) if count != columns}
    if len(damaged) > spare_rows or (len(counts) - 1 in damaged and text[-1] != _NEWLINE):
        raise ValueError("truncated: the rays differ in length")
    for row, column, start, end in unusual:
        try:
            table[row, column] = _number(bytes(text[start:end]))
        except ValueError:
            damaged.add(row)
            if len(damaged) > spare_rows:
                raise
    table[list(damaged)] = np.nan
    return table[: len(counts)]


def _number(word: bytes) -> float:
    with suppress(ValueError):
        return np.nan if (value := float(word)) > 1e3 else max(value, -1e3)
    raise ValueError(f"{word[:20].decode('latin-1')!r} is not a number")


@kernel
def _parse(
    text: Integers, label: Integers, table: Field
) -> tuple[list[int], list[tuple[int, int, int, int]]]:
    """Each row's count of words, and the place of those that are not plain decimals."""
    counts, unusual, at, size = [0][:0], [(0, 0, 0, 0)][:0], 0, len(text)
    while at + len(label) < size:
        if (text[at : at + len(label)] != label).any():
            while at < size and text[at] != _NEWLINE:
                at += 1
            at += 1
            continue
        at, row, column = at + len(label), len(counts), 0
        while at < size and text[at] != _NEWLINE:
            if text[at] <= _SPACE:
                at += 1
                continue
            start, value, point, is_plain = at, np.int64(0), -1, True
            at += int(text[at] == _MINUS)
            first = at
            while at < size and text[np.uintp(at)] > _SPACE:
                character = np.int64(text[np.uintp(at)])
                if _ZERO <= character <= _ZERO + 9:
                    value = 10 * value + (character - _ZERO)
                else:
                    is_plain, point = is_plain and character == _POINT and point < 0, at
                at += 1
            if row < table.shape[0] and column < table.shape[1]:
                if is_plain and (point >= 0) < at - first < len(_SCALES):
                    decimals = at - point - 1 if point >= 0 else 0
                    scale = _SCALES[decimals]
                    table[row, column] = value * (scale if first == start else -scale)
                else:
                    unusual.append((row, column, start, at))
            column += 1
        counts.append(column)
    return counts, unusual
