"""A network's files as one table of records."""

from pathlib import Path

import pandas as pd

from rainmill.formats.gauge_file import read_gauge_file
from rainmill.formats.stations import station_identity
from rainmill.model.errors import InputError
from rainmill.model.time import HOUR_S, Windows, format_duration, format_time
from rainmill.plan.config import Config

_NO_RECORDS = "there are no records; add some, or leave it out"


def read_records(config: Config, name: str, paths: list[Path]) -> tuple[pd.DataFrame, Windows]:
    """Columns station, lon, lat, end_s and mm, as the files have them; and the records' rhythm."""
    records, duration_s = _read_files(config, name, paths)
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
    return records, windows


def _read_files(config: Config, name: str, paths: list[Path]) -> tuple[pd.DataFrame, int]:
    """All records with their ends, and their common length."""
    network, where = config.networks[name], ("gauges", name)
    stations = config.path(network.stations) if network.stations else None
    paths = [path for path in paths if path != stations] or paths  # a workbook can hold both
    if not paths:
        raise config.file.error(
            (*where, "files"), f"no file matches in {config.folder}; mend the path"
        )
    try:
        files = [read_gauge_file(path, stations, network) for path in paths]
    except OSError as error:
        raise config.file.error(
            where, f"{error.filename}: {error.strerror}; mend the path"
        ) from None
    except InputError as error:
        raise config.file.error(where, str(error)) from None
    parts = [(file.records, file.duration_s) for file in files if file.duration_s]
    if own := [file.records for file in files if not file.duration_s]:
        parts.append(_as_configured(config, name, pd.concat(own, ignore_index=True)))
    tables, durations_s = zip(*parts, strict=True)
    if len(set(durations_s)) > 1:
        lengths = " and ".join(map(format_duration, sorted(set(durations_s))))
        raise config.file.error((*where, "files"), f"records of {lengths}; make a network of each")
    records = pd.concat(tables, ignore_index=True).rename(columns={"stamp_s": "end_s"})
    if records.empty:
        raise config.file.error((*where, "files"), _NO_RECORDS)
    if records[["lon", "lat"]].isna().any(axis=1).all():
        listed = f"{stations.name} has none of them" if stations else "no record has lon and lat"
        problem = (
            f"{listed}; name a file with station, lon and lat for {records['station'][0]} here"
        )
        raise config.file.error((*where, "stations"), problem)
    return records, durations_s[0]


def _as_configured(config: Config, name: str, table: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """For the formats that leave the records' length, label and unit open."""
    network, where = config.networks[name], ("gauges", name)
    if table.empty:
        raise config.file.error((*where, "files"), _NO_RECORDS)
    if network.label is None and not network.cumulative:
        problem = "does a time mark the start or the end of its record? Set start or end"
        raise config.file.error((*where, "label"), problem)
    duration_s = network.duration or _record_length_s(config, name, table)
    table["stamp_s"] += duration_s if network.label == "start" and not network.cumulative else 0
    mm_per_unit = {"0.1mm": 0.1, "inch": 25.4, "mm/h": duration_s / HOUR_S}
    if network.unit != "mm":
        table["mm"] = (table["mm"] * mm_per_unit[network.unit]).round(6)
    return table, duration_s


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
