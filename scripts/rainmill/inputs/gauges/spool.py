"""More rows than fit in memory, grouped by a whole number through a temporary file."""

import io
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

import numpy as np

from rainmill.model.units import Integers

ROWS_AT_ONCE = 500_000


class Spool:
    """Takes rows of one structured type, and gives them back a few keys at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._waiting: list[tuple[Integers, np.ndarray]] = []
        self._waiting_rows = 0
        self._counts: Counter[int] = Counter()
        self._runs: list[tuple[Integers, Integers]] = []
        """For each sorted part of the file: its keys, and the offsets in bytes between them."""

    def add(self, keys: Integers, rows: np.ndarray) -> None:
        self._waiting.append((keys, rows))
        self._waiting_rows += len(rows)
        self._dtype = rows.dtype
        if self._waiting_rows >= ROWS_AT_ONCE:
            self._write_run()

    def groups(self) -> Iterator[np.ndarray]:
        """By rising key. The rows of a key stay together, in the order in which they came."""
        self._write_run()
        keys = np.array(sorted(self._counts), int)
        counts = np.array([self._counts[key] for key in keys.tolist()], int)
        group = (counts.cumsum() - counts) // ROWS_AT_ONCE
        for number in np.unique(group):
            yield self._read(*keys[group == number][[0, -1]])

    def _write_run(self) -> None:
        waiting, self._waiting, self._waiting_rows = self._waiting, [], 0
        if not waiting:
            return
        keys, rows = map(np.concatenate, zip(*waiting, strict=True))
        distinct, counts = np.unique(keys, return_counts=True)
        self._counts.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))
        offsets = self._file.seek(0, io.SEEK_END) + rows.itemsize * np.r_[0, counts.cumsum()]
        self._runs.append((distinct, offsets))
        try:
            self._file.write(rows[np.argsort(keys, kind="stable")].tobytes())
            self._file.flush()
        except OSError as error:
            problem = f"{error.strerror} (TMPDIR can name another folder)"
            raise OSError(error.errno, problem, tempfile.gettempdir()) from None

    def _read(self, first_key: int, last_key: int) -> np.ndarray:
        parts = []
        for keys, offsets in self._runs:
            start, end = offsets[np.searchsorted(keys, [first_key, last_key + 1])].tolist()
            self._file.seek(start)
            parts.append(self._file.read(end - start))
        return np.frombuffer(b"".join(parts), self._dtype)


@contextmanager
def spool() -> Iterator[Spool]:
    """Its file has no name, so not even a crash leaves it behind."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield Spool(file)
    finally:
        with suppress(OSError):  # on a full disk, closing fails again and would hide the message
            file.close()
