"""The lines and polygon edges of a GeoJSON file, for drawing on maps."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.formats.text import decode
from rainmill.model.errors import InputError

MAX_BYTES = 50_000_000
Line = list[list[float]]
"""Points as [lon, lat]."""
_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}


def load_geojson(path: Path) -> Any:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES:,} bytes; simplify it")
    try:
        return json.loads(decode(path.read_bytes()))
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not GeoJSON; export it as that") from None


def read_outline(path: Path) -> list[Line]:
    content = load_geojson(path)
    try:
        lines = [np.array([point[:2] for point in line], float) for line in _lines(content) if line]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise InputError(f"{path} is not GeoJSON; export it as that") from None
    if not lines:
        raise InputError(f"{path} has no lines or polygons; give a file that has")
    if not all(line.shape[1] == 2 and (np.abs(line) <= (360, 90)).all() for line in lines):
        raise InputError(f"{path} is not in degrees; export it in WGS 84 (EPSG:4326)")
    return [line.round(6).tolist() for line in lines]


def _lines(node: dict[str, Any]) -> Iterator[Any]:
    if node["type"] in _DEPTHS:
        lines = [node["coordinates"]]
        for _ in range(_DEPTHS[node["type"]]):
            lines = [part for group in lines for part in group]
        yield from lines
    for child in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        if child:
            yield from _lines(child)
