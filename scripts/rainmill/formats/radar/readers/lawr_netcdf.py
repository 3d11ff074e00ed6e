"""LAWR netCDF: Hamburg's level 0, and the files that pylawr writes."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rainmill.formats.netcdf_values import floats, utc_seconds
from rainmill.formats.radar.geometry_checks import (
    check_gates,
    checked_site,
    even_gates_m,
    is_possible_time,
)
from rainmill.formats.radar.readers.lawr import lawr_header, lawr_sweep
from rainmill.model.units import Field
from rainmill.model.volume import Header, Site, Volume, check_sweep_size

_LEVEL_0 = ("Polar_Reflectivity", "Time", "Azimuth", "Distance")
_PYLAWR = ("dbz", "time", "azimuth", "range")


class _Layout(NamedTuple):
    reflectivity: Any
    starts_s: list[int | None]
    azimuth_deg: Field
    gate_m: tuple[float, float]
    """The first gate's centre, and its length."""
    elevation_deg: float
    site: Site
    remarks: list[str]


def is_lawr_netcdf(names: Collection[str]) -> bool:
    return any(all(name in names for name in layout) for layout in (_LEVEL_0, _PYLAWR))


def read_header(dataset: Any) -> Header:
    layout = _layout(dataset)
    max_range_m = layout.gate_m[0] + layout.gate_m[1] * (layout.reflectivity.shape[2] - 0.5)
    more = {"simulated": "simulated" in dataset.ncattrs(), "gate_length_m": layout.gate_m[1]}
    more["gates"] = int(np.prod(layout.reflectivity.shape[1:]))
    return lawr_header(layout.starts_s, layout.site, max_range_m, layout.elevation_deg, **more)


def scan_reader(dataset: Any) -> tuple[int, Callable[[int], Volume]]:
    """The number of scans, and a function that reads one."""
    layout = _layout(dataset)

    def read(number: int) -> Volume:
        geometry = layout.azimuth_deg, layout.gate_m, layout.elevation_deg
        dbz = floats(layout.reflectivity, number, np.float32)
        if (start_s := layout.starts_s[number]) is None:
            raise ValueError("it has no believable date and time")
        remarks = list(layout.remarks)
        return Volume(layout.site, [lawr_sweep(dbz, start_s, *geometry, remarks)], remarks)

    return len(layout.starts_s), read


def _layout(dataset: Any) -> _Layout:
    is_level_0 = _LEVEL_0[0] in dataset.variables
    reflectivity, time, *axes = (dataset[name] for name in (_LEVEL_0 if is_level_0 else _PYLAWR))
    if reflectivity.dimensions != tuple(d for axis in (time, *axes) for d in axis.dimensions):
        raise ValueError(f"{reflectivity.name} is not by time, azimuth and range")
    check_sweep_size(*reflectivity.shape[1:])
    azimuth_deg, range_m = map(floats, axes)
    first_m, length_m = even_gates_m(range_m)
    check_gates(first_m, length_m)
    if is_level_0:  # it has the rays' starts and the gates' ends
        azimuth_deg, first_m = azimuth_deg + 180 / max(len(azimuth_deg), 1), first_m - length_m / 2
    about = {k.lower(): o.getncattr(k) for o in (dataset, reflectivity) for k in o.ncattrs()}
    if (elevation_deg := _number(about, "elevation", "beam_ele")) is None:
        raise ValueError("the attribute Elevation is missing")
    site = checked_site(
        _number(about, "longitude", "lon"),
        _number(about, "latitude", "lat"),
        _number(about, "altitude", "height"),
        remarks := list[str](),
    )
    starts_s = [round(t) if is_possible_time(t) else None for t in utc_seconds(time).tolist()]
    return _Layout(
        reflectivity, starts_s, azimuth_deg, (first_m, length_m), elevation_deg, site, remarks
    )


def _number(attributes: dict[str, Any], *names: str) -> float | None:
    for name in names:
        with suppress(KeyError, ValueError, IndexError):
            if np.isfinite(value := float(str(np.ravel(attributes[name])[0]).rstrip("NE"))):
                return value
    return None
