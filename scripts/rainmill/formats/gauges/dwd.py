"""DWD's station files: a zip from the Climate Data Center, or its `produkt_*.txt` unpacked."""

import io
import zipfile
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rainmill.formats import archives
from rainmill.formats.archives import MAX_UNPACKED_BYTES
from rainmill.formats.opening import members_of
from rainmill.formats.text import decode
from rainmill.model.errors import InputError
from rainmill.model.time import DAY_S, HOUR_S

_MISSING = -999
_PRODUCT = "produkt_*.txt"
_POSITIONS = "Metadaten_Geographie*{}.txt"


class _Series(NamedTuple):
    duration_s: int
    time_format: str
    end_after_stamp_s: int


# The daily value dated D runs from 06 UTC on D to 06 UTC on D + 1.
_DAILY = _Series(DAY_S, "%Y%m%d", DAY_S + 6 * HOUR_S)
_SERIES_BY_COLUMN = {"R1": _Series(HOUR_S, "%Y%m%d%H", 0), "RSK": _DAILY, "RS": _DAILY}
_SERIES_BY_COLUMN["RWS_10"] = _Series(600, "%Y%m%d%H%M", 0)
_UTC_SINCE_S = 946_684_800  # before 2000, ten-minute records are in Central European Time


def is_dwd(path: Path) -> bool:
    with path.open("rb") as stream:
        start = stream.read(200)
    if not start.startswith(b"PK"):
        return decode(start).upper().startswith("STATIONS_ID;MESS_DATUM")
    names = (members_of(path) or [[]])[0]
    return any(fnmatch(Path(name).name, _PRODUCT) for name in names) or not names


def read_dwd_gauges(path: Path, needs_positions: bool = True) -> tuple[pd.DataFrame, int]:
    """Columns station, stamp_s (the end), mm, lon and lat; and the length of a record."""
    try:
        table = _table(_member(path, _PRODUCT), {"STATIONS_ID", "MESS_DATUM", *_SERIES_BY_COLUMN})
        column = next((name for name in _SERIES_BY_COLUMN if name in table), None)
        if column is None or table.empty:
            raise ValueError("it has no 10-minute, hourly or daily precipitation")
        series, number = _SERIES_BY_COLUMN[column], int(table["STATIONS_ID"].iloc[0])
        if table["STATIONS_ID"].nunique() > 1:
            raise ValueError("it holds more than one station")
        stamps_s = _seconds(table["MESS_DATUM"], series.time_format)
        depth_mm = table[column].astype(float)
        if column == "RWS_10":
            stamps_s = stamps_s - HOUR_S * (stamps_s < _UTC_SINCE_S)
        records = {
            "station": f"{number:05d}",
            "stamp_s": stamps_s + series.end_after_stamp_s,
            "mm": depth_mm.where(depth_mm != _MISSING),
            **_positions(path, number, stamps_s, needs_positions),
        }
    except (ValueError, LookupError, OverflowError, *archives.DAMAGE) as error:
        problem = f"not a usable DWD station file ({str(error).splitlines()[0]})"
        raise InputError(f"{path}: {problem}; download it again, or leave it out") from None
    return pd.DataFrame(records), series.duration_s


def position_files(folders: Iterable[Path]) -> list[Path]:
    """Those that unpacked product files in these folders are read with."""
    return sorted(path for folder in folders for path in folder.glob(_POSITIONS.format("")))


def _positions(path: Path, number: int, stamps_s: np.ndarray, is_needed: bool) -> dict[str, Any]:
    try:
        content = _member(path, _POSITIONS.format(f"{number:05d}"))
    except LookupError as error:
        if is_needed:
            raise LookupError(f"{error}; DWD's station list can serve as `stations`") from None
        return {"lon": np.nan, "lat": np.nan}
    places = _table(content, None)
    places["from_s"] = _seconds(places["VON_DATUM"], "%Y%m%d")
    places = places.sort_values("from_s")
    place = np.maximum(np.searchsorted(places["from_s"], stamps_s, side="right") - 1, 0)
    headings = {"lon": "GEOGR.LAENGE", "lat": "GEOGR.BREITE"}
    return {axis: places[heading].to_numpy(float)[place] for axis, heading in headings.items()}


def _member(path: Path, pattern: str) -> bytes:
    """The file that matches, in the zip or beside the unpacked product file."""
    if not zipfile.is_zipfile(path) and path.suffix.lower() != ".zip":
        found = [path] if pattern == _PRODUCT else sorted(path.parent.glob(pattern))
        if found:
            return found[0].read_bytes()
    else:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                if fnmatch(Path(member.filename).name, pattern):
                    if member.file_size > MAX_UNPACKED_BYTES:
                        raise ValueError(f"it unpacks to over {MAX_UNPACKED_BYTES:,} bytes")
                    return archive.read(member)
    raise LookupError(f"there is no {pattern}")


def _table(content: bytes, columns: set[str] | None) -> pd.DataFrame:
    table = pd.read_csv(
        io.StringIO(decode(content)),
        sep=";",
        skipinitialspace=True,
        usecols=lambda name: columns is None or name.strip().upper() in columns,
    )
    return table.rename(columns=lambda name: name.strip().upper())


def _seconds(stamps: pd.Series, time_format: str) -> np.ndarray:
    times = pd.to_datetime(stamps.astype(int).astype(str), format=time_format)
    return np.asarray(times.to_numpy("datetime64[s]").astype(np.int64))
