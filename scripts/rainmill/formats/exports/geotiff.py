"""Writes a map as GeoTIFF, with the bands precipitation, quality and coverage."""

from pathlib import Path

import numpy as np
import rasterio

from rainmill.formats.exports.outgoing import Origin, RainMap
from rainmill.model.time import format_time

_UNITS = {"precipitation": "mm", "quality": "1", "coverage": "1"}


def write_geotiff(path: Path, rain: RainMap, origin: Origin) -> None:
    grid = origin.grid
    size_m, (west_m, _, _, north_m) = grid.resolution_m, grid.bounds
    transform = rasterio.Affine(size_m, 0, west_m, 0, -size_m, north_m)
    layout = "GTiff", grid.columns, grid.rows, len(_UNITS), grid.crs, transform, "float32", np.nan
    with rasterio.open(path, "w", *layout, compress="deflate", interleave="band") as file:
        file.write(np.array([getattr(rain, name)[::-1] for name in _UNITS], np.float32))
        file.descriptions, file.units = tuple(_UNITS), tuple(_UNITS.values())
        file.update_tags(
            title=origin.title,
            start=format_time(rain.start_s),
            end=format_time(rain.end_s),
            adjusted=rain.adjusted,
            provenance=origin.provenance,
        )
