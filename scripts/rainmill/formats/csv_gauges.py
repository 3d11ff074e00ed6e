"""Users' gauge tables: one row per station and time, in mm."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pydantic

from rainmill.formats.text_table import TextTable, read_table
from rainmill.formats.time_stamps import Timezone, utc_seconds
from rainmill.model.settings import Settings

_STATION = {"station": ("station", "station_id", "gauge", "id")}
_POSITION = {"lon": ("lon", "longitude", "long"), "lat": ("lat", "latitude")}
_RECORD = _STATION | {
    "time": ("time", "datetime", "date_time", "timestamp", "date"),
    "precipitation": ("precipitation", "precip", "rainfall", "rain"),
}


class CsvSettings(Settings):
    label: Literal["start", "end"] | None = None
    timezone: Timezone = None
    day_first: bool | None = None
    end_hour: int | None = pydantic.Field(None, ge=0, le=24)


def read_csv_gauges(path: Path, stations: Path | None, settings: CsvSettings) -> pd.DataFrame:
    """Columns station, stamp_s, mm, lon and lat. An unknown position is NaN."""
    table = read_table(path.read_bytes(), str(path), _RECORD, _POSITION | {"date": ("date",)})
    names, times = table.columns["station"], table.columns["time"]
    if "" in names:
        raise table.error(names.index(""), "the station is empty; fill it in")
    if table.columns.get("date", times) != times:
        if any(time.isdigit() and len(time) > 2 for time in times):  # HHMM, perhaps without zeros
            times = [time.zfill(4) for time in times]
        times = [f"{day} {time}" for day, time in zip(table.columns["date"], times, strict=True)]
    when = settings.timezone, settings.day_first, settings.end_hour
    records = pd.DataFrame({"station": pd.Series(names, dtype=object)})
    records["stamp_s"] = utc_seconds(table, times, *when) if names else np.empty(0, int)
    records["mm"] = table.numbers("precipitation")
    if stations:
        positions = _read_stations(stations).reindex(records["station"].map(station_identity))
    else:
        positions = _positions(table)
    return records.assign(lon=positions["lon"].to_numpy(), lat=positions["lat"].to_numpy())


def station_identity(station: str) -> str:
    """Spreadsheets drop leading zeros, so 00427 and 427 are the same station."""
    return station.lstrip("0") if station.isdigit() else station.casefold()


def _positions(table: TextTable) -> pd.DataFrame:
    unknown = np.full(len(table.lines), np.nan)
    lon, lat = (table.numbers(name) if name in table.columns else unknown for name in _POSITION)
    if (wrong := (np.abs(lon) > 360) | (np.abs(lat) > 90)).any():
        raise table.error(int(wrong.argmax()), "give lon and lat in degrees")
    return pd.DataFrame({"lon": lon, "lat": lat})


def _read_stations(path: Path) -> pd.DataFrame:
    table = read_table(path.read_bytes(), str(path), _STATION | _POSITION, {})
    stations = _positions(table).assign(
        identity=[station_identity(s) for s in table.columns["station"]]
    )
    stations = stations.drop_duplicates()
    if (again := stations["identity"].duplicated()).any():
        raise table.error(again.idxmax(), "this station already has another position; keep one")
    return stations.set_index("identity")
