"""A map of rain as GeoTIFF. The format has no place for its time, so the name may have to tell."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from rainmill.formats.products.cf_units import check_agrees, rain_unit, text_crs
from rainmill.formats.products.rain_maps import MapTime, RainMaps, Unit, even_raster
from rainmill.model.time import parse_time
from rainmill.model.units import Field

_TIME_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_.T ]?(\d\d)(?:[-_.:]?(\d\d)(?:[-_.:]?(\d\d))?)?(?!\d|h(?![a-z])|min))?(?!\d)"
)
"""Like 20200601, 2020-06-01_1200 or 20200601T120000. In 20200601_24h, 24 is no hour."""


@contextmanager
def open_geotiff(
    path: Path, name: str, variable: str | None, crs: str | None, unit: str | None
) -> Iterator[RainMaps]:
    with _opened(path) as file:
        band, tags, place = _band(file, variable), file.tags(), file.transform
        if place.is_identity or place.b or place.d:
            raise ValueError("its cells have no position, or are turned; warp it with gdalwarp")
        if not (crs or file.crs):
            raise ValueError("it has no projection; set crs")
        projection = text_crs(crs).to_wkt() if crs else file.crs.to_wkt()
        raster = even_raster(projection, (place.c, place.f), (place.a, place.e), file.shape)
        time, (kind, factor) = _time(tags, name), _unit(file, band, unit)

        def read(_: int) -> Field:
            counts = file.read(band + 1, masked=True).astype(float).filled(np.nan)
            return np.asarray((counts * file.scales[band] + file.offsets[band]) * factor)

        yield RainMaps(raster, kind, [time], read, tags.get("title", "").startswith("SIMULATED"))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
            yield file
    except rasterio.errors.RasterioError:
        raise ValueError("a damaged GeoTIFF") from None


def _band(file: Any, variable: str | None) -> int:
    names = [text or str(number) for number, text in enumerate(file.descriptions, 1)]
    if file.count == 1:
        return 0
    if (variable or "precipitation") not in names:
        raise ValueError(f"set variable to the band with the rain, out of {', '.join(names)}")
    return names.index(variable or "precipitation")


def _unit(file: Any, band: int, given: str | None) -> tuple[Unit, float]:
    tags = {key.lower(): text for key, text in (file.tags() | file.tags(band + 1)).items()}
    for stated in (file.units[band], tags.get("units"), tags.get("unit")):
        if found := rain_unit(stated):
            check_agrees(str(stated), given)
            return found
    if not (found := rain_unit(given)):
        raise ValueError("it states no unit of rain; set unit, like mm, 0.1mm, mm/h or dBZ")
    return found


def _time(tags: dict[str, str], name: str) -> MapTime:
    """TIFF's own date is that of the writing, so it is not asked."""
    if "start" in tags and "end" in tags:
        return MapTime(end_s := parse_time(tags["end"]), parse_time(tags["start"]), end_s)
    times_s = []
    for year, month, day, *clock in _TIME_IN_NAME.findall(name):
        with suppress(ValueError):
            hms = ":".join(part or "00" for part in clock)
            times_s.append(parse_time(f"{year}-{month}-{day}T{hms}"))
    if len(times_s) != 1:
        raise ValueError("its name must hold one time in UTC, like rain_202006011200.tif")
    return MapTime(times_s[0])
