"""The maps of a step, each with the time at which it was measured.

A grid file has one map a step, and its time in the series `measured_after_s`. Where a step has
several looks, a layer file beside it holds them.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from rainmill.model.grid import Grid
from rainmill.model.maps import Snapshot
from rainmill.store.grid_reader import GridFile
from rainmill.store.grid_writer import GridWriter, write_grid_file
from rainmill.store.job import Job
from rainmill.store.layer_file import Layer, LayerWriter, write_layer
from rainmill.store.packing import Variable, unpack

_SERIES, _LOOKS_SUFFIX = "measured_after_s", ".looks"


class SnapshotWriter:
    def __init__(
        self, grid: GridWriter, looks: LayerWriter, variables: dict[str, Variable], steps: int
    ) -> None:
        self.grid, self._looks, self._variables = grid, looks, variables
        self._after_s = np.full(steps, np.nan, np.float32)

    def write(self, index: int, step_s: int, whole: Snapshot, looks: Sequence[Snapshot]) -> None:
        """`whole` stands for the step, and `looks` are what it was made from."""
        self.grid.write(index, **whole.maps)
        if whole.time_s is not None:
            self._after_s[index] = whole.time_s - step_s
        if len(looks) > 1:
            scales = {name: self._variables[name].scale for name in whole.maps}
            for name in scales:
                self._looks.write(name, [self._variables[name].pack(s.maps[name]) for s in looks])
            self._looks.end_volume(step_s, times_s=[s.time_s for s in looks], scales=scales)

    def finish(self) -> None:
        about = "time from the start of the step to the measurement"
        self.grid.add_series(_SERIES, self._after_s, long_name=about, units="s")


@contextmanager
def write_snapshots(
    job: Job,
    title: str,
    grid: Grid,
    variables: dict[str, Variable],
    steps_s: Sequence[int],
    raw_files: list[str] | None = None,
) -> Iterator[SnapshotWriter]:
    with (
        write_layer(job, _LOOKS_SUFFIX) as looks,
        write_grid_file(job, title, grid, variables, raw_files, time=steps_s) as out,
    ):
        yield (writer := SnapshotWriter(out, looks, variables, len(steps_s)))
        writer.finish()


class SnapshotFile(GridFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._looks = Layer(path.with_suffix(_LOOKS_SUFFIX))
        self._after_s = dict(zip(self.starts_s, self.numbers(_SERIES).tolist(), strict=True))

    def looks(self, step_s: int, names: Sequence[str]) -> list[Snapshot]:
        """In the order of time. A step without data has none."""
        if record := self._looks.record(step_s):
            stored = {name: self._looks.read(step_s, name) or [] for name in names}
            return [
                Snapshot(time_s, {n: unpack(stored[n][look], record["scales"][n]) for n in names})
                for look, time_s in enumerate(record["times_s"])
            ]
        if not (maps := self.read_all(step_s, *names)):
            return []
        time_s = None if np.isnan(self._after_s[step_s]) else step_s + self._after_s[step_s]
        return [Snapshot(time_s, dict(zip(names, maps, strict=True)))]

    def close(self) -> None:
        self._looks.close()
        super().close()


def looks_between(
    paths: Sequence[Path], start_s: int, end_s: int, names: Sequence[str]
) -> Iterator[tuple[int, list[Snapshot]]]:
    """The start and looks of each step with data in [start, end), with one file open at a time."""
    for path in paths:
        with closing(SnapshotFile(path)) as file:
            for step_s in file.starts_s:
                if start_s <= step_s < end_s and (looks := file.looks(step_s, names)):
                    yield step_s, looks
