"""Applies the checks of private stations to a network's days, and lists what they reject."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rainmill.methods.adjustment.private_stations import FAULTS, PrivateSettings, PrivateStations
from rainmill.model.grid import Grid
from rainmill.model.records import Records, Station
from rainmill.model.units import Integers
from rainmill.store.table_file import Row


class PrivateCleaner:
    def __init__(self, stations: Sequence[Station], grid: Grid, settings: PrivateSettings) -> None:
        self._stations, self._grid, self._settings = stations, grid, settings
        self._rows: dict[tuple[str, str], Row] = {}
        self._checks: PrivateStations | None = None

    def cleaned(self, days: Iterable[Records]) -> Iterator[Records]:
        column_of = {station: number for number, station in enumerate(self._stations)}
        for day in days:
            self._checks = self._checks or self._checks_for(day.duration_s)
            columns = [column_of[station] for station in day.stations]
            everyone = day.over(day.start_s, day.end_s, self._stations)
            faults = self._checks.faults(everyone.values)[:, columns]
            self._note(day, faults)
            corrected_mm = day.values * self._checks.factors[columns]
            yield day.holding(np.where(faults > 0, np.nan, corrected_mm))

    def findings(self) -> tuple[list[str], list[Row]]:
        """Notes, and a row for each station and check, from its first record to its last."""
        notes = [f"as private stations, their rain is multiplied by {self._settings.factor:g}"]
        if self._checks and (count := (self._checks.factors != self._settings.factor).sum()):
            notes[0] += f", or for {count:,} of them by a factor from their neighbours"
        for check in FAULTS:
            if count := sum(row["check"] == check for row in self._rows.values()):
                notes.append(f"{check} at {count:,} station(s): see gauge-rejections.csv")
        return [f"{note}." for note in notes], list(self._rows.values())

    def _checks_for(self, record_s: int) -> PrivateStations:
        lon, lat = np.transpose([station[1:] for station in self._stations])
        positions_m = np.column_stack(self._grid.project(lon, lat))
        return PrivateStations(positions_m, record_s, self._settings)

    def _note(self, day: Records, faults: Integers) -> None:
        for code in range(1, len(FAULTS)):
            for column in np.flatnonzero((faults == code).any(axis=0)).tolist():
                hits, name = np.flatnonzero(faults[:, column] == code), day.stations[column].name
                first = {"station": name, "check": FAULTS[code], "start_s": day.starts_s[hits[0]]}
                first |= {"records": 0, "gauge_mm": 0.0}
                row = self._rows.setdefault((name, FAULTS[code]), first)
                row["end_s"] = day.starts_s[hits[-1]] + day.duration_s
                row["records"] += len(hits)
                row["gauge_mm"] += float(day.values[hits, column].sum())
