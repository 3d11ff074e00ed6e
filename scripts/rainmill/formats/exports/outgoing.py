"""What the writers of other tools' formats are given: a map, or a polar volume."""

import warnings
from typing import Any, NamedTuple

import h5py
import numpy as np
import pyproj

from rainmill.model.grid import Grid, from_lon_lat
from rainmill.model.hdf5 import write_attributes
from rainmill.model.units import Field
from rainmill.model.volume import Volume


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
    return {name: inverse(*corner, direction="INVERSE") for name, corner in corners.items()}


def set_attributes(parent: h5py.Group, path: str, /, **attributes: Any) -> None:
    write_attributes(parent.require_group(path), attributes)


def add_image(parent: h5py.Group, path: str, values: np.ndarray) -> None:
    """With row 0 in the north."""
    image = parent.create_dataset(path, data=values[::-1], chunks=values.shape, compression=1)
    write_attributes(image, {"CLASS": "IMAGE", "IMAGE_VERSION": "1.2"})


class OutgoingVolume(NamedTuple):
    volume: Volume
    radar: str
    nominal_s: int
    wavelength_cm: float | None
    corrections: list[str]
    """The stages that have worked on it, in their order."""
    title: str
    is_simulated: bool
    provenance: str
