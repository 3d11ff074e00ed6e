"""Users' gauge tables in CSV or xlsx: a row for each station and time, or a column a station."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pydantic

from rainmill.formats.stations import (
    POSITION,
    STATION,
    positions_in,
    read_stations,
    station_identity,
)
from rainmill.formats.text_table import (
    OTHER,
    ColumnNames,
    NoHeaderError,
    TextTable,
    plain_heading,
    read_tables,
)
from rainmill.formats.time_stamps import DATE, TIME, Timezone, time_texts, utc_seconds
from rainmill.model.settings import Settings

_RAIN = {"precipitation": ("precipitation", "precip", "rainfall", "rain", "rainfall_amount")}
_RENAME = "or name yours, like columns: {time: Zeit, precipitation: Regen}"


class Headings(Settings):
    station: str | None = None
    time: str | None = None
    date: str | None = None
    precipitation: str | None = None
    lon: str | None = None
    lat: str | None = None

    def replacing(self, usual: ColumnNames) -> ColumnNames:
        given = self.model_dump(exclude_none=True)
        return {key: (plain_heading(given[key]),) if key in given else usual[key] for key in usual}


class CsvSettings(Settings):
    label: Literal["start", "end"] | None = None
    timezone: Timezone = None
    day_first: bool | None = None
    end_hour: int | None = pydantic.Field(None, ge=0, le=24)
    columns: Headings = Headings()
    unit: Literal["mm", "0.1mm", "inch", "mm/h"] = "mm"


def read_csv_gauges(path: Path, stations: Path | None, settings: CsvSettings) -> pd.DataFrame:
    """Columns station, stamp_s, mm, lon and lat. An unknown position is NaN.

    `mm` is still in the settings' unit.
    """
    named, known = settings.columns.replacing, read_stations(stations) if stations else None
    try:
        tables = read_tables(path, named({**TIME, **_RAIN}), named({**STATION, **POSITION, **DATE}))
        parts = [_long(table, _name_of(table, path), settings) for table in tables]
    except NoHeaderError as error:
        if not (parts := _wide_tables(path, known, settings)):
            wide = "" if stations else "; a column for each station needs a `stations` file"
            raise NoHeaderError(f"{error}, {_RENAME}{wide}") from None
    records = pd.concat(parts, ignore_index=True)
    if known is None:
        return records
    positions = known.reindex(records["station"].map(station_identity))
    return records.assign(lon=positions["lon"].to_numpy(), lat=positions["lat"].to_numpy())


def _name_of(table: TextTable, path: Path) -> str:
    """A table without a station column is named by its sheet, or else by its file."""
    _, is_sheet, sheet = table.source.rpartition(", sheet ")
    return sheet if is_sheet else Path(table.source).name.partition(".")[0] or path.name


def _long(table: TextTable, own_name: str, settings: CsvSettings) -> pd.DataFrame:
    names = table.columns.setdefault("station", [own_name] * len(table.lines))
    if "" in names:
        raise table.error(names.index(""), "the station is empty; fill it in, or remove the row")
    records = pd.DataFrame({"station": pd.Series(names, dtype=object)})
    records["stamp_s"], records["mm"] = _stamps_s(table, settings), table.numbers("precipitation")
    return records.join(positions_in(table))


def _wide_tables(
    path: Path, known: pd.DataFrame | None, settings: CsvSettings
) -> list[pd.DataFrame]:
    """Only the station list can tell a station's column from any other."""
    if known is None:
        return []
    try:
        named = settings.columns.replacing
        tables = read_tables(path, named(TIME), named(DATE), with_others=True)
    except NoHeaderError:
        return []
    return [part for table in tables for part in _wide(table, known, settings)]


def _wide(table: TextTable, known: pd.DataFrame, settings: CsvSettings) -> list[pd.DataFrame]:
    names = {key: _station_in(key, known) for key in table.columns if key.startswith(OTHER)}
    if not any(station_identity(name) in known.index for name in names.values()):
        return []
    table.columns["station"] = [""] * len(table.lines)
    stamps_s, parts = _stamps_s(table, settings), []
    for key, name in names.items():
        # Another column gets no position, and so is named among the stations that lack one.
        mm = table.numbers(key) if station_identity(name) in known.index else 0.0
        own = {"stamp_s": stamps_s, "mm": mm, "lon": np.nan, "lat": np.nan}
        parts.append(
            pd.DataFrame({"station": pd.Series([name] * len(stamps_s), dtype=object)} | own)
        )
    return parts


def _station_in(key: str, known: pd.DataFrame) -> str:
    heading = key.removeprefix(OTHER)
    if station_identity(heading) in known.index:
        return heading
    return heading.removesuffix("(mm)").removesuffix("[mm]").strip()


def _stamps_s(table: TextTable, settings: CsvSettings) -> np.ndarray:
    when = settings.timezone, settings.day_first, settings.end_hour
    return utc_seconds(table, time_texts(table), *when) if table.lines else np.empty(0, int)
