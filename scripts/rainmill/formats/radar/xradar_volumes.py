"""The formats of `vendors`, each through its module in `radar/`."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import NamedTuple

from rainmill.formats.radar.stated_volume import StatedVolume, header_of, volume_of
from rainmill.formats.radar.vendors import Vendor
from rainmill.model.volume import Header, Volume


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
