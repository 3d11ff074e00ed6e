"""One radar's surface maps of a day, at whatever time the composite wants them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from rainmill.methods.surface.synchronising import MIN_LAG_S, faded, moved, velocity_cells_s
from rainmill.model.maps import LINEAR_MAPS, Snapshot
from rainmill.model.time import in_force
from rainmill.model.units import Field
from rainmill.store.snapshots import SnapshotFile

_FIXED = ("quality", "snow_share")  # these belong to the place, and not to the rain


class _Motion(NamedTuple):
    """From one look to the next."""

    velocity_cells_s: Field
    gap_s: float
    later_maps: dict[str, Field]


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
        self._motions: dict[int, _Motion | None] = {}
        self.times_s: list[float] = []
        """When it would like the step's composites to be. Empty if its times are not known."""

    def go_to(self, step_s: int) -> bool:
        """Whether it has a map then. That of a slow radar serves several steps."""
        if step_s not in self._maps:
            return False
        self.file, start_s, self._map_s = self._maps[step_s]
        if start_s != self._start_s:
            self.site = in_force(self.file.sites(), start_s)
            self._start_s, self._motions = start_s, {}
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
        if number not in self._motions:
            self._motions[number] = self._motion(number)
        if (motion := self._motions[number]) is None:
            return maps
        (velocity, gap_s, later), lag_s = motion, lags_s[number]
        maps = _moved(maps, velocity * np.float32(lag_s))
        if 0 < lag_s < gap_s and self._is_off_the_steps(gap_s):
            later = _moved(later, velocity * np.float32(lag_s - gap_s))
            maps |= {
                n: _faded(n, maps[n], later[n], lag_s / gap_s) for n in maps if n not in _FIXED
            }
        return maps

    def close(self) -> None:
        for file in self._files:
            file.close()

    def _is_off_the_steps(self, gap_s: float) -> bool:
        """A slow map, held for whole steps, would then count for more or less than its time."""
        is_slow = self._map_s > self._step_s and len(self._looks) == 1
        return is_slow and abs(gap_s - self._map_s) > 2 * MIN_LAG_S

    def _motion(self, number: int) -> _Motion | None:
        look, next_s = self._looks[number], self._start_s + self._map_s
        later = self._looks[number + 1 :] or [
            following
            for file in self._files
            if file.grid == self.file.grid
            for following in file.looks(next_s, self._names)
        ]
        if not later or (gap_s := (later[0].time_s or 0) - (look.time_s or 0)) < MIN_LAG_S:
            return None
        maps, cell_m = later[0].maps, self.file.grid.resolution_m
        return _Motion(
            velocity_cells_s(look.maps["DBZH"], maps["DBZH"], gap_s, cell_m), gap_s, maps
        )


def _moved(maps: dict[str, Field], shift_cells: Field) -> dict[str, Field]:
    return {name: v if name in _FIXED else moved(v, shift_cells) for name, v in maps.items()}


def _faded(name: str, before: Field, after: Field, share: float) -> Field:
    if name not in LINEAR_MAPS:
        return faded(before, after, share)
    return np.where(np.isnan(after), before, before + np.float32(share) * (after - before))
