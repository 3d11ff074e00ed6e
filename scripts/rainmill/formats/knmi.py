"""KNMI's own HDF5 volumes."""

import math
import re
from collections.abc import Collection

import h5py
import numpy as np

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.knmi_texts import parse_datetime, parse_formula
from rainmill.formats.scaling import Scaling, decode
from rainmill.model.volume import (
    Header,
    Receiver,
    Site,
    Sweep,
    Volume,
    check_sweep_size,
    check_volume_size,
    moments_to_read,
)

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
    scans = {name: Attributes(file, name) for name in _scans(file)}
    moments = {name: _moments(file, name) for name in scans}
    start_s = min(map(_start_s, scans.values()))
    return Header(
        nominal_s=start_s,
        start_s=start_s,
        site=_site(file),
        max_range_m=max(_gate_length_m(scans[n]) * _shape(file, n)[1] for n in scans),
        reflectivity_elevations_deg=sorted(
            _elevation_deg(scans[n]) for n in scans if {"DBZH", "TH"} & moments[n].keys()
        ),
        moments=sorted({moment for own in moments.values() for moment in own}),
        wavelength_cm=_WAVELENGTH_CM,
        receiver_facts=list(_receiver(next(iter(scans.values()))).known),
        name=Attributes(file, "radar1").text("radar_name"),
        gates=sum(math.prod(_shape(file, name)) for name in scans),
        gate_length_m=min(map(_gate_length_m, scans.values())),
    )


def read_volume(file: h5py.File, moments: Collection[str] | None) -> Volume:
    check_volume_size(_shape(file, name) for name in _scans(file))
    return Volume(_site(file), [_sweep(file, name, moments) for name in _scans(file)])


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


def _shape(file: h5py.File, scan: str) -> tuple[int, int]:
    shapes = {
        array_shape(file, f"{scan}/scan_{name}_data") for name in _moments(file, scan).values()
    }
    if len(shapes) > 1 or len(shape := shapes.pop()) != 2 or 0 in shape:
        raise ValueError(f"the moments of {scan} are not arrays of the same rays and gates")
    check_sweep_size(*shape)
    return shape[0], shape[1]


def _sweep(file: h5py.File, name: str, wanted: Collection[str] | None) -> Sweep:
    scan, calibration = Attributes(file, name), Attributes(file, f"{name}/calibration")
    (rays, gates), present, moments = _shape(file, name), _moments(file, name), {}
    for moment in moments_to_read(present, wanted):
        formula = calibration.text(f"calibration_{present[moment]}_formulas")
        scaling = Scaling(*parse_formula(formula), nodata=0, undetect=0)
        moments[moment] = decode(
            read_array(file, f"{name}/scan_{present[moment]}_data"), scaling, moment
        )
    turn = (np.arange(rays) - (scan.optional_number("scan_start_azim") or 0)) % rays + 0.5
    degrees_per_s = abs(scan.optional_number("scan_antenna_velocity") or np.inf)
    return Sweep(
        elevation_deg=_elevation_deg(scan),
        azimuth_deg=(np.arange(rays) + 0.5) * 360 / rays,
        ray_elevation_deg=np.full(rays, _elevation_deg(scan)),
        ray_time_s=_start_s(scan) + turn * 360 / rays / degrees_per_s,
        first_gate_centre_m=_gate_length_m(scan) / 2,
        gate_length_m=_gate_length_m(scan),
        gate_count=gates,
        moments=moments,
        beamwidth_deg=_BEAMWIDTH_DEG,
        receiver=_receiver(scan),
    )


def _receiver(scan: Attributes) -> Receiver:
    return Receiver(radar_constant_db=scan.optional_number("scan_radar_constant") or None)


def _elevation_deg(scan: Attributes) -> float:
    return round(scan.number("scan_elevation"), 5)


def _gate_length_m(scan: Attributes) -> float:
    if not 1 <= (length_m := 1000 * scan.number("scan_range_bin")) <= 10_000:
        raise ValueError(f"a scan has gates of {length_m:g} m")
    return length_m


def _start_s(scan: Attributes) -> int:
    return parse_datetime(scan.text("scan_datetime"))


def _site(file: h5py.File) -> Site:
    position = Attributes(file, "radar1").numbers("radar_location")
    if position is None or len(position) != 2:
        return Site()
    lon, lat = position.tolist()
    near = (m for (x, y), m in _ALTITUDES_M.items() if abs(x - lon) < 0.06 and abs(y - lat) < 0.06)
    return Site(lon, lat, next(near, None))
