"""How to know the formats that xradar names, and each one's module in `readers/`."""

import struct
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from rainmill.formats import opening
from rainmill.formats.radar.stated_volume import StatedVolume, header_of, volume_of
from rainmill.model.units import Field, Mask
from rainmill.model.volume import Header, Volume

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


class VendorFile(NamedTuple):
    path: Path
    vendor: Vendor


def read_header(file: VendorFile) -> Header:
    with _opened(file) as volume:
        return header_of(volume)


def read_volume(file: VendorFile, moments: Collection[str] | None) -> Volume:
    with _opened(file) as volume:
        return volume_of(volume, moments)


@contextmanager
def _opened(file: VendorFile) -> Iterator[StatedVolume]:
    with warnings.catch_warnings(action="ignore"):
        try:
            with _open_volume(file) as volume:
                yield volume
        except (ValueError, OSError, MemoryError, ImportError):
            raise
        except EOFError:
            raise ValueError("truncated") from None
        except Exception as error:  # damaged content can raise anything in xradar
            raise ValueError(f"not sound {file.vendor.name} ({error!r})") from None


def _open_volume(file: VendorFile) -> AbstractContextManager[StatedVolume]:
    """Imported here, since xradar takes longer to import than other formats take to read."""
    match file.vendor.engine:
        case "rainbow":
            from rainmill.formats.radar.readers.rainbow import open_volume
        case "iris":
            from rainmill.formats.radar.readers.iris import open_volume
        case "nexradlevel2":
            from rainmill.formats.radar.readers.nexrad import open_volume
        case "furuno":
            from rainmill.formats.radar.readers.furuno import open_volume
        case "gamic":
            from rainmill.formats.radar.readers.gamic import open_volume
        case _:
            from rainmill.formats.radar.readers.cfradial import open_volume
    return open_volume(file.path)
