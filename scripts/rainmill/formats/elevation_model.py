"""Terrain heights from SRTM tiles and GeoTIFF, through rasterio."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.windows import Window

from rainmill.model.errors import InputError
from rainmill.model.grid import from_lon_lat
from rainmill.model.units import Field

_MAX_PIXELS_PER_SIDE = 6000  # a finer model is thinned while it is read
_SUFFIXES = ".hgt", ".tif", ".tiff"
_DRIVERS = ("GTiff", "SRTMHGT")  # others, such as VRT, could point anywhere


def check_raster(path: Path) -> None:
    with _opened(path):
        pass


def heights_at(paths: list[Path], lon: Field, lat: Field) -> Field:
    """In m above sea level, from the first file that has a value. NaN where none has."""
    heights_m = np.full(lon.shape, np.nan, np.float32)
    positions: dict[str, tuple[Field, Field]] = {}
    for path in paths:
        with _opened(path) as raster:
            if (crs := raster.crs.to_wkt()) not in positions:
                positions[crs] = from_lon_lat(crs).transform(lon, lat)
            column, row = ~raster.transform * positions[crs]
            inside = (row >= 0) & (row < raster.height) & (column >= 0) & (column < raster.width)
            if (wanted := inside & np.isnan(heights_m)).any():
                heights_m[wanted] = _sample(raster, row[wanted], column[wanted])
    return heights_m


def _sample(raster: Any, row: Field, column: Field) -> Field:
    top, left = int(row.min()), int(column.min())
    size = int(row.max()) + 1 - top, int(column.max()) + 1 - left
    shape = tuple(min(side, _MAX_PIXELS_PER_SIDE) for side in size)
    window = Window(left, top, size[1], size[0])
    stored = raster.read(1, window=window, out_shape=shape, masked=True)
    pixels = stored.astype(np.float32).filled(np.nan) * raster.scales[0] + raster.offsets[0]
    pixels[np.abs(pixels) > 9000] = np.nan  # a void's code that the file does not declare
    rows = ((row - top) * shape[0] / size[0]).astype(int)
    columns = ((column - left) * shape[1] / size[1]).astype(int)
    return np.asarray(pixels[rows, columns])


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        name = str(path)
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                members = [m for m in archive.namelist() if m.lower().endswith(_SUFFIXES)]
            name = f"/vsizip/{{{path}}}/{members[0]}"
        is_tile = name.lower().endswith(".hgt")
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(name, driver=_DRIVERS[is_tile]) as raster,
        ):
            if raster.crs is None:
                raise InputError(f"{path}: the raster has no CRS; add one")
            yield raster
    except (OSError, IndexError, zipfile.BadZipFile, rasterio.errors.RasterioError) as error:
        remedy = "give SRTM .hgt tiles under their own names, or GeoTIFF"
        raise InputError(f"{path}: no readable terrain ({error}); {remedy}") from None
