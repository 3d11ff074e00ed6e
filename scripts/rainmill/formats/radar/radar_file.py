"""One radar file, recognised by its content. Files are only ever opened for reading."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

from rainmill.formats import opening
from rainmill.formats.archives import is_archive
from rainmill.formats.radar import vendors
from rainmill.formats.radar.readers import dx, knmi, lawr_netcdf, lawr_text, odim
from rainmill.formats.radar.stated_volume import Opener, header_of, volume_of
from rainmill.model.errors import UnreadableFileError
from rainmill.model.paths import file_on_disk
from rainmill.model.volume import OTHER_NAMES, Header, Volume

FORMATS = "ODIM_H5, KNMI HDF5, CfRadial, Rainbow, IRIS, GAMIC, Furuno, NEXRAD, DWD DX or LAWR"
_NAMES = {odim: "ODIM_H5", knmi: "KNMI HDF5", dx: "DWD DX", lawr_text: "LAWR", lawr_netcdf: "LAWR"}
_STATED = SimpleNamespace(read_header=header_of, read_volume=volume_of)
_COMPRESSED = (".gz", ".bz2", ".xz")
_SCANS_AT_ONCE = 20


def format_of(path: Path) -> str:
    with _opened(path) as (reader, source):
        return source.vendor.name if isinstance(source, vendors.VendorFile) else _NAMES[reader]


def read_header(path: Path, opener: Opener | None = None) -> Header:
    with _opened(path, opener) as (reader, source):
        header: Header = reader.read_header(source)
        elevations_deg = header.reflectivity_elevations_deg
        if len(elevations_deg) > 2 and not any(elevations_deg):
            raise ValueError("every sweep states an elevation of 0, and no ray a better one")
    stood_in = (name for name, others in OTHER_NAMES.items() if {*others} & {*header.moments})
    return replace(header, moments=sorted({*header.moments, *stood_in}))


def read_file(
    path: Path,
    moments: Collection[str] | None = None,
    scan: int | None = None,
    opener: Opener | None = None,
) -> Volume:
    """`scan` numbers one of a series, for a file whose header has `scan_starts_s`."""
    if scan is not None:
        return _read_scan(path, scan)
    with _opened(path, opener) as (reader, source):
        volume: Volume = reader.read_volume(source, moments)
        return volume


def _read_scan(path: Path, scan: int) -> Volume:
    found = _read_block(path, file_on_disk(path).stat().st_mtime_ns, scan // _SCANS_AT_ONCE)[scan]
    if isinstance(found, str):
        raise UnreadableFileError(path, found)
    return replace(found, sweeps=[s.with_moments(DBZH=s.dbz.copy()) for s in found.sweeps])


@lru_cache(maxsize=2)
def _read_block(path: Path, mtime_ns: int, block: int) -> dict[int, Volume | str]:
    """Some neighbouring scans, since opening the file costs more than one of them.

    A damaged scan has its reason.
    """
    found: dict[int, Volume | str] = {}
    with _opened(path) as (reader, source):
        count, read = reader.scan_reader(source)
        for scan in range(count)[block * _SCANS_AT_ONCE :][:_SCANS_AT_ONCE]:
            try:
                found[scan] = read(scan)
            except opening.DAMAGE as error:
                found[scan] = opening.reason_for(error)
    return found


@contextmanager
def plain_copy(path: Path) -> Iterator[Path]:
    """For a user's reader: a packed file is unpacked for a while, and keeps its name.

    Only the name can tell whether it is compressed, since any bytes may start an unknown format.
    """
    is_compressed = path.suffix.lower() in _COMPRESSED
    if file_on_disk(path) == path and not is_compressed:
        yield path
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.stem if is_compressed else path.name)
        with opening.unpacked(path) as (_, source):
            copy.write_bytes(opening.as_bytes(source))
        yield copy


@contextmanager
def _opened(path: Path, opener: Opener | None = None) -> Iterator[tuple[Any, object]]:
    """The format's module, and what it reads from."""
    if opener:
        with opener(path) as stated:
            yield _STATED, stated
        return
    with opening.unpacked(path) as (start, source):
        vendor = None
        if start.startswith(opening.HDF5_SIGNATURE):
            with opening.open_hdf5(source) as file:
                vendor = vendors.hdf5_vendor(file)
                if not vendor and not lawr_netcdf.is_lawr_netcdf(file):
                    yield knmi if knmi.is_knmi(file) else odim, file
                    return
        if not vendor and start.startswith(opening.NETCDF_SIGNATURES):
            with opening.open_netcdf(source) as dataset:
                if "sweep_start_ray_index" not in (names := dataset.variables):
                    if not lawr_netcdf.is_lawr_netcdf(names):
                        raise ValueError("a netCDF file, but not CfRadial or LAWR")
                    yield lawr_netcdf, dataset
                    return
            vendor = vendors.CFRADIAL_1
        if vendor := vendor or vendors.binary_vendor(start, source):
            with opening.on_disk(source, vendor.suffix) as plain:
                yield vendors, vendors.VendorFile(plain, vendor)
        elif dx.is_dx(start):
            yield dx, opening.as_bytes(source)
        elif lawr_text.is_lawr_text(start):
            yield lawr_text, opening.as_bytes(source)
        else:
            raise ValueError("an archive, not one file" if is_archive(start) else f"not {FORMATS}")
