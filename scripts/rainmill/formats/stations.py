"""Lists of gauges' positions: users' tables, and those of DWD and ECA&D."""

import re
import unicodedata
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from rainmill.formats.text_table import NoHeaderError, TextTable, read_tables, table_texts
from rainmill.formats.time_stamps import TIME
from rainmill.model.units import Field

STATION = {
    "station": (
        "station",
        "station_id",
        "stations_id",
        "gauge",
        "gauge_id",
        "id",
        "staid",
        "stn",
        "name",
    )
}
POSITION = {"lon": ("lon", "longitude", "long", "lng"), "lat": ("lat", "latitude")}
_DWD_HEADER = re.compile(r"Stations_id +von_datum +bis_datum +Stationshoehe +geoBreite", re.I)
_DWD_ROW = re.compile(r"^ *(\d+) +\d{8} +\d{8} +-?\d+ +([\d.]+) +([-\d.]+)", re.M)
_SEXAGESIMAL = re.compile(r"([-+]?)(\d+):(\d\d):(\d\d(?:\.\d+)?)")


@lru_cache(100_000)  # it is asked for every record
def station_identity(station: str) -> str:
    """Spreadsheets drop leading zeros, so 00427 and 427 are the same station."""
    return (
        station.lstrip("0")
        if station.isdigit()
        else unicodedata.normalize("NFC", station).casefold()
    )


def is_dwd_list(text: str) -> bool:
    return bool(_DWD_HEADER.match(text))


def has_station_list(path: Path) -> bool:
    """A table of positions without times, perhaps one sheet of several."""
    try:
        return any("time" not in own.columns for own in read_tables(path, STATION | POSITION, TIME))
    except NoHeaderError:
        return False


def read_stations(path: Path) -> pd.DataFrame:
    """lon, lat and the name as it is spelt, by `station_identity`."""
    source, text = next(iter(table_texts(path).items()))
    if is_dwd_list(text):
        rows = _DWD_ROW.findall(text)
        columns = {
            name: [row[n] for row in rows] for n, name in enumerate(("station", "lat", "lon"))
        }
        table = TextTable(source, list(range(3, 3 + len(rows))), columns)
    else:
        tables = read_tables(path, STATION | POSITION, TIME)
        table = min(tables, key=lambda own: "time" in own.columns)
    identities = list(map(station_identity, table.columns["station"]))
    stations = positions_in(table).assign(identity=identities).drop_duplicates()
    if (again := stations["identity"].duplicated()).any():
        raise table.error(again.idxmax(), "this station already has another position; keep one")
    names = [table.columns["station"][row] for row in stations.index]
    return stations.assign(name=names).set_index("identity")


def positions_in(table: TextTable) -> pd.DataFrame:
    """NaN where it has none."""
    lon, lat = (_degrees(table, name) for name in POSITION)
    if (wrong := (np.abs(lon) > 360) | (np.abs(lat) > 90)).any():
        raise table.error(int(wrong.argmax()), "give lon and lat in degrees")
    return pd.DataFrame({"lon": lon, "lat": lat})


def _degrees(table: TextTable, name: str) -> Field:
    if name not in table.columns:
        return np.full(len(table.lines), np.nan)
    decimal = {cell: _decimal(cell) for cell in set(table.columns[name])}
    cells = [decimal[cell] for cell in table.columns[name]]
    return TextTable(table.source, table.lines, {name: cells}).numbers(name)


def _decimal(cell: str) -> str:
    if not (match := _SEXAGESIMAL.fullmatch(cell)):
        return cell.removesuffix("\N{DEGREE SIGN}")
    return f"{match[1]}{int(match[2]) + int(match[3]) / 60 + float(match[4]) / 3600:.6f}"
