"""The times of a product's maps in netCDF, with their intervals wherever the file states them."""

from typing import Any

import numpy as np

from rainmill.formats.products.rain_maps import MapTime
from rainmill.model.time import parse_time

_STARTS, _ENDS = ("start_time", "time_start"), ("end_time", "time_end", "valid_time")
_VALIDITY = "validity_start", "validity_stop"  # of KNMI's ADAGUC standard


def time_name(dataset: Any, rain: Any) -> str:
    """A lone map's time need not be listed among its coordinates."""
    for variables in (rain.coords, dataset.variables):
        names = [
            str(name)
            for name, array in variables.items()
            if array.dtype.kind == "M"
            and array.ndim < 2
            and (array.size == 1 or set(array.dims) <= set(rain.dims))
        ]
        if names:
            return max(
                names,
                key=lambda n: (n == "valid_time", variables[n].ndim, n == "time", n in _ENDS),
            )
    raise ValueError(f"{rain.name} has no time in the standard calendar")


def map_times(dataset: Any, name: str) -> list[MapTime]:
    stamps_s = _seconds(dataset[name]).ravel().tolist()
    edges_s = _bounds_s(dataset, name) or _edge_variables_s(dataset, name)
    if not edges_s and len(stamps_s) == 1:
        edges_s = _validity_s(dataset)
    if not edges_s:
        return [MapTime(stamp_s) for stamp_s in stamps_s]
    return [
        MapTime(stamp_s, *sorted(edges)) if edges[0] != edges[1] else MapTime(stamp_s)
        for stamp_s, edges in zip(stamps_s, edges_s, strict=True)
    ]


def _seconds(array: Any) -> Any:
    if array.dtype.kind != "M":
        raise ValueError(f"{array.name} has no unit of time; give it that of the times")
    if np.isnat(array.values).any():
        raise ValueError("a time is missing")
    return (array.values + np.timedelta64(500, "ms")).astype("M8[s]").astype(np.int64)


def _bounds_s(dataset: Any, name: str) -> list[list[int]]:
    bounds = dataset[name].attrs.get("bounds") or dataset[name].encoding.get("bounds")
    if bounds not in dataset.variables:
        return []
    edges = dataset[bounds].transpose(*dataset[name].dims, ...)
    return list(_seconds(edges).reshape(-1, 2).tolist())


def _edge_variables_s(dataset: Any, name: str) -> list[list[int]]:
    times = {
        key
        for key, array in dataset.variables.items()
        if array.dtype.kind == "M" and array.size == dataset[name].size
    }
    edges = [next((key for key in keys if key in times), None) for keys in (_STARTS, _ENDS)]
    if None in edges:
        return []
    return list(np.column_stack([_seconds(dataset[key]).ravel() for key in edges]).tolist())


def _validity_s(dataset: Any) -> list[list[int]]:
    for holder in (dataset, *dataset.variables.values()):
        if all(key in holder.attrs for key in _VALIDITY):
            return [[parse_time(holder.attrs[key]) for key in _VALIDITY]]
    return []
