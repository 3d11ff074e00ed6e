"""How to know the formats that xradar names, whose readers are in `radar/`."""

import struct
from collections.abc import Callable
from typing import Any, NamedTuple

import h5py

from rainmill.formats import opening
from rainmill.model.units import Field, Mask

Codes = Callable[[Field, str, dict[str, Any]], tuple[Mask, Mask]]
"""From a moment's values, name and packing: the gates without a signal, and the unmeasured."""


class Vendor(NamedTuple):
    """The readers need only `name`, `engine` and `suffix`. The rest keeps the tuple's length."""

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


def hdf5_vendor(file: h5py.File) -> Vendor | None:
    if "sweep_start_ray_index" in file:
        return CFRADIAL_1
    if "sweep_group_name" in file and "dataset1" not in file:
        return CFRADIAL_2
    return Vendor("GAMIC", "gamic") if "scan0/moment_0" in file else None


def binary_vendor(start: bytes, source: opening.Source) -> Vendor | None:
    if start.lstrip().startswith(b"<volume"):
        return Vendor("Rainbow 5", "rainbow")
    if start.startswith((b"AR2V", b"ARCHIVE2")):
        return Vendor("NEXRAD", "nexradlevel2")
    if len(start) >= _IRIS_RAW.size and _IRIS_RAW.unpack_from(start) == (27, 15):
        return Vendor("IRIS RAW", "iris")
    size, version = struct.unpack("<HH", start[:4].ljust(4))
    if _FURUNO_HEADER_BYTES.get(version) == size:
        return Vendor("Furuno", "furuno", suffix=".scn" * (version != 10))
    return None
