"""One gauge file, recognised by its content."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from rainmill.formats import opening
from rainmill.formats.csv_gauges import CsvSettings, read_csv_gauges
from rainmill.formats.dwd_gauges import is_dwd, read_dwd_gauges
from rainmill.formats.ecad_gauges import is_ecad, read_ecad
from rainmill.formats.knmi_gauges import (
    is_knmi_netcdf,
    is_knmi_text,
    read_knmi_netcdf,
    read_knmi_text,
)
from rainmill.formats.opensense_gauges import is_netcdf, read_opensense_gauges
from rainmill.formats.stations import POSITION, has_station_list, read_stations, station_identity
from rainmill.formats.text_table import table_texts
from rainmill.model.errors import InputError

OPENSENSE, TABLE, ECAD = "OpenSense netCDF", "table", "ECA&D"


class GaugeFile(NamedTuple):
    format: str
    records: pd.DataFrame
    """Columns station, stamp_s, mm, lon and lat."""
    duration_s: int | None = None
    """If the format says it. The stamps are then the records' ends, and the values are in mm."""


def read_gauge_file(path: Path, stations: Path | None, settings: CsvSettings) -> GaugeFile:
    parts = list(read_gauge_parts(path, stations, settings))
    return parts[0]._replace(records=pd.concat([p.records for p in parts], ignore_index=True))


def read_gauge_parts(
    path: Path, stations: Path | None, settings: CsvSettings
) -> Iterator[GaugeFile]:
    """At least one, and more only where the format can be read in parts."""
    return (_placed(part, stations) for part in _read(path, stations, settings))


def _placed(file: GaugeFile, stations: Path | None) -> GaugeFile:
    """The station list gives the positions that a service's own file lacks."""
    if not stations or file.format == TABLE or not file.records["lon"].isna().any():
        return file
    listed = read_stations(stations).reindex(file.records["station"].map(station_identity))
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
    if not stations and len(texts) > 1 and has_station_list(path):
        stations = path
    return [GaugeFile(TABLE, read_csv_gauges(path, stations, settings))]


def _joined(name: str, parts: list[tuple[pd.DataFrame, int]], path: Path) -> GaugeFile:
    tables, durations_s = zip(*parts, strict=True)
    if len(set(durations_s)) > 1:
        raise InputError(f"{path} has both hourly and daily records; unpack it")
    return GaugeFile(name, pd.concat(tables, ignore_index=True), durations_s[0])
