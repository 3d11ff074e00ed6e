"""A network's files as tables of records, a few stations at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from rainmill.config.config import Config
from rainmill.formats.gauges.gauge_file import (
    METEOSWISS,
    OPENSENSE,
    TABLE,
    GaugeFile,
    read_gauge_parts,
)
from rainmill.formats.gauges.rain_cells import MM_PER_UNIT
from rainmill.formats.gauges.stations import names_apart, station_identity
from rainmill.formats.gauges.tip_logs import tip_records, tip_stations
from rainmill.inputs.frame import Frame
from rainmill.inputs.gauges.rhythm import rhythms, spacings_s
from rainmill.inputs.gauges.spool import Spool
from rainmill.model.errors import InputError
from rainmill.model.setting_types import MAX_WINDOW_S
from rainmill.model.time import DAY_S, HOUR_S, format_duration, parse_time
from rainmill.report.findings import some_names

_NO_RECORDS = "there are no records; add some, or leave it out"
_RECORD = np.dtype(
    [("origin", "i4"), ("file", "i4"), ("stamp_s", "i8"), ("span_s", "i4"), ("mm", "f8")]
)
_COLUMNS = ["station", "lon", "lat", "end_s", "mm", "span_s", "needs_label", "is_counter"]
_TIP_RECORD_S = 300
_SWISS_WHOLE_HOURS_S = parse_time("2018-01-01")


class _Origin(NamedTuple):
    """What many records have in common."""

    station: str
    lon: float | None
    lat: float | None
    is_open: bool
    """The format leaves the records' length to the config."""
    needs_label: bool
    needs_unit: bool
    is_tip: bool


class NetworkRecords:
    """Memory follows the largest table file, not the size of the network.

    With a `frame`, tips are summed to its steps, and only around its period.
    """

    def __init__(
        self, config: Config, name: str, paths: list[Path], spool: Spool, frame: Frame | None = None
    ) -> None:
        self._config, self._name, self._network = config, name, config.networks[name]
        self._spool, self._origins, self._frame = spool, dict[_Origin, int](), frame
        self._identities: dict[str, int] = {}
        self._may_have_tips = self._has_synop_hours = False
        stations = config.path(self._network.stations) if self._network.stations else None
        paths = [path for path in paths if path != stations] or paths  # a workbook can hold both
        if not paths:
            raise self._error("files", f"no file matches in {config.folder}; mend the path")
        stated_s = {
            self._take(part, number)
            for number, path in enumerate(paths)
            for part in self._read(path, stations)
        }
        if not self._origins or (None in stated_s and not any(o.is_open for o in self._origins)):
            raise self._error("files", _NO_RECORDS)
        self._spellings: dict[str, str] = {}
        for origin in sorted(self._origins, key=lambda origin: origin.is_open):
            self._spellings.setdefault(station_identity(origin.station), origin.station)
        self._names_apart: set[str] = set()
        self._tip_stations = self._find_tip_stations()
        self._duration_s = self._common_length_s(stated_s)
        self._check_positions(stations)
        try:
            self.rhythms = rhythms(self.tables(), self._duration_s)
        except InputError as error:
            raise config.file.error(("gauges", name), str(error)) from None
        self.windows = next(iter(self.rhythms.values()))
        self.names = [*self._spellings.values(), *sorted(self._names_apart)]

    @property
    def notes(self) -> list[str]:
        """What was concluded from the records, and that the config does not say."""
        notes = []
        if self._tip_stations and self._network.tips is None:
            summed = f"logs of single tips are summed to {format_duration(self._duration_s)}"
            notes.append(f"{summed}, and dry between tips: {some_names(self._tip_stations)}.")
        if self._names_apart:
            apart = "one name stands for several positions at once, so each is a gauge"
            notes.append(f"{apart}: {some_names(self._names_apart)}.")
        start_s = self._frame.start_s if self._frame else 0
        if self._has_synop_hours and start_s < _SWISS_WHOLE_HOURS_S:
            shifted = "before 2018 MeteoSwiss's hourly values end at :40, but are taken as stamped"
            notes.append(f"{shifted}; prefer its 10-minute files.")
        return notes

    def tables(self) -> Iterator[pd.DataFrame]:
        """Columns station, lon, lat, end_s and mm. A station's records are all in one table.

        `span_s` is the time that a row says it covers, or 0. `needs_label` marks a row of a
        table that does not state its intervals, and `is_counter` a counter's reading.
        """
        network, duration_s, frame = self._network, self._duration_s, self._frame
        shift_s = duration_s if network.label == "start" and not network.cumulative else 0
        within_s = (frame.start_s - MAX_WINDOW_S, frame.end_s + MAX_WINDOW_S) if frame else None
        for table in self._as_read():
            if network.unit == "mm/h":
                table.loc[table["needs_unit"], "mm"] = (table["mm"] * duration_s / HOUR_S).round(6)
            table["end_s"] = table["stamp_s"] + shift_s * table["needs_label"]
            table["is_counter"] = network.cumulative
            if duration_s < DAY_S:  # a column of days is then no length of time
                table.loc[table["needs_label"] & (table["span_s"] > 0), "span_s"] = 0
            if (is_tip := self._is_tip(table)).any():
                sums = tip_records(table[is_tip], duration_s, network.cumulative, within_s)
                sums = sums.assign(span_s=0, needs_label=False, is_counter=False)
                table = pd.concat([table.loc[~is_tip, _COLUMNS], sums], ignore_index=True)
            yield table[_COLUMNS]

    def _as_read(self) -> Iterator[pd.DataFrame]:
        """Depths are in mm. Of two equal records, a service's own comes first."""
        origins = pd.DataFrame(list(self._origins)).astype({"lon": float, "lat": float})
        names = [self._spellings[station_identity(origin.station)] for origin in self._origins]
        origins["station"] = pd.Series(names, dtype=object)
        places = origins[origins["is_open"]].drop_duplicates(["station", "lon", "lat"])
        with_several_places = set(places.loc[places["station"].duplicated(), "station"])
        mm_per_unit = MM_PER_UNIT.get(self._network.unit, 1)
        for rows in self._spool.groups():
            ordered = rows[np.argsort(origins["is_open"].to_numpy()[rows["origin"]], kind="stable")]
            table = origins.take(ordered["origin"]).reset_index(drop=True)
            for key in ("file", "stamp_s", "span_s", "mm"):
                table[key] = ordered[key]
            if mm_per_unit != 1:
                table.loc[table["needs_unit"], "mm"] = (table["mm"] * mm_per_unit).round(6)
            if with_several_places:
                is_suspect = table["is_open"] & table["station"].isin(with_several_places)
                names_at = names_apart(table[is_suspect])
                table.loc[names_at.index, "station"] = names_at
                self._names_apart.update(names_at.unique())
            yield table

    def _take(self, part: GaugeFile, file_number: int) -> int | None:
        """Returns the length of the file's records, if its format says it."""
        _, records, duration_s = part
        about = records[["station", "lon", "lat"]].copy()
        for flag in ("is_end", "is_tip"):
            about[flag] = records[flag].notna() if flag in records else False
        group = about.groupby(list(about), sort=False, dropna=False).ngroup().to_numpy(int)
        firsts = about.iloc[np.unique(group, return_index=True)[1]]
        origins, identities = np.empty((2, len(firsts)), np.int32)
        is_open, needs_unit = not duration_s, part.format in (TABLE, OPENSENSE)
        for number, (station, *place, is_end, is_tip) in enumerate(firsts.itertuples(index=False)):
            lon, lat = (None if np.isnan(degrees) else degrees for degrees in place)
            origin = _Origin(station, lon, lat, is_open, is_open and not is_end, needs_unit, is_tip)
            origins[number] = self._origins.setdefault(origin, len(self._origins))
            identity = station_identity(station)
            identities[number] = self._identities.setdefault(identity, len(self._identities))
        if is_open and part.format != OPENSENSE:
            self._may_have_tips |= bool((records["mm"] > 0).mean() > 0.5)
        if (part.format, duration_s) == (METEOSWISS, HOUR_S):
            self._has_synop_hours |= bool((records["stamp_s"] < _SWISS_WHOLE_HOURS_S).any())
        spans_s = records["span_s"].fillna(0) if "span_s" in records else np.zeros(len(records))
        files = np.full(len(records), file_number)
        columns = [origins[group], files, records["stamp_s"], spans_s, records["mm"]]
        self._spool.add(identities[group], np.rec.fromarrays(columns, dtype=_RECORD))
        return duration_s

    def _find_tip_stations(self) -> set[str]:
        network = self._network
        if network.tips is not None or network.unit == "mm/h" or not self._may_have_tips:
            return set()
        tables = (table[table["is_open"] & ~table["is_tip"]] for table in self._as_read())
        return tip_stations((table[table["span_s"] == 0] for table in tables), network.duration)

    def _is_tip(self, table: pd.DataFrame) -> pd.Series:
        is_tip = table["is_tip"] | (table["is_open"] & bool(self._network.tips))
        if self._tip_stations:
            is_tip |= table["is_open"] & table["station"].isin(self._tip_stations)
        return is_tip

    def _read(self, path: Path, stations: Path | None) -> Iterator[GaugeFile]:
        where = "gauges", self._name
        try:
            yield from read_gauge_parts(path, stations, self._network)
        except OSError as error:
            problem = f"{error.filename}: {error.strerror}; mend the path"
            raise self._config.file.error(where, problem) from None
        except InputError as error:
            raise self._config.file.error(where, str(error)) from None

    def _common_length_s(self, stated_s: set[int | None]) -> int:
        if None in stated_s:
            stated_s = stated_s | {self._configured_length_s()}
        durations_s = sorted(filter(None, stated_s))
        if len(durations_s) > 1:
            lengths = " and ".join(map(format_duration, durations_s))
            raise self._error("files", f"records of {lengths}; make a network of each")
        return next(iter(durations_s), self._frame.step_s if self._frame else _TIP_RECORD_S)

    def _configured_length_s(self) -> int | None:
        """None if there are only tips, which can be summed to any length."""
        network, spacings = self._network, []
        has_tips = network.tips or self._tip_stations or any(o.is_tip for o in self._origins)
        if network.duration and (network.label or network.cumulative) and not has_tips:
            return network.duration
        for table in self._as_read():
            is_tip = self._is_tip(table)
            self._check_tip_size(table[is_tip & table["needs_unit"]])
            if (table := table[table["is_open"] & ~is_tip]).empty:
                continue
            if network.label is None and not network.cumulative and table["needs_label"].any():
                problem = "does a time mark the start or the end of its record? Set start or end"
                raise self._error("label", problem)
            is_interval = ~table["needs_label"] & (table["span_s"] > 0)
            usual_s = table[is_interval].groupby("station")["span_s"].agg(lambda s: s.mode()[0])
            spacings += [usual_s, spacings_s(table[~is_interval])]
        if network.duration or not spacings:
            return network.duration
        return self._agreed_s(pd.concat(spacings).sort_index())

    def _check_tip_size(self, entries: pd.DataFrame) -> None:
        values = entries["mm"].dropna()
        is_stated = self._network.tip_mm or "unit" in self._network.model_fields_set
        if values.any() and (values % 1 == 0).all() and not is_stated:
            problem = "the logs seem to count tips; set the rain of one here, such as 0.2"
            raise self._error("tip_mm", problem)

    def _agreed_s(self, spacing_s: pd.Series) -> int:
        if spacing_s.nunique() == 1:
            return int(spacing_s.iloc[0])
        examples = [
            f"{format_duration(int(s))} at {station}"
            for station, s in spacing_s.drop_duplicates().items()
        ]
        every = ", ".join(examples[:3])
        found = f"records come every {every}" if examples else "one record a station"
        problem = f"{found}; set the length of a record here, and make a network for each length"
        raise self._error("duration", problem)

    def _check_positions(self, stations: Path | None) -> None:
        if all(None in (origin.lon, origin.lat) for origin in self._origins):
            first = next(iter(self._origins)).station
            why = f"{stations.name} has none of them" if stations else "no record has lon and lat"
            problem = f"{why}; name a file with station, lon and lat for {first} here"
            raise self._error("stations", problem)

    def _error(self, key: str, problem: str) -> Exception:
        return self._config.file.error(("gauges", self._name, key), problem)
