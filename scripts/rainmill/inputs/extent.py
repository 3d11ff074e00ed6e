"""The grid that suits some radars, or a finished product."""

import warnings
from typing import NamedTuple

import numpy as np
import pyproj

from rainmill.model.grid import WGS84, Raster, circle_bounds, from_lon_lat

Reach = tuple[float, float, float]
"""A radar's lon, lat and range in m."""


class Extent(NamedTuple):
    crs: str
    size_m: float
    bounds: tuple[float, ...]


def radar_extent(reaches: set[Reach], crs: str | None, size_m: float | None) -> Extent:
    crs = crs or _crs_for(reaches)
    size_m = size_m or _resolution_m(max(reach[2] for reach in reaches))
    boxes = np.array([circle_bounds(crs, *reach) for reach in reaches])
    return _widened(crs, size_m, [*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)])


def raster_extent(raster: Raster, crs: str | None, size_m: float | None) -> Extent:
    """The raster's own cells where they can be a grid."""
    native = pyproj.CRS(raster.crs)
    x, y = (np.sort([1.5 * a[0] - a[1] / 2, 1.5 * a[-1] - a[-2] / 2]) for a in (raster.x, raster.y))
    if not crs and native.is_projected and native.axis_info[0].unit_conversion_factor == 1:
        size_m = size_m or round(abs(raster.x[1] - raster.x[0]))
        x1, y1 = (a[0] + max(round((a[1] - a[0]) / size_m), 1) * size_m for a in (x, y))
        return Extent(_short_name(native), size_m, (x[0], y[0], x1, y1))
    xs, ys = (a.ravel() for a in np.meshgrid(*(np.linspace(a[0], a[1], 21) for a in (x, y))))
    lon, lat = from_lon_lat(raster.crs).transform(xs, ys, direction="INVERSE")
    crs = crs or _crs_for({(east, north, 0.0) for east, north in zip(lon, lat, strict=True)})
    size_m = size_m or float(f"{1000 * cell_km2(raster) ** 0.5:.2g}")
    x_m, y_m = from_lon_lat(crs).transform(lon, lat)
    return _widened(crs, size_m, [x_m.min(), y_m.min(), x_m.max(), y_m.max()])


def cell_km2(raster: Raster) -> float:
    """On the ground, in the middle of the map."""
    x, y = (axis[len(axis) // 2 - 1 :][:2] for axis in (raster.x, raster.y))
    corners = x[[0, 1, 1, 0]], y[[0, 0, 1, 1]]
    lon, lat = from_lon_lat(raster.crs).transform(*corners, direction="INVERSE")
    return round(abs(WGS84.polygon_area_perimeter(lon, lat)[0]) / 1e6, 4)


def _widened(crs: str, size_m: float, box: list[float]) -> Extent:
    cells = np.array(box) / size_m
    return Extent(crs, size_m, tuple(size_m * np.r_[np.floor(cells[:2]), np.ceil(cells[2:])]))


def _short_name(crs: pyproj.CRS) -> str:
    if code := crs.to_epsg(min_confidence=100):
        return f"EPSG:{code}"
    with warnings.catch_warnings(action="ignore"):  # that names are lost
        return crs.to_proj4().removesuffix(" +no_defs +type=crs")


def _resolution_m(range_m: float) -> float:
    by_reach_m = {90e3: 1000.0, 60e3: 500.0, 30e3: 250.0, 0: 100.0}
    return next(size_m for reach_m, size_m in by_reach_m.items() if range_m > reach_m)


def _crs_for(reaches: set[Reach]) -> str:
    """The UTM zone of a small network; an equal-area projection for a wide or polar one."""
    lons, lats, _ = zip(*sorted(reaches), strict=True)
    east_deg = [(lon - lons[0] + 180) % 360 - 180 for lon in lons]
    lon = (lons[0] + (min(east_deg) + max(east_deg)) / 2 + 180) % 360 - 180
    lat = (min(lats) + max(lats)) / 2
    if max(east_deg) - min(east_deg) > 9 or abs(lat) > 80:
        return f"+proj=laea +lon_0={lon:.0f} +lat_0={lat:.0f} +datum=WGS84 +units=m"
    return f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) // 6)}"
