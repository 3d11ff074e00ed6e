"""Reads our gridded files one map at a time."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.model.grid import Grid
from rainmill.model.hdf5 import inflate, open_ours
from rainmill.model.units import Field
from rainmill.store.packing import unpack
from rainmill.store.version import check_format_version


class GridFile:
    def __init__(self, path: Path) -> None:
        self._file = open_ours(path)
        self._opened: dict[str, tuple[Any, Any]] = {}
        check_format_version(int(self._file.attrs["format_version"][0]), path)
        self.grid = Grid(**self.record("grid"))
        has_bounds = "time_bounds" in self._file
        starts = self._file["time_bounds"][:, 0] if has_bounds else self._file["time"]
        self._index_of = {int(start_s): index for index, start_s in enumerate(starts[:])}

    @property
    def starts_s(self) -> list[int]:
        """The start of each step or interval."""
        return list(self._index_of)

    def intervals_s(self, axis: str) -> list[list[int]]:
        return list(self._file[f"{axis}_bounds"][:].tolist())

    def record(self, name: str) -> Any:
        """A global attribute that holds JSON."""
        text = self._file.attrs[name]
        return json.loads(text if isinstance(text, str | bytes) else text[0])

    def has_record(self, name: str) -> bool:
        return name in self._file.attrs

    def step_s(self, usual_s: int) -> int:
        """Of its time axis."""
        return int(self.record("step_s")) if self.has_record("step_s") else usual_s

    def lengths_s(self, usual_s: int) -> dict[int, int]:
        """How long each map stands, by its start. That of a slow radar spans several steps."""
        lengths_s = np.nan_to_num(self.numbers("stands_s"), nan=self.step_s(usual_s))
        return dict(zip(self._index_of, map(int, lengths_s), strict=True))

    def map_at(self, time_s: int, usual_s: int) -> int | None:
        """The start of the map that stands at that time."""
        spans = self.lengths_s(usual_s).items()
        standing = (start_s for start_s, length_s in spans if 0 <= time_s - start_s < length_s)
        return next(standing, None)

    def sites(self) -> list[tuple[int, list[float]]]:
        """A radar's lon, lat and range in m, from each time on."""
        is_moved = self.has_record("sites")
        return list(self.record("sites")) if is_moved else [(0, self.record("site"))]

    def has(self, name: str) -> bool:
        return name in self._file

    def numbers(self, name: str) -> Field:
        """A series that the file may lack."""
        absent = np.full(len(self._index_of), np.nan)
        return np.asarray(self._file[name][:] if name in self._file else absent, float)

    def series(self, name: str) -> list[int]:
        return [int(value) for value in self._file[name][:]]

    def read(self, name: str, start_s: int) -> Field | None:
        """The map for the step that starts then, if there is one. It may be read-only."""
        index = self._index_of.get(start_s)
        return None if index is None else self.read_at(name, index)

    def read_at(self, name: str, index: int) -> Field | None:
        if name not in self._opened:  # opening costs more than reading a small map
            dataset = self._file[name]
            self._opened[name] = dataset, dataset.attrs.get("scale_factor", [None])[0]
        dataset, scale = self._opened[name]
        if not dataset.id.get_chunk_info_by_coord((index, 0, 0)).size:
            return None
        _, chunk = dataset.id.read_direct_chunk((index, 0, 0))
        return unpack(inflate(chunk, dataset.dtype, self.grid.shape), scale)

    def read_all(self, start_s: int, *names: str) -> list[Field] | None:
        maps = [values for name in names if (values := self.read(name, start_s)) is not None]
        return maps if len(maps) == len(names) else None

    def close(self) -> None:
        self._file.close()


@contextmanager
def open_together(paths: Iterable[Path]) -> Iterator[list[GridFile]]:
    """Kept for programs written against release 0.1."""
    with ExitStack() as stack:
        yield [stack.enter_context(closing(GridFile(path))) for path in paths]


def maps_between(
    paths: Iterable[Path], start_s: int, end_s: int, *names: str
) -> Iterator[tuple[int, list[Field]]]:
    """The start and maps of each step with data in [start, end), with one file open at a time."""
    for path in paths:
        with closing(GridFile(path)) as file:
            for step_s in file.starts_s:
                if start_s <= step_s < end_s and (maps := file.read_all(step_s, *names)):
                    yield step_s, maps
