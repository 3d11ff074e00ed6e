"""What kind of input a file is, by its content, with the facts that show at first sight."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import Any

from rainmill.formats import opening, radar_file
from rainmill.formats.csv_gauges import CsvSettings
from rainmill.formats.drop_file import read_drop_header
from rainmill.formats.drop_options import DropOptions
from rainmill.formats.dwd_gauges import is_dwd
from rainmill.formats.elevation_model import check_raster
from rainmill.formats.freezing_levels import read_series
from rainmill.formats.gauge_file import ECAD, TABLE, read_gauge_file
from rainmill.formats.geojson import read_outline
from rainmill.formats.mrr import read_mrr_header
from rainmill.formats.product_file import open_product
from rainmill.formats.stations import is_dwd_list, read_stations
from rainmill.formats.text_table import NoHeaderError, read_tables, table_texts
from rainmill.formats.time_stamps import TIME
from rainmill.model.errors import InputError, UnreadableFileError
from rainmill.model.volume import Header

RADAR, ARCHIVE, PRODUCT, GAUGES = "radar", "archive", "rain product", "gauges"
STATIONS, LEVELS, TERRAIN, OUTLINE = "station list", "freezing levels", "raster", "GeoJSON"
MRR, DROPS, UNREADABLE = "micro rain radar", "drop spectra", "unreadable"
# Stand-ins for what a table leaves open. They serve to look at it, and never for a result.
_STAND_INS: dict[str, Any] = {"timezone": "UTC", "day_first": True, "end_hour": 0}


@dataclass(frozen=True)
class Contents:
    kind: str
    format: str = ""
    header: Header | None = None
    span_s: tuple[int, int] | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    open_keys: tuple[str, ...] = ()
    """What the config must say for it."""
    reason: str = ""
    """Why it is unreadable."""


def identify(path: Path, stations: Path | None = None) -> Contents:
    """`stations` lets a table with a column for each station be known."""
    try:
        with suppress(*opening.DAMAGE):
            if (listing := opening.members_of(path)) and not _is_zipped_document(path, listing[0]):
                return Contents(ARCHIVE, facts={"members": listing[0]}, reason=listing[1])
        return _radar(path)
    except UnreadableFileError as error:
        reason = error.reason
    probes: list[Callable[[Path], Contents]] = [_product, _mrr, _drops_in_netcdf, _terrain]
    probes += [lambda own: _gauges(own, stations), _levels, _outline, _drops]
    probes += [_other_series, _stations]
    for probe in probes:
        try:
            return probe(path)
        except _FaultyTableError as error:
            return Contents(UNREADABLE, reason=str(error).removeprefix(str(path)).strip(":, "))
        except opening.DAMAGE:
            continue
    is_foreign = reason == f"not {radar_file.FORMATS}"
    return Contents(UNREADABLE, reason="not a kind of file that we read" if is_foreign else reason)


class _FaultyTableError(Exception):
    """It is clear what the table is, and that it cannot be used."""


def _is_zipped_document(path: Path, members: list[str]) -> bool:
    if any(name.startswith("xl/") or name.endswith(".hgt") for name in members):
        return True
    return bool(members) and path.is_file() and is_dwd(path)


def _radar(path: Path) -> Contents:
    header = radar_file.read_header(path)
    if not header.reflectivity_elevations_deg:
        with suppress(UnreadableFileError):
            return _mrr(path)  # an MRR-PRO writes CfRadial
    starts_s = [*filter(None, header.scan_starts_s)] or [header.start_s]
    return Contents(RADAR, radar_file.format_of(path), header, (min(starts_s), max(starts_s)))


def _product(path: Path) -> Contents:
    with open_product(path) as maps:
        edges_s = [time_s for time in maps.times for time_s in time if time_s]
        cells = f"{len(maps.raster.x)} x {len(maps.raster.y)}"
        facts = {"maps": len(maps.times), "unit": maps.unit, "cells": cells, "crs": maps.raster.crs}
        needs_label = maps.unit == "mm" and maps.times[0].start_s is None
    return Contents(
        PRODUCT, "", None, (min(edges_s), max(edges_s)), facts, ("label",) * needs_label
    )


def _mrr(path: Path) -> Contents:
    header = read_mrr_header(path)
    return Contents(MRR, span_s=(int(header.first_s), int(header.last_s)))


def _drops_in_netcdf(path: Path) -> Contents:
    """Before the gauges, whose netCDF it resembles."""
    if not opening.start_of(path).startswith(opening.NETCDF_SIGNATURES):
        raise ValueError("not netCDF")
    return _drops(path)


def _drops(path: Path) -> Contents:
    header = read_drop_header(path, DropOptions())
    return Contents(DROPS, span_s=(header.first_s, header.last_s))


def _terrain(path: Path) -> Contents:
    if ".hgt" not in path.name.lower() and opening.start_of(path)[:2] not in (b"II", b"MM"):
        raise ValueError("not a raster")
    check_raster(path)
    return Contents(TERRAIN, "SRTM" if ".hgt" in path.name.lower() else "GeoTIFF")


def _with_fewest_stand_ins(read: Callable[[dict[str, Any]], Any]) -> tuple[Any, tuple[str, ...]]:
    fault = None
    for keys in (own for n in range(len(_STAND_INS) + 1) for own in combinations(_STAND_INS, n)):
        try:
            return read({key: _STAND_INS[key] for key in keys}), keys
        except (NoHeaderError, UnreadableFileError):
            raise
        except InputError as error:
            fault = error
    raise _FaultyTableError(fault)


def _gauges(path: Path, stations: Path | None) -> Contents:
    file, keys = _with_fewest_stand_ins(
        lambda given: read_gauge_file(path, stations, CsvSettings(label="end", **given))
    )
    if (records := file.records).empty:
        raise _FaultyTableError("a gauge table without records")
    keys = ("label",) * (file.duration_s is None or file.format == ECAD) + keys
    keys += ("stations",) * bool(records["lon"].isna().all())
    counts = {"stations": records["station"].nunique(), "records": int(records["mm"].count())}
    facts = counts | {"duration_s": file.duration_s, "largest value": float(records["mm"].max())}
    span_s = int(records["stamp_s"].min()), int(records["stamp_s"].max())
    return Contents(GAUGES, file.format, None, span_s, facts, keys)


def _levels(path: Path) -> Contents:
    (times_s, _), keys = _with_fewest_stand_ins(
        lambda given: read_series(
            path, "freezing_level", given.get("timezone"), given.get("day_first")
        )
    )
    return Contents(LEVELS, span_s=(int(times_s.min()), int(times_s.max())), open_keys=keys)


def _other_series(path: Path) -> Contents:
    read_tables(path, TIME, {})
    remedy = "a column for each station needs a station list, and other headings need `columns`"
    raise _FaultyTableError(f"a table with times, but no column precipitation; {remedy}")


def _stations(path: Path) -> Contents:
    count, text = len(read_stations(path)), next(iter(table_texts(path).values()))
    service = "DWD" if is_dwd_list(text) else ECAD if "STAID" in text[:5000] else TABLE
    return Contents(STATIONS, service, facts={"stations": count})


def _outline(path: Path) -> Contents:
    return Contents(OUTLINE, facts={"lines": len(read_outline(path))})
