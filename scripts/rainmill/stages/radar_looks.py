"""One radar's surface maps of a day, at whatever time the composite wants them."""

from pathlib import Path

import numpy as np

from rainmill.methods.synchronising import MIN_LAG_S, moved, velocity_cells_s
from rainmill.model.changes import in_force
from rainmill.model.maps import Snapshot
from rainmill.model.units import Field
from rainmill.store.snapshots import SnapshotFile


class RadarLooks:
    def __init__(self, path: Path, next_day: list[Path], names: list[str], step_s: int) -> None:
        """`next_day` has the files that follow the one at `path`."""
        self._files = [SnapshotFile(path), *map(SnapshotFile, next_day)]
        self._names, self._step_s = names, step_s
        self._maps = {
            time_s: (file, start_s, length_s)
            for file in self._files
            for start_s, length_s in file.lengths_s(step_s).items()
            for time_s in range(start_s, start_s + length_s, step_s)
        }
        self.file = self._files[0]
        """That of the current map."""
        self.site: list[float] = []
        """The radar's lon, lat and range in m at that time."""
        self._start_s, self._map_s = -1, step_s
        self._looks: list[Snapshot] = []
        self._velocities: dict[int, Field | None] = {}
        self.times_s: list[float] = []
        """When it would like the step's composites to be. Empty if its times are not known."""

    def go_to(self, step_s: int) -> bool:
        """Whether it has a map then. That of a slow radar serves several steps."""
        if step_s not in self._maps:
            return False
        self.file, start_s, self._map_s = self._maps[step_s]
        if start_s != self._start_s:
            self.site = in_force(self.file.sites(), start_s)
            self._start_s, self._velocities = start_s, {}
            self._looks = self.file.looks(start_s, self._names)
        self.times_s = [look.time_s for look in self._looks if look.time_s is not None]
        if self.times_s and self._map_s > self._step_s:
            within_s = [t for t in self.times_s if 0 <= t - step_s < self._step_s]
            self.times_s = within_s or [step_s + self.times_s[0] % self._step_s]
        return bool(self._looks)

    def maps_at(self, time_s: float | None) -> dict[str, Field]:
        """The nearest look, moved on or back with the rain if a later look shows its motion."""
        if time_s is None or not self.times_s:
            return self._looks[0].maps
        lags_s = [time_s - (look.time_s or 0) for look in self._looks]
        number = int(np.abs(lags_s).argmin())
        maps = self._looks[number].maps
        if abs(lags_s[number]) < MIN_LAG_S:
            return maps
        if number not in self._velocities:
            self._velocities[number] = self._velocity_cells_s(number)
        if (velocity := self._velocities[number]) is None:
            return maps
        shift = velocity * np.float32(lags_s[number])
        return {name: v if name == "quality" else moved(v, shift) for name, v in maps.items()}

    def close(self) -> None:
        for file in self._files:
            file.close()

    def _velocity_cells_s(self, number: int) -> Field | None:
        look, next_s = self._looks[number], self._start_s + self._map_s
        later = self._looks[number + 1 :] or [
            following
            for file in self._files
            if file.grid == self.file.grid
            for following in file.looks(next_s, ["DBZH"])
        ]
        if not later or (seconds := (later[0].time_s or 0) - (look.time_s or 0)) < MIN_LAG_S:
            return None
        cell_m = self.file.grid.resolution_m
        return velocity_cells_s(look.maps["DBZH"], later[0].maps["DBZH"], seconds, cell_m)
