"""A network's files as tables of records, a few stations at a time."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from rainmill.formats.gauge_file import GaugeFile, read_gauge_parts
from rainmill.formats.stations import station_identity
from rainmill.model.errors import InputError
from rainmill.model.time import HOUR_S, Windows, format_duration, format_time
from rainmill.plan.config import Config
from rainmill.store.spool import Spool

_NO_RECORDS = "there are no records; add some, or leave it out"
_RECORD = np.dtype([("origin", "i4"), ("stamp_s", "i8"), ("mm", "f8")])


class _Origin(NamedTuple):
    """What many records have in common."""

    station: str
    lon: float | None
    lat: float | None
    is_open: bool
    """The format leaves the records' length, label and unit to the config."""


class NetworkRecords:
    """Memory follows the largest table file, not the size of the network."""

    def __init__(self, config: Config, name: str, paths: list[Path], spool: Spool) -> None:
        self._config, self._name, self._network = config, name, config.networks[name]
        self._spool, self._origins = spool, dict[_Origin, int]()
        self._identities: dict[str, int] = {}
        stations = config.path(self._network.stations) if self._network.stations else None
        paths = [path for path in paths if path != stations] or paths  # a workbook can hold both
        if not paths:
            raise self._error("files", f"no file matches in {config.folder}; mend the path")
        parts = (part for path in paths for part in self._read(path, stations))
        self._duration_s = self._common_length_s(set(map(self._take, parts)))
        self._check_positions(stations)
        self._spellings: dict[str, str] = {}
        for origin in sorted(self._origins, key=lambda own: own.is_open):
            self._spellings.setdefault(station_identity(origin.station), origin.station)
        self.names = list(self._spellings.values())
        self.windows = self._rhythm()

    def tables(self) -> Iterator[pd.DataFrame]:
        """Columns station, lon, lat, end_s and mm. A station's records are all in one table."""
        network, duration_s = self._network, self._duration_s
        shift_s = duration_s if network.label == "start" and not network.cumulative else 0
        mm_per_unit = {"0.1mm": 0.1, "inch": 25.4, "mm/h": duration_s / HOUR_S}
        names = [self._spellings[station_identity(origin.station)] for origin in self._origins]
        for table in self._as_read(names):
            is_open = table.pop("is_open")
            table["end_s"] = table.pop("stamp_s") + shift_s * is_open
            if network.unit != "mm":
                table.loc[is_open, "mm"] = (table["mm"] * mm_per_unit[network.unit]).round(6)
            yield table

    def _as_read(self, names: list[str]) -> Iterator[pd.DataFrame]:
        """With these names for the origins. Of two equal records, a service's own comes first."""
        origins = pd.DataFrame(list(self._origins)).astype({"lon": float, "lat": float})
        origins["station"] = pd.Series(names, dtype=object)
        for rows in self._spool.groups():
            ordered = rows[np.argsort(origins["is_open"].to_numpy()[rows["origin"]], kind="stable")]
            table = origins.take(ordered["origin"]).reset_index(drop=True)
            yield table.assign(stamp_s=ordered["stamp_s"], mm=ordered["mm"])

    def _take(self, part: GaugeFile) -> int | None:
        """Returns the length of the file's records, if its format says it."""
        _, records, duration_s = part
        about = records[["station", "lon", "lat"]]
        group = about.groupby(list(about), sort=False, dropna=False).ngroup().to_numpy(int)
        firsts = about.iloc[np.unique(group, return_index=True)[1]]
        origins, identities = np.empty((2, len(firsts)), np.int32)
        for number, (station, *place) in enumerate(firsts.itertuples(index=False)):
            lon, lat = (None if np.isnan(degrees) else degrees for degrees in place)
            origin, identity = _Origin(station, lon, lat, not duration_s), station_identity(station)
            origins[number] = self._origins.setdefault(origin, len(self._origins))
            identities[number] = self._identities.setdefault(identity, len(self._identities))
        columns = [origins[group], records["stamp_s"], records["mm"]]
        self._spool.add(identities[group], np.rec.fromarrays(columns, dtype=_RECORD))
        return duration_s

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
        durations_s = sorted({own or self._configured_length_s() for own in stated_s})
        if len(durations_s) > 1:
            lengths = " and ".join(map(format_duration, durations_s))
            raise self._error("files", f"records of {lengths}; make a network of each")
        if not self._origins:
            raise self._error("files", _NO_RECORDS)
        return durations_s[0]

    def _configured_length_s(self) -> int:
        if not any(origin.is_open for origin in self._origins):
            raise self._error("files", _NO_RECORDS)
        if self._network.label is None and not self._network.cumulative:
            problem = "does a time mark the start or the end of its record? Set start or end"
            raise self._error("label", problem)
        return self._network.duration or self._shortest_spacing_s()

    def _shortest_spacing_s(self) -> int:
        """All stations must agree on it."""
        tables = self._as_read([origin.station for origin in self._origins])
        spacing_s = pd.concat(_spacings_s(table[table["is_open"]]) for table in tables).sort_index()
        if spacing_s.nunique() == 1:
            return int(spacing_s.iloc[0])
        examples = [
            f"{format_duration(int(s))} at {station}"
            for station, s in spacing_s.drop_duplicates().items()
        ]
        found = (
            f"records come every {', '.join(examples[:3])}" if examples else "one record a station"
        )
        problem = f"{found}; set the length of a record here, and make a network for each length"
        raise self._error("duration", problem)

    def _check_positions(self, stations: Path | None) -> None:
        if all(None in (origin.lon, origin.lat) for origin in self._origins):
            first = next(iter(self._origins)).station
            listed = (
                f"{stations.name} has none of them" if stations else "no record has lon and lat"
            )
            problem = f"{listed}; name a file with station, lon and lat for {first} here"
            raise self._error("stations", problem)

    def _rhythm(self) -> Windows:
        counts, examples = Counter[int](), dict[int, tuple[str, int]]()
        for table in self.tables():
            offsets_s = table["end_s"] % self._duration_s
            counts.update(offsets_s.value_counts().to_dict())
            for row, offset_s in offsets_s.drop_duplicates().items():
                examples.setdefault(offset_s, (table["station"][row], table["end_s"][row]))
        windows = Windows(self._duration_s, max(sorted(counts), key=counts.__getitem__))
        del examples[windows.offset_s]
        if examples:
            station, end_s = next(iter(examples.values()))
            record = f"the record of {station} that ends {format_time(end_s)}"
            problem = f"{record} is off the {windows} rhythm; give each rhythm a network of its own"
            raise self._config.file.error(("gauges", self._name), problem)
        return windows

    def _error(self, key: str, problem: str) -> Exception:
        return self._config.file.error(("gauges", self._name, key), problem)


def _spacings_s(table: pd.DataFrame) -> pd.Series:
    """The shortest of each station."""
    stamps = table[["station", "stamp_s"]].drop_duplicates().sort_values("stamp_s")
    return stamps.groupby("station")["stamp_s"].diff().groupby(stamps["station"]).min().dropna()
