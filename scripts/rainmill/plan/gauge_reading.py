"""A network's files as one table of records."""

from pathlib import Path

import pandas as pd

from rainmill.formats.csv_gauges import read_csv_gauges, station_identity
from rainmill.formats.dwd_gauges import is_dwd, read_dwd_gauges
from rainmill.formats.opensense_gauges import is_netcdf, read_opensense_gauges
from rainmill.model.errors import InputError
from rainmill.model.time import Windows, format_duration, format_time
from rainmill.plan.config import Config


def read_records(
    config: Config, name: str, output: Path, notes: list[str]
) -> tuple[pd.DataFrame, Windows]:
    """Columns station, lon, lat, end_s and mm, as the files have them; and the records' rhythm."""
    records, duration_s = _read_files(config, name, output, notes)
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


def _read_files(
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
        own = [
            read_opensense_gauges(p) if is_netcdf(p) else read_csv_gauges(p, stations, network)
            for p in paths
            if not is_dwd(p)
        ]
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
        if network.label is None and not network.cumulative:
            problem = "does a time mark the start or the end of its record? Set start or end"
            raise config.file.error((*where, "label"), problem)
        if table[["lon", "lat"]].isna().any(axis=1).all():
            problem = "no record has lon and lat; name a CSV file with station, lon and lat here"
            raise config.file.error((*where, "stations"), problem)
        duration_s = network.duration or _record_length_s(config, name, table)
        table["stamp_s"] += duration_s if network.label == "start" and not network.cumulative else 0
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
