"""Writes a map as KNMI HDF5, laid out like RAD_NL25's sums but on our grid."""

import re
from pathlib import Path

import h5py
import numpy as np
import pyproj

from rainmill.formats.exports.outgoing import (
    Origin,
    RainMap,
    add_image,
    corners_deg,
    proj_text,
    set_attributes,
)
from rainmill.formats.knmi_texts import format_datetime
from rainmill.model.errors import InputError
from rainmill.model.grid import Grid
from rainmill.model.time import format_time
from rainmill.model.units import Field

_MISSING = 65535
_COUNTS_PER_UNIT = 100


def write_knmi(path: Path, rain: RainMap, origin: Origin) -> None:
    if (np.rint(rain.precipitation * _COUNTS_PER_UNIT) >= _MISSING).any():
        problem = f"the sum to {format_time(rain.end_s)} passes the 655.34 mm that KNMI HDF5 holds"
        raise InputError(f"{problem}; choose a shorter duration or another format")
    times = {"start": rain.start_s, "end": rain.end_s}
    with h5py.File(path, "w", locking=False) as file:
        _add_field(file, "image1", "ACCUMULATED_PRECIPITATION_[MM]", rain.precipitation)
        _add_field(file, "image2", "QUALITY_[-]", rain.quality)
        _add_geography(file, origin.grid)
        set_attributes(
            file,
            "overview",
            hdftag_version_number="3.5",
            product_group_name="RAINMILL",
            number_image_groups=np.array([2], np.int32),
            comment=origin.title,
            adjusted=rain.adjusted,
            simulated=str(origin.is_simulated),
            provenance=origin.provenance,
            **{f"product_datetime_{edge}": format_datetime(t) for edge, t in times.items()},
        )


def _add_field(file: h5py.File, image: str, parameter: str, values: Field) -> None:
    counts = np.nan_to_num(np.rint(values * _COUNTS_PER_UNIT), nan=_MISSING)
    add_image(file, f"{image}/image_data", counts.astype(np.uint16))
    set_attributes(file, image, image_geo_parameter=parameter, image_product_name="RAINMILL")
    set_attributes(
        file,
        f"{image}/calibration",
        calibration_flag="Y",
        calibration_formulas=f"GEO={1 / _COUNTS_PER_UNIT}*PV+0.0",
        calibration_missing_data=np.array([_MISSING], np.int32),
        calibration_out_of_image=np.array([_MISSING], np.int32),
    )


def _add_geography(file: h5py.File, grid: Grid) -> None:
    """The corner goes through degrees, since a PROJ text can lack the CRS's datum shift."""
    projection, corners = proj_text(grid), corners_deg(grid)
    west_m, north_m = np.round(pyproj.Proj(projection)(*corners["UL"]), 2)
    size_m = grid.resolution_m
    set_attributes(
        file,
        "geographic",
        geo_number_columns=np.array([grid.columns], np.int32),
        geo_number_rows=np.array([grid.rows], np.int32),
        geo_pixel_size_x=[size_m / 1000],
        geo_pixel_size_y=[-size_m / 1000],
        geo_column_offset=[west_m / size_m],
        geo_row_offset=[-north_m / size_m],
        geo_dim_pixel="KM,KM",
        geo_par_pixel="X,Y",
        geo_pixel_def="LU",
        geo_product_corners=np.ravel(list(corners.values())),
    )
    set_attributes(
        file,
        "geographic/map_projection",
        projection_indication="Y",
        projection_name=projection.split()[0].removeprefix("+proj=").upper(),
        projection_proj4_params=re.sub(r" \+units=m\b", "", projection) + " +units=km",
    )
