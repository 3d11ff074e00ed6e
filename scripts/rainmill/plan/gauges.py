"""Gauge networks, read and checked while planning.

Each job is handed just the sums that it needs, named by their content. So new records rerun only
the days that they touch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from rainmill.formats.csv_gauges import read_csv_gauges, station_identity
from rainmill.formats.dwd_gauges import is_dwd, read_dwd_gauges
from rainmill.model.errors import InputError
from rainmill.model.time import HOUR_S, Windows, format_duration, format_time
from rainmill.plan.config import Config
from rainmill.plan.frame import Frame
from rainmill.plan.schema import MAX_WINDOW_S

_MAX_NAMES_SHOWN = 20


@dataclass(frozen=True)
class GaugeNetwork:
    name: str
    use: Sequence[str]
    windows: Windows
    records: pd.DataFrame
    """Columns station, lon, lat, end_s and mm: valid values of gauges on the grid."""
    _sums: dict[Windows, pd.DataFrame] = field(default_factory=dict)

    @property
    def sites(self) -> list[tuple[float, float]]:
        return list(
            self.records[["lon", "lat"]].drop_duplicates().itertuples(index=False, name=None)
        )

    def sums(self, windows: Windows, after_s: int, until_s: int) -> pd.DataFrame:
        """The complete sums over those windows that end in (after, until]."""
        if windows not in self._sums:
            window_end_s = windows.end_of(self.records["end_s"] - 1)
            grouped = self.records.assign(end_s=window_end_s).groupby(["end_s", "station"])
            table = grouped.agg(lon=("lon", "last"), lat=("lat", "last"), mm=("mm", "sum"))
            complete = grouped.size() == windows.duration_s // self.windows.duration_s
            complete &= (grouped[["lon", "lat"]].nunique() == 1).all(axis=1)  # not while it moved
            table = table[complete].reset_index().round({"mm": 6})
            self._sums[windows] = table.assign(start_s=table["end_s"] - windows.duration_s)
        first, stop = self._sums[windows]["end_s"].searchsorted([after_s, until_s], side="right")
        return self._sums[windows].iloc[first:stop]


def read_network(
    config: Config, name: str, frame: Frame, output: Path, notes: list[str]
) -> GaugeNetwork:
    records, duration_s = _read_records(config, name, output, notes)
    spellings = records["station"].groupby(records["station"].map(station_identity))
    records["station"] = spellings.transform("first")
    offsets_s = records["end_s"] % duration_s
    windows = Windows(duration_s, int(offsets_s.mode().iloc[0]))
    if (stray := records[offsets_s != windows.offset_s]).size:
        station, end_s = stray.iloc[0][["station", "end_s"]]
        problem = (
            f"the record of {station} that ends {format_time(end_s)} is off the {windows} rhythm"
        )
        raise config.file.error(
            ("gauges", name), f"{problem}; give each rhythm a network of its own"
        )
    usable = _usable(records, frame, windows, lambda note: notes.append(f"Gauges {name}: {note}"))
    return GaugeNetwork(name, config.networks[name].use, windows, usable)


def _read_records(
    config: Config, name: str, output: Path, notes: list[str]
) -> tuple[pd.DataFrame, int]:
    """All records with their ends, and their common length."""
    network, where = config.networks[name], ("gauges", name)
    stations = config.path(network.stations) if network.stations else None
    paths = [
        path for path in config.find(network.files, output, notes).values() if path != stations
    ]
    if not paths:
        raise config.file.error(
            (*where, "files"), f"no file matches in {config.folder}; mend the path"
        )
    try:
        dwd = [read_dwd_gauges(path) for path in paths if is_dwd(path)]
        own = [read_csv_gauges(path, stations, network) for path in paths if not is_dwd(path)]
    except OSError as error:
        raise config.file.error(
            where, f"{error.filename}: {error.strerror}; mend the path"
        ) from None
    except InputError as error:
        raise config.file.error(where, str(error)) from None
    if own:
        table = pd.concat(own, ignore_index=True)
        if table.empty:
            raise config.file.error(
                (*where, "files"), "there are no records; add some, or leave it out"
            )
        if network.label is None:
            problem = "does a time mark the start or the end of its record? Set start or end"
            raise config.file.error((*where, "label"), problem)
        if table[["lon", "lat"]].isna().any(axis=1).all():
            problem = "no record has lon and lat; name a CSV file with station, lon and lat here"
            raise config.file.error((*where, "stations"), problem)
        duration_s = network.duration or _record_length_s(config, name, table)
        table["stamp_s"] += duration_s if network.label == "start" else 0
        dwd.append((table, duration_s))
    tables, durations_s = zip(*dwd, strict=True)
    if len(set(durations_s)) > 1:
        lengths = " and ".join(map(format_duration, sorted(set(durations_s))))
        raise config.file.error((*where, "files"), f"records of {lengths}; make a network of each")
    return pd.concat(tables, ignore_index=True).rename(columns={"stamp_s": "end_s"}), durations_s[0]


def _record_length_s(config: Config, name: str, table: pd.DataFrame) -> int:
    """The shortest spacing of the stamps, on which all stations must agree."""
    stamps = table[["station", "stamp_s"]].drop_duplicates().sort_values("stamp_s")
    spacing_s = (
        stamps.groupby("station")["stamp_s"].diff().groupby(stamps["station"]).min().dropna()
    )
    if spacing_s.nunique() != 1:
        examples = [
            f"{format_duration(int(s))} at {station}"
            for station, s in spacing_s.drop_duplicates().items()
        ]
        found = (
            f"records come every {', '.join(examples[:3])}" if examples else "one record a station"
        )
        problem = f"{found}; set the length of a record here, and make a network for each length"
        raise config.file.error(("gauges", name, "duration"), problem)
    return int(spacing_s.iloc[0])


def _world_record_mm(duration_s: int) -> float:
    """An envelope of the largest point rainfalls. Codes like 9999 lie above it."""
    return float(500 * (duration_s / HOUR_S) ** 0.5)


def _usable(
    records: pd.DataFrame, frame: Frame, windows: Windows, note: Callable[[str], None]
) -> pd.DataFrame:
    """Drop what cannot be used, and name the stations that it affects."""

    def without(bad: pd.Series, why: str) -> pd.DataFrame:
        if names := sorted(records.loc[bad, "station"].unique()):
            more = f" and {len(names) - _MAX_NAMES_SHOWN} more" * (len(names) > _MAX_NAMES_SHOWN)
            note(f"{why}: {', '.join(names[:_MAX_NAMES_SHOWN])}{more}.")
        return records[~bad]

    in_period = records["end_s"].between(frame.start_s + 1, frame.end_s + windows.duration_s - 1)
    has_values = (in_period & (records["mm"] >= 0)).groupby(records["station"]).transform("any")
    records = without(~has_values, "no value in the period")
    margin_s = max(windows.duration_s, MAX_WINDOW_S)
    records = records[records["end_s"].between(frame.start_s - margin_s, frame.end_s + margin_s)]
    records = records.dropna(subset="mm").drop_duplicates(["station", "end_s", "mm"])
    records = without(records["mm"] < 0, "negative values count as missing")
    impossible = records["mm"] > _world_record_mm(windows.duration_s)
    records = without(impossible, "values above the world record count as missing")
    conflicts = records.duplicated(["station", "end_s"], keep=False)
    records = without(conflicts, "different values for the same time count as missing")
    records = without(records[["lon", "lat"]].isna().any(axis=1), "no position")
    places = records[["lon", "lat"]].drop_duplicates()
    places = places[frame.grid.cells_at(places["lon"], places["lat"])[0] < 0]
    outside = pd.MultiIndex.from_frame(records[["lon", "lat"]]).isin(
        pd.MultiIndex.from_frame(places)
    )
    hint = " (are lon and lat swapped?)" if outside.all() else ""
    return without(outside, f"off the grid{hint}").sort_values(["end_s", "station"])
