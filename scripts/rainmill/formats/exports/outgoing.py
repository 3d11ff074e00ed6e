"""What every writer of other tools' map formats is given."""

import warnings
from typing import Any, NamedTuple

import h5py
import numpy as np
import pyproj

from rainmill.model.grid import Grid, from_lon_lat
from rainmill.model.hdf5_attributes import write_attributes
from rainmill.model.units import Field


class RainMap(NamedTuple):
    """Rows run from south to north. Missing is NaN."""

    start_s: int
    end_s: int
    precipitation: Field
    quality: Field
    coverage: Field
    adjusted: float
    """The share of its steps with data that gauges adjusted."""


class Origin(NamedTuple):
    grid: Grid
    title: str
    is_simulated: bool
    provenance: str


def proj_text(grid: Grid) -> str:
    with warnings.catch_warnings(action="ignore"):  # that names are lost
        return pyproj.CRS(grid.crs).to_proj4().removesuffix(" +type=crs")


def corners_deg(grid: Grid) -> dict[str, tuple[float, float]]:
    """The WGS 84 lon and lat of the outer corners, by ODIM's names."""
    west, south, east, north = grid.bounds
    corners = {"LL": (west, south), "UL": (west, north), "UR": (east, north), "LR": (east, south)}
    inverse = from_lon_lat(grid.crs).transform
    return {name: inverse(*own, direction="INVERSE") for name, own in corners.items()}


def set_attributes(parent: h5py.Group, path: str, /, **attributes: Any) -> None:
    write_attributes(parent.require_group(path), attributes)


def add_image(parent: h5py.Group, path: str, values: np.ndarray) -> None:
    """With row 0 in the north."""
    image = parent.create_dataset(path, data=values[::-1], chunks=values.shape, compression=1)
    write_attributes(image, {"CLASS": "IMAGE", "IMAGE_VERSION": "1.2"})
