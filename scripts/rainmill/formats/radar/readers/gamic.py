"""GAMIC's HDF5. It is read directly, since xradar turns an anticlockwise scan by half a circle."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.opening import open_hdf5
from rainmill.formats.radar.aligning import Gates, on_shape
from rainmill.formats.radar.geometry_checks import (
    checked_beamwidth_deg,
    checked_site,
    checked_wavelength_cm,
    iso_time_s,
)
from rainmill.formats.radar.physical_ranges import decode_checked
from rainmill.formats.radar.rays import ray_centres_deg
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume
from rainmill.formats.scaling import Scaling
from rainmill.model.units import Field
from rainmill.model.volume import check_sweep_size

_MOMENTS = {
    **{"ZH": "DBZH", "Z": "DBZH", "ZV": "DBZV", "UH": "TH", "UZH": "TH", "UZ": "TH"},
    **{"UV": "TV", "UZV": "TV", "VH": "VRADH", "V": "VRADH", "WH": "WRADH", "W": "WRADH"},
    **{"UVH": "UVRADH", "UWH": "UWRADH"},
    **{name: name for name in ("ZDR", "UZDR", "RHOHV", "URHOHV", "PHIDP", "UPHIDP", "KDP")},
    **{name: name for name in ("SNRH", "CCORH")},
}


@contextmanager
def open_volume(path: Path) -> Iterator[StatedVolume]:
    with open_hdf5(path) as file:
        where, how, remarks = Attributes(file, "where"), Attributes(file, "how"), list[str]()
        scans = [name for name in members(file, "/") if re.fullmatch(r"scan\d+", name)]
        widths_deg = map(how.optional_number, ("elevation_beam", "azimuth_beam"))
        beamwidth_deg = checked_beamwidth_deg(widths_deg, remarks)
        wavelength_m = Attributes(file, "scan0/how", how).optional_number("radar_wave_length")
        lon, lat, height_m = map(where.optional_number, ("lon", "lat", "height"))
        yield StatedVolume(
            checked_site(lon, lat, height_m, remarks),
            [partial(_sweep, file, scan, beamwidth_deg, remarks) for scan in scans],
            remarks,
            checked_wavelength_cm(wavelength_m, None, remarks),
            time_s=iso_time_s(Attributes(file, "scan0/how").text("timestamp")),
        )


def _sweep(file: h5py.File, scan: str, beamwidth_deg: float, remarks: list[str]) -> StatedSweep:
    how, paths = Attributes(file, f"{scan}/how"), {}
    if how.optional_number("elevation") is None and how.optional_number("azimuth") is not None:
        raise ValueError("it is no sweep in azimuth")
    for path in (f"{scan}/{name}" for name in members(file, scan) if name.startswith("moment_")):
        name = np.ravel(file[path].attrs["moment"])[0]
        if moment := _MOMENTS.get((name.decode() if isinstance(name, bytes) else name).upper()):
            check_sweep_size(*array_shape(file, path))
            paths[moment] = path
    if not paths:
        raise ValueError("it has no moment that is known")
    (count,) = array_shape(file, f"{scan}/ray_header")
    shape = count, array_shape(file, paths.get("DBZH") or next(iter(paths.values())))[1]
    check_sweep_size(*shape)
    rays = file[f"{scan}/ray_header"][()]
    length_m = round(how.number("range_step") * how.number("range_samples"), 2)
    fixed_angle_deg = how.optional_number("elevation")
    return StatedSweep(
        fixed_angle_deg=fixed_angle_deg and round(fixed_angle_deg, 2),
        azimuth_deg=ray_centres_deg(rays["azimuth_start"], rays["azimuth_stop"]),
        elevation_deg=rays["elevation_start"],
        time_s=rays["timestamp"] / 1e6,
        gates=Gates((how.optional_number("range_start") or 0) + length_m / 2, length_m, shape[1]),
        moments={m: partial(_values, file, path, m, shape, remarks) for m, path in paths.items()},
        beamwidth_deg=beamwidth_deg,
    )


def _values(
    file: h5py.File, path: str, moment: str, shape: tuple[int, int], remarks: list[str]
) -> Field | None:
    """Count 0 is no signal, and 1 is the stated minimum. Floats are the values themselves."""
    counts, scaling = read_array(file, path), Scaling(1.0, 0.0, None, np.nan)
    if counts.dtype.kind != "f":
        lowest, highest = (np.ravel(file[path].attrs[f"dyn_range_{e}"])[0] for e in ("min", "max"))
        gain = float(highest - lowest) / (np.iinfo(counts.dtype).max - 1)
        scaling = Scaling(gain, float(lowest) - gain, None, 0)
    return on_shape(decode_checked(counts, scaling, moment, remarks), shape, moment, remarks)
