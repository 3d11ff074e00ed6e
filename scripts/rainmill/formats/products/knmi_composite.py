"""KNMI's gridded HDF5 products, such as RAD_NL25."""

import re

import h5py
import numpy as np

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.knmi_texts import parse_datetime, parse_formula
from rainmill.formats.products.cf_units import metres_per_unit
from rainmill.formats.products.rain_maps import (
    MapTime,
    RainMaps,
    Unit,
    check_corners,
    even_raster,
    proj_in_metres,
    proj_without_units,
)
from rainmill.model.grid import Raster
from rainmill.model.units import NO_ECHO_DBZ, Field

_UNITS: dict[str, Unit] = {
    r"(PRECIP|RAIN).*\[MM\]": "mm",
    r"(PRECIP|RAIN).*\[MM/H": "mm/h",
    r"REFLECTIVITY.*\[DBZ\]": "dBZ",
}


def is_knmi_composite(file: h5py.File) -> bool:
    return "geographic" in file and "image1" in file


def read_knmi_composite(file: h5py.File) -> RainMaps:
    image, unit = _rain_image(file)
    calibration, overview = Attributes(file, f"{image}/calibration"), Attributes(file, "overview")
    gain, offset = parse_formula(calibration.text("calibration_formulas"))
    names = "calibration_missing_data", "calibration_out_of_image"
    codes = map(calibration.optional_number, names)
    missing = [code for code in codes if code]  # files that call 0 missing use it for dry
    start_s = parse_datetime(overview.text("product_datetime_start"))
    end_s = parse_datetime(overview.text("product_datetime_end"))

    def read(_: int) -> Field:
        counts = read_array(file, f"{image}/image_data")
        values = np.where(counts == 0, NO_ECHO_DBZ if unit == "dBZ" else 0, counts * gain + offset)
        return np.where(np.isin(counts, missing), np.nan, values)

    time = MapTime(end_s, start_s, end_s) if start_s < end_s else MapTime(end_s)
    raster = _raster(file, array_shape(file, f"{image}/image_data"))
    return RainMaps(raster, unit, [time], read, overview.is_true("simulated"))


def _rain_image(file: h5py.File) -> tuple[str, Unit]:
    images = sorted(name for name in members(file, "/") if re.fullmatch(r"image\d+", name))
    parameters = {name: Attributes(file, name).text("image_geo_parameter") for name in images}
    for pattern, unit in _UNITS.items():
        for name, parameter in parameters.items():
            if re.search(pattern, parameter.upper()):
                return name, unit
    raise ValueError(f"it holds no rain, only {', '.join(parameters.values())}")


def _raster(file: h5py.File, shape: tuple[int, ...]) -> Raster:
    """KNMI gives the earth and the axes in km."""
    where = Attributes(file, "geographic")
    projection = Attributes(file, "geographic/map_projection").text("projection_proj4_params")
    crs = proj_without_units(projection)
    unit_m = metres_per_unit(where.text("geo_dim_pixel").partition(",")[0]) or 1000
    x_m, y_m = (unit_m * where.number(f"geo_pixel_size_{axis}") for axis in "xy")
    corner_m = x_m * where.number("geo_column_offset"), y_m * where.number("geo_row_offset")
    raster = even_raster(proj_in_metres(crs), corner_m, (x_m, y_m), shape)
    if (corners := where.numbers("geo_product_corners")) is not None and corners.any():
        check_corners(raster, corners[::2].tolist(), corners[1::2].tolist())
    return raster
