"""LAWR netCDF: Hamburg's level 0, and the files that pylawr writes."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rainmill.formats.lawr import lawr_header, lawr_sweep
from rainmill.formats.netcdf_values import floats, utc_seconds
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


def is_lawr_netcdf(names: Collection[str]) -> bool:
    return any(all(name in names for name in layout) for layout in (_LEVEL_0, _PYLAWR))


def read_header(dataset: Any) -> Header:
    own = _layout(dataset)
    max_range_m = own.gate_m[0] + own.gate_m[1] * (own.reflectivity.shape[2] - 0.5)
    more = {"simulated": "simulated" in dataset.ncattrs(), "gate_length_m": own.gate_m[1]}
    more["gates"] = int(np.prod(own.reflectivity.shape[1:]))
    return lawr_header(own.starts_s, own.site, max_range_m, own.elevation_deg, **more)


def scan_reader(dataset: Any) -> tuple[int, Callable[[int], Volume]]:
    """The number of scans, and a function that reads one."""
    own = _layout(dataset)

    def read(number: int) -> Volume:
        geometry = own.azimuth_deg, own.gate_m, own.elevation_deg
        dbz = floats(own.reflectivity, number, np.float32)
        return Volume(own.site, [lawr_sweep(dbz, own.starts_s[number] or 0, *geometry)])

    return len(own.starts_s), read


def _layout(dataset: Any) -> _Layout:
    is_level_0 = _LEVEL_0[0] in dataset.variables
    reflectivity, time, *axes = (dataset[name] for name in (_LEVEL_0 if is_level_0 else _PYLAWR))
    if reflectivity.dimensions != tuple(d for axis in (time, *axes) for d in axis.dimensions):
        raise ValueError(f"{reflectivity.name} is not by time, azimuth and range")
    check_sweep_size(*reflectivity.shape[1:])
    azimuth_deg, range_m = map(floats, axes)
    if min(len(azimuth_deg), len(range_m)) < 2 or not np.isfinite([*azimuth_deg, *range_m]).all():
        raise ValueError("the azimuths or ranges are incomplete")
    length_m = float(range_m[-1] - range_m[0]) / (len(range_m) - 1)
    if length_m <= 0 or np.abs(np.diff(range_m) - length_m).max() > length_m / 10:
        raise ValueError("the gates are not evenly spaced")
    if is_level_0:  # it has the rays' starts and the gates' ends
        azimuth_deg, range_m = azimuth_deg + 180 / len(azimuth_deg), range_m - length_m / 2
    about = {k.lower(): o.getncattr(k) for o in (dataset, reflectivity) for k in o.ncattrs()}
    if (elevation_deg := _number(about, "elevation", "beam_ele")) is None:
        raise ValueError("the attribute Elevation is missing")
    site = Site(
        _number(about, "longitude", "lon"),
        _number(about, "latitude", "lat"),
        _number(about, "altitude", "height") or None,
    )
    starts_s = [round(t) if np.isfinite(t) else None for t in utc_seconds(time).tolist()]
    gate_m = float(range_m[0]), length_m
    return _Layout(reflectivity, starts_s, azimuth_deg, gate_m, elevation_deg, site)


def _number(attributes: dict[str, Any], *names: str) -> float | None:
    for name in names:
        with suppress(KeyError, ValueError, IndexError):
            if np.isfinite(value := float(str(np.ravel(attributes[name])[0]).rstrip("NE"))):
                return value
    return None
