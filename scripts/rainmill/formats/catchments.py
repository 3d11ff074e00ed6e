"""The named polygons and points of a GeoJSON file, in degrees."""

from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from rainmill.formats.geojson import load_geojson
from rainmill.model.errors import InputError

_USUAL_NAMES = ("name", "id", "code")
_KINDS = ("Polygon", "MultiPolygon", "Point")


def read_catchments(path: Path, name_property: str | None = None) -> dict[str, Any]:
    """Shapely geometries by name."""
    content = load_geojson(path)
    try:
        features = content.get("features", [content])
        shapes = [_shape(feature.get("geometry", feature)) for feature in features]
        properties = [{"id": item.get("id")} | (item.get("properties") or {}) for item in features]
        crs = pyproj.CRS(content["crs"]["properties"]["name"] if content.get("crs") else 4326)
    except (
        *(ValueError, TypeError, LookupError, AttributeError, RecursionError),
        *(shapely.errors.ShapelyError, pyproj.exceptions.CRSError),
    ) as error:
        raise InputError(f"{path} is not sound GeoJSON ({error}); export it again") from None
    if not shapes:
        raise InputError(f"{path} has no features; give a file with polygons")
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
    shapes = list(shapely.transform(shapes, lambda xy: np.transpose(to_degrees(*xy.T.tolist()))))
    if not (np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        raise InputError(f"{path} is not in degrees; export it in WGS 84 (EPSG:4326)")
    return dict(zip(_names(path, properties, name_property), shapes, strict=True))


def _shape(geometry: dict[str, Any] | None) -> Any:
    if not geometry or geometry["type"] not in _KINDS:
        raise ValueError(f"a feature is {geometry['type'] if geometry else 'empty'}, not a polygon")
    if not (shape := shapely.force_2d(shapely.geometry.shape(geometry))).is_valid:
        # An outline that crosses itself keeps all its lobes.
        parts = shapely.get_parts(shapely.make_valid(shapely.get_parts(shape)))
        shape = shapely.union_all(parts[shapely.area(parts) > 0])
    if shape.is_empty:
        raise ValueError("a feature is empty")
    return shape


def _names(path: Path, properties: list[dict[str, Any]], wanted: str | None) -> list[str]:
    """By default the first usual property that tells all apart, or without any their numbers."""

    def values(key: str) -> list[str] | None:
        names = ["" if feature.get(key) is None else str(feature[key]) for feature in properties]
        return names if all(names) and len(set(names)) == len(names) else None

    keys = list(dict.fromkeys(key for feature in properties for key in feature))
    if wanted is None:
        given = [key for key in keys if any(feature.get(key) is not None for feature in properties)]
        usual = [key for name in _USUAL_NAMES for key in given if key.lower() == name]
        if not usual:
            return [str(number + 1) for number in range(len(properties))]
        wanted = next(filter(values, usual), usual[0])
    if names := values(wanted):
        return names
    others = ", ".join(filter(values, keys))
    remedy = f"give --name-property with one of {others}" if others else "rename them"
    raise InputError(f"{path}: not every feature has a '{wanted}' of its own; {remedy}")
