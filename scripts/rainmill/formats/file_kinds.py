"""What kind of input a file is, by its content, with the facts that show at first sight."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rainmill.formats import opening, table_kinds
from rainmill.formats.contents import (
    ARCHIVE,
    DROPS,
    GAUGES,
    LEVELS,
    MRR,
    OUTLINE,
    PRODUCT,
    RADAR,
    STATIONS,
    TERRAIN,
    UNREADABLE,
    Contents,
    FaultyFileError,
)
from rainmill.formats.elevation_model import check_raster
from rainmill.formats.gauges.dwd import is_dwd
from rainmill.formats.geojson import read_outline
from rainmill.formats.instruments.drop_file import read_drop_header
from rainmill.formats.instruments.drop_options import DropOptions
from rainmill.formats.instruments.mrr import read_mrr_header
from rainmill.formats.products.product_file import has_map_axes, is_composite, open_product
from rainmill.formats.products.rain_maps import size_km
from rainmill.formats.radar import radar_file
from rainmill.model.errors import UnreadableFileError

__all__ = ["ARCHIVE", "DROPS", "GAUGES", "LEVELS", "MRR", "OUTLINE", "PRODUCT", "RADAR"]
__all__ += ["STATIONS", "TERRAIN", "UNREADABLE", "Contents", "identify"]
_TERRAIN_NAME = re.compile(r"(?<![a-z])(dem|dtm|dsm|dgm)(?![a-z])|srtm|elev|terrain|height", re.I)
"""A GeoTIFF with a date and no unit is taken for rain, unless its name is like this."""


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
    probes += [table_kinds.level_fields, partial(table_kinds.gauges, stations=stations)]
    probes += [table_kinds.level_series, _outline, _drops]
    probes += [partial(table_kinds.unknown_table, stations=stations), table_kinds.station_list]
    faults: dict[object, str] = {}
    for probe in probes:
        try:
            return probe(path)
        except FaultyFileError as error:
            return Contents(UNREADABLE, reason=str(error).removeprefix(str(path)).strip(":, "))
        except UnreadableFileError as error:
            faults[probe] = error.reason
        except opening.DAMAGE:
            continue
    if _product in faults and has_map_axes(path):
        as_levels = faults.get(table_kinds.level_fields, "no freezing-level field")
        reason = f"no usable rain product: {faults[_product]}. Also {as_levels}"
    is_foreign = reason == f"not {radar_file.FORMATS}"
    return Contents(UNREADABLE, reason="not a kind of file that we read" if is_foreign else reason)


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


def _product(path: Path, unit: str | None = None) -> Contents:
    """`unit` stands in for one that the user must give."""
    try:
        with open_product(path, unit=unit) as maps:
            raster, first = maps.raster, maps.times[0]
    except UnreadableFileError as error:
        if is_composite(path):
            raise FaultyFileError(error) from None
        if not unit and "set unit" in error.reason and not _TERRAIN_NAME.search(path.name):
            return _product(path, "mm")
        raise
    edges_s = [time_s for time in maps.times for time_s in time if time_s is not None]
    cells = f"{len(raster.x)} x {len(raster.y)}"
    facts = {
        "maps": len(maps.times),
        "unit": "an unknown unit" if unit else maps.unit,
        "cells": cells,
    }
    facts |= {"size": "{:.4g} x {:.4g} km".format(*size_km(raster)), "crs": raster.crs}
    keys = ("unit",) * bool(unit) + ("label",) * (maps.unit == "mm" and first.start_s is None)
    return Contents(PRODUCT, "", None, (min(edges_s), max(edges_s)), facts, keys)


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


def _outline(path: Path) -> Contents:
    return Contents(OUTLINE, facts={"lines": len(read_outline(path))})
