"""Lists of gauges' positions: users' tables, and those of DWD and ECA&D."""

import re
import unicodedata
from collections.abc import KeysView
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from rainmill.formats.gauges.gauge_settings import Headings
from rainmill.formats.tables.text_table import (
    Layout,
    NoHeaderError,
    TextTable,
    table_texts,
    tables_in,
)
from rainmill.formats.tables.time_stamps import TIME
from rainmill.model.grid import from_lon_lat
from rainmill.model.units import Field, Mask

STATION = {
    "station": (
        *("station", "station_id", "stations_id", "gauge", "gauge_id", "id", "staid", "stn"),
        *("station_abbr", "num_poste", "id_station", "name"),
        *("station_code", "site_id", "site", "station_name", "site_name"),
    )
}
POSITION = {
    "lon": ("lon", "longitude", "long", "lng", "station_coordinates_wgs84_lon"),
    "lat": ("lat", "latitude", "station_coordinates_wgs84_lat"),
}
PROJECTED = {"x": ("x", "easting", "x_m", "easting_m"), "y": ("y", "northing", "y_m", "northing_m")}
_MAX_BEYOND_AREA_DEG = 10  # countries use one UTM zone well beyond its strip
_DWD_HEADER = re.compile(r"Stations_id +von_datum +bis_datum +Stationshoehe +geoBreite", re.I)
_DWD_ROW = re.compile(r"^ *(\d+) +\d{8} +\d{8} +-?\d+ +([\d.]+) +([-\d.]+)", re.M)
_SEXAGESIMAL = re.compile(r"([-+]?)(\d+):(\d\d):(\d\d(?:\.\d+)?)")
_SAME_PLACE_DEG = 0.002
_MAX_MOVES = 2  # away and back


@lru_cache(100_000)  # it is asked for every record
def station_identity(station: str) -> str:
    """Spreadsheets drop leading zeros, so 00427 and 427 are the same station."""
    if station.isdigit():
        return station.lstrip("0")
    return unicodedata.normalize("NFC", station).casefold()


def station_names(table: TextTable) -> list[str]:
    if "" in (names := table.columns["station"]):
        raise table.error(names.index(""), "the station is empty; fill it in, or remove the row")
    return names


def is_dwd_list(text: str) -> bool:
    return bool(_DWD_HEADER.match(text))


def has_station_list(path: Path, columns: Headings | None = None) -> bool:
    """A table of positions without times, perhaps one sheet of several."""
    try:
        return not all(map(_has_times, _lists(table_texts(path), columns)))
    except NoHeaderError:
        return False


def read_stations(
    path: Path, columns: Headings | None = None, crs: str | None = None
) -> pd.DataFrame:
    """lon, lat and the name as it is spelt, by `station_identity`."""
    source, text = next(iter((texts := table_texts(path)).items()))
    if is_dwd_list(text):
        rows = _DWD_ROW.findall(text)
        cells = {name: [row[n] for row in rows] for n, name in enumerate(("station", "lat", "lon"))}
        table = TextTable(source, list(range(3, 3 + len(rows))), cells)
    else:
        table = min(_lists(texts, columns), key=_has_times)
    identities = list(map(station_identity, table.columns["station"]))
    stations = positions_in(table, crs).assign(identity=identities).drop_duplicates()
    stations = stations[stations["lon"].notna() | (stations["identity"] != "")]  # a row of units
    if (again := stations["identity"].duplicated()).any():
        raise table.error(again.idxmax(), "this station already has another position; keep one")
    names = [table.columns["station"][row] for row in stations.index]
    return stations.assign(name=names).set_index("identity")


def positions_in(table: TextTable, crs: str | None = None) -> pd.DataFrame:
    """In degrees, and NaN where it has none. `crs` is that of x and y."""
    x, y = coordinates_in(table)
    beyond_degrees = (np.abs(x) > 360) | (np.abs(y) > 90)
    is_projected = _axes(table) == PROJECTED.keys() and not np.isnan(x).all()
    if not (is_projected or beyond_degrees.any()):
        return pd.DataFrame({"lon": x, "lat": y})
    if crs is None:
        remedy = "give lon and lat in degrees, or set crs for the gauges, like EPSG:25832"
        raise table.error(int(beyond_degrees.argmax()), remedy)
    lon, lat = map(np.array, from_lon_lat(crs).transform(list(x), list(y), direction="INVERSE"))
    if (outside := ~np.isnan(x + y) & ~_is_near_area_of(crs, lon, lat)).any():
        problem = f"this position lies far outside the area of {crs}"
        raise table.error(int(outside.argmax()), f"{problem}; check crs, the unit and the order")
    return pd.DataFrame({"lon": lon.round(7), "lat": lat.round(7)})


def coordinates_in(table: TextTable) -> tuple[Field, Field]:
    """As the table has them."""
    x, y = (_coordinates(table, name) for name in _axes(table))
    return x, y


def _axes(table: TextTable) -> KeysView[str]:
    has_degrees = POSITION.keys() <= table.columns.keys()
    has_metres = PROJECTED.keys() <= table.columns.keys()
    return (PROJECTED if has_metres and not has_degrees else POSITION).keys()


def _is_near_area_of(crs: str, lon: Field, lat: Field) -> Mask:
    area = pyproj.CRS(crs).area_of_use
    west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    margin_deg, width_deg = _MAX_BEYOND_AREA_DEG, (east - west) % 360 or 360
    with np.errstate(invalid="ignore"):
        is_near_in_lon = (lon - west + margin_deg) % 360 <= width_deg + 2 * margin_deg
    return np.asarray(is_near_in_lon & (lat >= south - margin_deg) & (lat <= north + margin_deg))


def _lists(texts: dict[str, str], columns: Headings | None) -> list[TextTable]:
    named = (columns or Headings()).replacing
    times = named(TIME | {"year": ("year",)})
    try:
        return tables_in(texts, [Layout(named(STATION | a), times) for a in (POSITION, PROJECTED)])
    except NoHeaderError as error:
        remedy = "or name yours, like columns: {station: Nr, lon: Laenge, lat: Breite}"
        raise NoHeaderError(f"{error}, {remedy}") from None


def _has_times(table: TextTable) -> bool:
    return "time" in table.columns or "year" in table.columns


def _coordinates(table: TextTable, name: str) -> Field:
    if name not in table.columns:
        return np.full(len(table.lines), np.nan)
    decimal = {cell: _decimal(cell) for cell in set(table.columns[name])}
    cells = [decimal[cell] for cell in table.columns[name]]
    return TextTable(table.source, table.lines, {name: cells}).numbers(name)


def _decimal(cell: str) -> str:
    if not (match := _SEXAGESIMAL.fullmatch(cell)):
        return cell.removesuffix("\N{DEGREE SIGN}")
    return f"{match[1]}{int(match[2]) + int(match[3]) / 60 + float(match[4]) / 3600:.6f}"


def name_at(name: str, lon: float, lat: float) -> str:
    """For gauges that only their positions tell apart."""
    return f"{name} at {round(lon, 5):.10g} {round(lat, 5):.10g}"


def names_apart(records: pd.DataFrame) -> pd.Series:
    """A gauge may move, but one name at several places in the same time is several gauges.

    This gives the name with its position, for the rows of such gauges only.
    """
    records = records.dropna(subset=["lon", "lat"]).sort_values(["station", "stamp_s"])
    steps = records.groupby("station")[["lon", "lat", "stamp_s"]].diff().abs()
    jumps = steps[(steps[["lon", "lat"]] > _SAME_PLACE_DEG).any(axis=1)]
    pauses_s = jumps.groupby(records["station"])["stamp_s"].agg(["min", "size"])
    several = pauses_s.index[(pauses_s["min"] == 0) | (pauses_s["size"] > _MAX_MOVES)]
    places = records.loc[records["station"].isin(several), ["station", "lon", "lat"]]
    names = [name_at(*place) for place in places.itertuples(index=False)]
    return pd.Series(names, places.index, dtype=object)
