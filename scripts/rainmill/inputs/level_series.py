"""The freezing level over a radar. Jobs get its values, so new data rerun only their own days."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rainmill.config.freezing_level import FreezingLevelSource
from rainmill.formats.levels.freezing_levels import read_fields, read_series, series_is_above_ground
from rainmill.formats.levels.level_fields import LevelFields, Site, around, planes_of
from rainmill.formats.levels.soundings import Sounding, read_soundings
from rainmill.formats.opening import members_of
from rainmill.model.errors import InputError
from rainmill.model.grid import WGS84
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers

_SOUNDINGS_MAX_GAP_S = 26 * HOUR_S  # many stations launch once a day
_SAME_STATION_M, _FAR_M = 20e3, 300e3


class LevelSeries:
    """Planes in time: the height at the radar, and the slopes to the east and north."""

    def __init__(
        self,
        source: FreezingLevelSource,
        paths: list[Path],
        site: Site,
        altitude_m: float | None = None,
    ) -> None:
        """`altitude_m` is the antenna's. It stands in for a model's ground that is not given."""
        self._source, self._site, self._altitude_m = source, site, altitude_m
        self._max_gap_s = source.max_gap
        self.notes: list[str] = []
        if not paths:
            raise InputError("no file matches; mend the path")
        parts = self._from_fields(paths) if source.field else self._from_tables(paths)
        times_s, planes = map(np.concatenate, zip(*parts, strict=True))
        if not len(times_s):
            raise InputError(f"{paths[0]} has only the ground; add the files with the levels")
        known = np.flatnonzero(~np.isnan(planes[:, 0]))[::-1]  # so that a later file wins
        self._times_s, first = np.unique(times_s[known], return_index=True)
        self._planes = planes[known[first]]

    def at(self, time_s: int) -> list[float] | None:
        """Interpolated across gaps of up to `max_gap`, and held for half that into longer ones."""
        after = int(np.searchsorted(self._times_s, time_s))
        near = slice(max(after - 1, 0), after + 1)
        times_s, planes = self._times_s[near], self._planes[near]
        apart_s = np.abs(times_s - time_s)
        if len(times_s) == 2 and apart_s.sum() <= self._max_gap_s:
            plane = np.average(planes, axis=0, weights=apart_s[::-1])
        elif len(times_s) and apart_s.min() <= self._max_gap_s / 2:
            plane = planes[apart_s.argmin()]
        else:
            return None
        return [float(round(plane[0])), *(np.round(plane[1:], 5) + 0.0).tolist()]

    def _from_fields(self, paths: list[Path]) -> Iterator[tuple[Integers, Field]]:
        """The ground may come in a file of its own."""
        source, grounds_m, waiting = self._source, {}, []
        for path in (member for file in paths for member in _members(file)):
            fields = read_fields(path, source.variable, around(self._site))
            if fields.ground_m is not None:
                grounds_m[_cells_of(fields)] = fields.ground_m
            if not (fields.is_above_ground if source.above_ground is None else source.above_ground):
                yield fields.times_s, planes_of(fields, None)
            elif _cells_of(fields) in grounds_m:
                yield fields.times_s, planes_of(fields, grounds_m[_cells_of(fields)])
            else:
                waiting.append((path, fields))
        for path, fields in waiting:
            ground_m = grounds_m.get(_cells_of(fields))
            planes = planes_of(fields, self._ground_m(path) if ground_m is None else ground_m)
            yield fields.times_s, planes

    def _from_tables(self, paths: list[Path]) -> Iterator[tuple[Integers, Field]]:
        source, soundings = self._source, []
        for path in paths:
            if found := read_soundings(path):
                if not source.series:
                    raise InputError(f"{path} has soundings; give them as `series`")
                soundings += found[1]
                continue
            quantity = "freezing_level" if source.series else "temperature"
            times_s, values = read_series(path, quantity, source.timezone, source.day_first)
            if not source.series:
                values = source.above_m(values)
            elif (
                series_is_above_ground(path) if source.above_ground is None else source.above_ground
            ):
                values = values + self._ground_m(path)
            yield times_s, np.outer(values, [1, 0, 0])
        if soundings:
            yield self._from_soundings(soundings)

    def _from_soundings(self, soundings: list[Sounding]) -> tuple[Integers, Field]:
        """Those of the nearest station."""
        if "max_gap" not in self._source.model_fields_set:
            self._max_gap_s = _SOUNDINGS_MAX_GAP_S
        times_s, lons, lats, levels_m = np.array(soundings).T
        lon, lat = (np.full(len(lons), degrees) for degrees in self._site[:2])
        distance_m = WGS84.inv(lon, lat, lons, lats)[2]
        if (nearest_m := np.fmin.reduce(distance_m)) > _FAR_M:
            far = f"The soundings were made {nearest_m / 1000:,.0f} km from the radar"
            self.notes.append(f"{far}, so their freezing level may not be its own.")
        near = ~(distance_m > nearest_m + _SAME_STATION_M)  # also those without a position
        return times_s[near].astype(np.int64), np.outer(levels_m[near], [1, 0, 0])

    def _ground_m(self, path: Path) -> float:
        if self._source.altitude is not None:
            return self._source.altitude
        remedy = "add the model's surface geopotential to the files, or set altitude to its ground"
        if self._altitude_m is None:
            raise InputError(f"{path}: its heights count from the ground; {remedy}")
        taken = f"which is taken to lie at the antenna's {self._altitude_m:.0f} m"
        note = f"The freezing level counts from the ground, {taken}. In mountains, {remedy}."
        self.notes += [note] * (note not in self.notes)
        return self._altitude_m


def _members(path: Path) -> list[Path]:
    """ERA5 often comes zipped."""
    names, fault = members_of(path) or ([], "")
    if fault:
        raise InputError(f"{path}: {fault}; get it again")
    return [path / name for name in names] or [path]


def _cells_of(fields: LevelFields) -> bytes:
    return fields.offsets_m.round(-1).astype(int).tobytes()
