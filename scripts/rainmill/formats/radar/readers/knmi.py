"""KNMI's own HDF5 volumes."""

import re
from collections.abc import Collection
from contextlib import suppress
from functools import partial

import h5py
import numpy as np

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.knmi_texts import parse_datetime, parse_formula
from rainmill.formats.radar.aligning import FEW_RAYS, Gates, on_shape
from rainmill.formats.radar.geometry_checks import checked_site, is_within
from rainmill.formats.radar.physical_ranges import decode_checked
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume, header_of, volume_of
from rainmill.formats.scaling import Scaling
from rainmill.model.units import Field
from rainmill.model.volume import Header, Receiver, Site, Volume, check_sweep_size

_WAVELENGTH_CM, _BEAMWIDTH_DEG = 5.3, 0.905
# The files have no antenna height. These are by longitude and latitude.
_ALTITUDES_M = {(5.2, 52.1): 44.0, (4.8, 53.0): 51.0, (5.1, 51.8): 27.7}
_MOMENTS = {
    "Z": "DBZH",
    "uZ": "TH",
    "Zv": "DBZV",
    "uZv": "TV",
    "V": "VRADH",
    "W": "WRADH",
    "RhoHV": "RHOHV",
    "PhiDP": "PHIDP",
    "KDP": "KDP",
    "CPA": "CPA",
    "CCOR": "CCORH",
}


def is_knmi(file: h5py.File) -> bool:
    return "radar1" in file and bool(_scans(file))


def read_header(file: h5py.File) -> Header:
    return header_of(_stated(file))


def read_volume(file: h5py.File, moments: Collection[str] | None) -> Volume:
    return volume_of(_stated(file), moments)


def _stated(file: h5py.File) -> StatedVolume:
    remarks: list[str] = []
    sweeps = [partial(_sweep, file, name, remarks) for name in _scans(file)]
    name = Attributes(file, "radar1").text("radar_name")
    return StatedVolume(_site(file, remarks), sweeps, remarks, _WAVELENGTH_CM, name)


def _scans(file: h5py.File) -> list[str]:
    """Some may be absent, whatever `number_scan_groups` says."""
    return [
        name
        for name in members(file, "/")
        if re.fullmatch(r"scan\d+", name) and _moments(file, name)
    ]


def _moments(file: h5py.File, scan: str) -> dict[str, str]:
    """KNMI's names by ODIM's."""
    present = members(file, scan)
    return {ours: theirs for theirs, ours in _MOMENTS.items() if f"scan_{theirs}_data" in present}


def _sweep(file: h5py.File, name: str, remarks: list[str]) -> StatedSweep:
    scan, present = Attributes(file, name), _moments(file, name)
    shapes = [array_shape(file, f"{name}/scan_{theirs}_data") for theirs in present.values()]
    if any(len(shape) != 2 for shape in shapes):
        raise ValueError("its moments are not arrays of rays and gates")
    for shape in shapes:
        check_sweep_size(*shape)
    rays, gates = shapes[0]
    # A lost ray must not stretch the others around the circle.
    stated_rays = scan.optional_number("scan_number_azim") or 0
    ray_deg = 360 / (stated_rays if 0 < stated_rays - rays <= FEW_RAYS else max(rays, 1))
    turn = (np.arange(rays) - (scan.optional_number("scan_start_azim") or 0)) % max(rays, 1) + 0.5
    degrees_per_s = abs(scan.optional_number("scan_antenna_velocity") or 0)
    ray_s = ray_deg / degrees_per_s if is_within(degrees_per_s, (0.5, 200)) else 0
    length_m = 1000 * scan.number("scan_range_bin")
    constant_db = scan.optional_number("scan_radar_constant")
    return StatedSweep(
        fixed_angle_deg=scan.optional_number("scan_elevation"),
        azimuth_deg=(np.arange(rays) + 0.5) * ray_deg,
        elevation_deg=None,
        time_s=_start_s(scan) + turn * ray_s,
        gates=Gates(length_m / 2, length_m, gates),
        moments={m: partial(_values, file, name, m, (rays, gates), remarks) for m in present},
        beamwidth_deg=_BEAMWIDTH_DEG,
        receiver=Receiver(constant_db if is_within(constant_db, (40, 100)) else None),
    )


def _values(
    file: h5py.File, scan: str, moment: str, shape: tuple[int, int], remarks: list[str]
) -> Field | None:
    name = _moments(file, scan)[moment]
    formula = Attributes(file, f"{scan}/calibration").text(f"calibration_{name}_formulas")
    scaling = Scaling(*parse_formula(formula), nodata=0, undetect=0)
    counts = read_array(file, f"{scan}/scan_{name}_data")
    return on_shape(decode_checked(counts, scaling, moment, remarks), shape, moment, remarks)


def _start_s(scan: Attributes) -> float:
    with suppress(ValueError):
        return parse_datetime(scan.text("scan_datetime"))
    return np.nan


def _site(file: h5py.File, remarks: list[str]) -> Site:
    position = Attributes(file, "radar1").numbers("radar_location")
    if position is None or len(position) != 2:
        return Site()
    lon, lat = position.tolist()
    near = (m for (x, y), m in _ALTITUDES_M.items() if abs(x - lon) < 0.06 and abs(y - lat) < 0.06)
    return checked_site(lon, lat, next(near, None), remarks)
