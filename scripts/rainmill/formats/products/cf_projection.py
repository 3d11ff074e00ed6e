"""The projection of a CF netCDF grid, and its axes in the projection's unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyproj

from rainmill.formats.products.cf_units import metres_per_unit
from rainmill.formats.products.map_extent import proj_in_metres
from rainmill.model.units import Field

_OFFSETS = "false_easting", "false_northing"
_RADII = "earth_radius", "semi_major_axis", "semi_minor_axis"
_MAX_OFFSET_M = 40e6  # once around the earth
_MAX_RADIUS_KM = 10_000


def mapping_crs(mapping: Mapping[str, Any], x: Any) -> pyproj.CRS:
    """CF gives the false origin in the unit of the axes, and pyproj takes it as metres."""
    in_metres, unit_m = dict(mapping), metres_per_unit(x.attrs.get("units")) or 1.0
    offsets = {name: float(np.ravel(mapping[name])[0]) for name in _OFFSETS if name in mapping}
    # Some producers give metres whatever the axes have, which shows in an impossible offset.
    if all(abs(offset) * unit_m < _MAX_OFFSET_M for offset in offsets.values()):
        in_metres |= {name: offset * unit_m for name, offset in offsets.items()}
    for name in mapping.keys() & _RADII:
        if (radius := float(np.ravel(mapping[name])[0])) < _MAX_RADIUS_KM:
            in_metres[name] = 1000 * radius
    return pyproj.CRS.from_cf(in_metres)


def text_crs(text: str) -> pyproj.CRS:
    return pyproj.CRS(proj_in_metres(text))


def in_crs_units(axis: Any, crs: pyproj.CRS) -> Field:
    unit_m = metres_per_unit(axis.attrs.get("units"))
    scale = unit_m / crs.axis_info[0].unit_conversion_factor if unit_m else 1
    return np.asarray(axis.values.astype(float) * scale)
