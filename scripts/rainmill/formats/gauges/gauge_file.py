"""One gauge file, recognised by its content."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from rainmill.formats import opening
from rainmill.formats.gauges.dwd import is_dwd, read_dwd_gauges
from rainmill.formats.gauges.gauge_settings import CsvSettings
from rainmill.formats.gauges.knmi import (
    is_ecad,
    is_knmi_netcdf,
    is_knmi_text,
    read_ecad,
    read_knmi_netcdf,
    read_knmi_text,
)
from rainmill.formats.gauges.loggers import is_hobo, is_toa5, read_hobo, read_toa5
from rainmill.formats.gauges.meteofrance import is_meteofrance, read_meteofrance
from rainmill.formats.gauges.meteoswiss import is_meteoswiss, read_meteoswiss
from rainmill.formats.gauges.opensense import is_netcdf, read_opensense_gauges
from rainmill.formats.gauges.stations import (
    POSITION,
    has_station_list,
    read_stations,
    station_identity,
)
from rainmill.formats.gauges.user_tables import read_csv_gauges
from rainmill.formats.tables.text_table import table_texts
from rainmill.model.errors import InputError

OPENSENSE, TABLE, ECAD = "OpenSense netCDF", "table", "ECA&D"
METEOSWISS, METEOFRANCE, TOA5, HOBO = "MeteoSwiss", "Météo-France", "Campbell TOA5", "HOBO"
_SERVICES = {
    METEOSWISS: (is_meteoswiss, read_meteoswiss),
    METEOFRANCE: (is_meteofrance, read_meteofrance),
}
_LOGGERS = {TOA5: (is_toa5, read_toa5), HOBO: (is_hobo, read_hobo)}


class GaugeFile(NamedTuple):
    format: str
    records: pd.DataFrame
    """Columns station, stamp_s, mm, lon and lat. Some files add `is_end` (a stamp ends its
    record), `is_tip` (a row is a tip) or `span_s` (the time that a value covers)."""
    duration_s: int | None = None
    """If the format says it. The stamps are then the records' ends, and the values are in mm."""


def read_gauge_file(path: Path, stations: Path | None, settings: CsvSettings) -> GaugeFile:
    parts = list(read_gauge_parts(path, stations, settings))
    return parts[0]._replace(records=pd.concat([p.records for p in parts], ignore_index=True))


def read_gauge_parts(
    path: Path, stations: Path | None, settings: CsvSettings
) -> Iterator[GaugeFile]:
    """At least one, and more only where the format can be read in parts."""
    return (_placed(part, stations, settings) for part in _read(path, stations, settings))


def _placed(file: GaugeFile, stations: Path | None, settings: CsvSettings) -> GaugeFile:
    """The station list gives the positions that a service's own file lacks."""
    if not stations or file.format == TABLE or not file.records["lon"].isna().any():
        return file
    known = read_stations(stations, settings.columns, settings.crs)
    listed = known.reindex(file.records["station"].map(station_identity))
    positions = listed.set_axis(file.records.index)
    return file._replace(records=file.records.fillna({axis: positions[axis] for axis in POSITION}))


def _read(path: Path, stations: Path | None, settings: CsvSettings) -> Iterable[GaugeFile]:
    if is_dwd(path):
        return [GaugeFile("DWD", *read_dwd_gauges(path, needs_positions=not stations))]
    if is_netcdf(path):
        with opening.unpacked(path) as (_, source), opening.open_netcdf(source) as dataset:
            if is_knmi_netcdf(dataset):
                return [GaugeFile("KNMI netCDF", *read_knmi_netcdf(dataset))]
        return (GaugeFile(OPENSENSE, part) for part in read_opensense_gauges(path))
    texts = table_texts(path)
    if parts := [read_knmi_text(text, name) for name, text in texts.items() if is_knmi_text(text)]:
        return [_joined("KNMI text", parts, path)]
    if parts := [read_ecad(text, name, settings) for name, text in texts.items() if is_ecad(text)]:
        return [_joined(ECAD, parts, path)]
    # With the heading of its times named, any file is read as the user's own table.
    if not settings.columns.time and (file := _known_table(texts, path, stations, settings)):
        return [file]
    if not stations and len(texts) > 1 and has_station_list(path, settings.columns):
        stations = path
    return [GaugeFile(TABLE, read_csv_gauges(path, stations, settings))]


def _known_table(
    texts: dict[str, str], path: Path, stations: Path | None, settings: CsvSettings
) -> GaugeFile | None:
    for name, (is_theirs, read) in _SERVICES.items():
        if parts := [read(text, key, settings) for key, text in texts.items() if is_theirs(text)]:
            return _joined(name, parts, path)
    for name, (is_theirs, read_log) in _LOGGERS.items():
        if logs := {source: text for source, text in texts.items() if is_theirs(text)}:
            listed: Iterable[str] = ()
            if stations:
                listed = read_stations(stations, settings.columns, settings.crs).index
            tables = [read_log(text, source, settings, listed) for source, text in logs.items()]
            return GaugeFile(name, pd.concat(tables, ignore_index=True))
    return None


def _joined(name: str, parts: list[tuple[pd.DataFrame, int]], path: Path) -> GaugeFile:
    tables, durations_s = zip(*parts, strict=True)
    if len(set(durations_s)) > 1:
        raise InputError(f"{path} has both hourly and daily records; unpack it")
    return GaugeFile(name, pd.concat(tables, ignore_index=True), durations_s[0])
