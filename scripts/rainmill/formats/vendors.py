"""How to know the formats that xradar reads, and what it leaves undone for each.

It decodes the codes for "no signal" and "not measured" as if they were values.
"""

import re
import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import h5py
import numpy as np

from rainmill.formats import opening
from rainmill.formats.hdf5 import Attributes
from rainmill.model.units import Field, Mask
from rainmill.model.volume import check_sweep_size

Codes = Callable[[Field, str, dict[str, Any]], tuple[Mask, Mask]]
"""From a moment's values, name and packing: the gates without a signal, and the unmeasured."""


class Vendor(NamedTuple):
    name: str
    engine: str
    codes: Codes | None = None
    wavelength_cm: float | None = None
    beamwidth_deg: float | None = None
    suffix: str = ""
    """That xradar wants the file to have."""
    unused: tuple[str, ...] = ()
    max_range_m: float | None = None


CFRADIAL_1, CFRADIAL_2 = Vendor("CfRadial 1", "cfradial1"), Vendor("CfRadial 2", "cfradial2")
_FURUNO_HEADER_BYTES = {3: 80, 103: 80, 10: 156}
_IRIS_RAW = struct.Struct("<h22xH")
_IRIS_WAVELENGTH = struct.Struct("<480xi")
# The largest value that code 0 gives in IRIS, whether a gate has one byte or two.
_IRIS_NOTHING = {"ZDR": -8.0, "RHOHV": -1e-6, "PHIDP": -1e-6, "WRADH": 0.0}
_IRIS_UNSCANNED_DBZ = 95.5


def hdf5_vendor(file: h5py.File) -> Vendor | None:
    if "sweep_start_ray_index" in file:
        return CFRADIAL_1
    if "sweep_group_name" in file and "dataset1" not in file:
        return CFRADIAL_2
    if "scan0/moment_0" not in file:
        return None
    wavelength_m = Attributes(file, "scan0/how").optional_number("radar_wave_length")
    beamwidth_deg = Attributes(file, "how").optional_number("elevation_beam")
    return Vendor("GAMIC", "gamic", _filled, wavelength_m and 100 * wavelength_m, beamwidth_deg)


def binary_vendor(start: bytes, source: opening.Source) -> Vendor | None:
    if start.lstrip().startswith(b"<volume"):
        return _rainbow(opening.as_bytes(source).partition(b"<!-- END XML")[0])
    if start.startswith((b"AR2V", b"ARCHIVE2")):
        # Old volumes pad the reflectivity to the count of the Doppler gates, which are shorter.
        is_old = start.startswith((b"ARCHIVE2", b"AR2V0001"))
        unused = ("CCORH", "VRADH", "WRADH") if is_old else ("CCORH",)
        return Vendor("NEXRAD", "nexradlevel2", _nexrad, 10.7, 0.95, "", unused, 460e3)
    if len(start) >= _IRIS_WAVELENGTH.size and _IRIS_RAW.unpack_from(start) == (27, 15):
        wavelength_cm = _IRIS_WAVELENGTH.unpack_from(start)[0] / 100 or None
        return Vendor("IRIS RAW", "iris", _iris, wavelength_cm, unused=("SNRH",))
    size, version = struct.unpack("<HH", start[:4].ljust(4))
    if _FURUNO_HEADER_BYTES.get(version) == size:
        return Vendor("Furuno", "furuno", _filled, 3.2, 2.7, ".scn" * (version != 10))
    return None


def _rainbow(header: bytes) -> Vendor:
    def number(tag: bytes) -> float | None:
        match = re.search(rb"<%b>([\d.]+)<" % tag, header)
        return float(match[1]) if match else None

    for tag in re.findall(rb"<rawdata[^>]*>", header):
        size = dict(re.findall(rb'(rays|bins)="(\d+)"', tag))
        check_sweep_size(int(size.get(b"rays", 0)), int(size.get(b"bins", 0)))
    wavelength_m = number(b"wavelen")
    return Vendor(
        "Rainbow 5", "rainbow", _lowest, wavelength_m and 100 * wavelength_m, number(b"beamwidth")
    )


def _counts(values: Field, packing: dict[str, Any]) -> Field:
    return np.rint((values - packing["add_offset"]) / packing["scale_factor"])  # type: ignore[no-any-return]


def _filled(values: Field, moment: str, packing: dict[str, Any]) -> tuple[Mask, Mask]:
    return np.isnan(values), np.isinf(values)


def _lowest(values: Field, moment: str, packing: dict[str, Any]) -> tuple[Mask, Mask]:
    return _counts(values, packing) == 0, np.isnan(values)


def _nexrad(values: Field, moment: str, packing: dict[str, Any]) -> tuple[Mask, Mask]:
    """Code 1 is an echo from beyond the range."""
    counts = _counts(values, packing)
    return counts == 0, counts == 1


def _iris(values: Field, moment: str, packing: dict[str, Any]) -> tuple[Mask, Mask]:
    highest = _IRIS_UNSCANNED_DBZ if moment in ("DBZH", "TH") else 360 if moment == "PHIDP" else 327
    return ~(values > _IRIS_NOTHING.get(moment, -327.0)), values >= highest
