"""Furuno's scans, through xradar. A file holds one sweep."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from rainmill.formats.radar.aligning import Gates
from rainmill.formats.radar.geometry_checks import checked_site, even_gates_m
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume
from rainmill.model.units import NO_ECHO_DBZ, Field

WAVELENGTH_CM, BEAMWIDTH_DEG = 3.2, 2.7
_MOMENTS = ("DBZH", "ZDR", "RHOHV", "PHIDP", "KDP", "VRADH", "WRADH")


@contextmanager
def open_volume(path: Path) -> Iterator[StatedVolume]:
    with xr.open_dataset(str(path), engine="furuno", first_dim="time") as scan:
        lon, lat, altitude_m = (float(scan[name]) for name in ("longitude", "latitude", "altitude"))
        site = checked_site(lon, lat, altitude_m, remarks := list[str]())
        yield StatedVolume(site, [partial(_sweep, scan)], remarks, WAVELENGTH_CM)


def _sweep(scan: xr.Dataset) -> StatedSweep:
    if scan["sweep_mode"].item() == "rhi":
        raise ValueError("it is no sweep in azimuth")
    first_m, length_m = even_gates_m(scan["range"].values.astype(float))
    return StatedSweep(
        fixed_angle_deg=round(float(scan["sweep_fixed_angle"]), 2),
        azimuth_deg=scan["azimuth"].values.astype(float),
        elevation_deg=scan["elevation"].values.astype(float),
        time_s=scan["time"].values.astype("M8[ms]").astype(np.int64) / 1000,
        gates=Gates(round(first_m, 2), round(length_m, 2), scan.sizes["range"]),
        moments={name: partial(_values, scan[name]) for name in _MOMENTS if name in scan},
        beamwidth_deg=BEAMWIDTH_DEG,
    )


def _values(moment: xr.DataArray) -> Field:
    """The fill value is no signal."""
    values: Field = moment.values.astype(np.float32)
    return np.fmax(values, NO_ECHO_DBZ) if moment.name == "DBZH" else values
