"""ODIM_H5 polar volumes and scans, versions 2.0 to 2.4."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.radar.aligning import ALIGNED, Gates, on_gates, on_rays, on_shape
from rainmill.formats.radar.geometry_checks import (
    checked_beamwidth_deg,
    checked_elevation_deg,
    checked_site,
    checked_wavelength_cm,
)
from rainmill.formats.radar.moment_attributes import ODIM_ALIASES
from rainmill.formats.radar.physical_ranges import decode_checked
from rainmill.formats.radar.rays import Rays, usable_rays
from rainmill.formats.radar.readers.odim_geometry import (
    even_azimuths_deg,
    gates_of,
    ray_azimuths_deg,
    ray_elevations_deg,
    ray_times_s,
    stated_time_s,
    sweep_start_s,
)
from rainmill.formats.scaling import REFLECTIVITIES, Scaling
from rainmill.model.units import Field, Mask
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

# RMI's quality masks. They are true where the gate is good.
_CLUTTER_MASKS = ("clutter_satellite", "clutter_static", "clutter_texture", "clutter_vgrad")
_TASKS = {"blockage": r"beamb|\bblock", "attenuation": r"atten|\batt\b", "vpr": r"vpr"}


@dataclass(frozen=True)
class _Dataset:
    """A `datasetN` group, with the attributes that it inherits."""

    path: str
    volume_what: Attributes
    what: Attributes
    where: Attributes
    how: Attributes
    moments: dict[str, tuple[str, Attributes]]
    main_array: str
    """The reflectivity's, or else the first. It gives the sweep its rays and gates."""
    shape: tuple[int, int]
    gates: Gates
    elevation_deg: float
    ray_elevation_deg: Field | None
    start_s: int


def read_header(file: h5py.File) -> Header:
    datasets = _checked_datasets(file, [])
    what, how = Attributes(file, "what"), datasets[0].how
    start_s = min(dataset.start_s for dataset in datasets)
    return Header(
        nominal_s=stated_time_s(what) or start_s,
        start_s=start_s,
        site=_site(file, []),
        max_range_m=max(dataset.gates.end_m for dataset in datasets),
        reflectivity_elevations_deg=sorted(
            d.elevation_deg for d in datasets if "DBZH" in d.moments or "TH" in d.moments
        ),
        moments=sorted({moment for dataset in datasets for moment in dataset.moments}),
        wavelength_cm=_wavelength_cm(how, []),
        receiver_facts=list(_receiver(how).known),
        simulated=how.is_true("simulated"),
        corrected_for=_corrections(file, datasets[0]),
        name=_name(what.text("source")),
        gates=sum(dataset.shape[0] * dataset.shape[1] for dataset in datasets),
        gate_length_m=min(dataset.gates.length_m for dataset in datasets),
    )


def read_volume(file: h5py.File, moments: Collection[str] | None) -> Volume:
    """The sweeps with the given moments, or with all. TH is read where DBZH is absent."""
    remarks: list[str] = []
    datasets, sweeps = _checked_datasets(file, remarks), []
    for dataset in datasets:
        try:
            azimuth_deg, rays = _rays(file, dataset, remarks)
        except ValueError as error:
            remarks.append(f"{dataset.path} left out: {error}")
            continue
        sweeps.append(_sweep(file, dataset, azimuth_deg, rays, moments, remarks))
    if not sweeps:
        raise ValueError(f"no usable sweep ({remarks[-1]})")
    _wavelength_cm(datasets[0].how, remarks)  # for its remarks, which a header cannot hold
    return Volume(_site(file, remarks), sweeps, remarks)


def _name(source: str) -> str:
    names = dict(re.findall(r"(\w+):([^,;]+)", source))
    return next((names[key] for key in ("NOD", "PLC", "RAD", "WMO") if key in names), "")


def _numbered(names: list[str], prefix: str) -> list[str]:
    found = [name for name in names if re.fullmatch(rf"{prefix}\d+", name)]
    return sorted(found, key=lambda name: int(name.removeprefix(prefix)))


def _checked_datasets(file: h5py.File, remarks: list[str]) -> list[_Dataset]:
    datasets = list(_datasets(file, remarks))
    check_volume_size(dataset.shape for dataset in datasets)
    return datasets


def _datasets(file: h5py.File, remarks: list[str]) -> Iterator[_Dataset]:
    root_what = Attributes(file, "what")
    kind = root_what.text("object")
    names = _numbered(members(file, "/"), "dataset")
    if kind not in ("", "PVOL", "SCAN", "AZIM") or not names:
        raise ValueError(f"an HDF5 file, but no ODIM polar volume or scan {kind}".strip())
    root_where, root_how = Attributes(file, "where"), Attributes(file, "how")
    if root_how.is_true("malfunc"):
        raise ValueError("the radar reported a malfunction")
    roots, reasons = (root_what, root_where, root_how), []
    for name in names:
        try:
            yield _dataset(file, name, *roots, remarks)
        except ValueError as error:
            reasons.append(f"{name} left out: {error}")
    remarks += reasons
    if len(reasons) == len(names):
        raise ValueError(f"no usable sweep ({reasons[0]})")


def _dataset(
    file: h5py.File,
    name: str,
    root_what: Attributes,
    root_where: Attributes,
    root_how: Attributes,
    remarks: list[str],
) -> _Dataset:
    what, how = Attributes(file, f"{name}/what"), Attributes(file, f"{name}/how", root_how)
    where, moments = Attributes(file, f"{name}/where", root_where), _moments(file, name, what)
    if how.is_true("malfunc"):
        raise ValueError("the radar reported a malfunction")
    if what.text("product") == "RHI" or not moments:
        raise ValueError("it is no sweep")
    main = next(moment for moment in ("DBZH", "TH", *moments) if moment in moments)
    main_array = f"{moments[main][0]}/data"
    rays, gates = _shape(file, main_array)
    if rays != gates == where.optional_number("nrays") and rays == where.optional_number("nbins"):
        raise ValueError("its array is transposed against its nrays and nbins")
    rays_deg = ray_elevations_deg(how, rays)
    return _Dataset(
        *(name, root_what, what, where, how, moments, main_array, (rays, gates)),
        gates=gates_of(file, where, gates, remarks),
        elevation_deg=checked_elevation_deg(where.optional_number("elangle"), rays_deg, remarks),
        ray_elevation_deg=rays_deg,
        start_s=sweep_start_s(root_what, what, how, remarks),
    )


def _moments(file: h5py.File, name: str, what: Attributes) -> dict[str, tuple[str, Attributes]]:
    moments: dict[str, tuple[str, Attributes]] = {}
    for data in _numbered(members(file, name), "data"):
        about = Attributes(file, f"{name}/{data}/what", what)
        if quantity := about.text("quantity"):
            moments.setdefault(ODIM_ALIASES.get(quantity, quantity), (f"{name}/{data}", about))
    return moments


def _shape(file: h5py.File, path: str) -> tuple[int, int]:
    if len(shape := array_shape(file, path)) != 2 or 0 in shape:
        raise ValueError(f"{path} is no array of rays and gates")
    check_sweep_size(*shape)
    return shape[0], shape[1]


def _rays(file: h5py.File, dataset: _Dataset, remarks: list[str]) -> tuple[Field, Rays]:
    """The azimuth of each row, and the rays that can be used."""
    count, elevation_deg = dataset.shape[0], dataset.elevation_deg
    if (azimuth_deg := ray_azimuths_deg(dataset.how, count, remarks)) is None:
        is_sector = "AZIM" in (dataset.what.text("product"), dataset.volume_what.text("object"))
        azimuth_deg = even_azimuths_deg(
            file, dataset.main_array, count, dataset.where, dataset.how, is_sector
        )
        if dataset.ray_elevation_deg is None and 0 <= azimuth_deg[0] <= azimuth_deg[-1] < 360:
            return azimuth_deg, Rays(slice(None), azimuth_deg, np.full(count, elevation_deg))
    return azimuth_deg, usable_rays(azimuth_deg, elevation_deg, remarks, dataset.ray_elevation_deg)


def _sweep(
    file: h5py.File,
    dataset: _Dataset,
    azimuth_deg: Field,
    rays: Rays,
    wanted: Collection[str] | None,
    remarks: list[str],
) -> Sweep:
    moments = {}
    for name in moments_to_read(dataset.moments, wanted):
        if (values := _values(file, dataset, name, azimuth_deg, remarks)) is not None:
            moments[name] = values[rays.rows]
    flagged = _clutter_flags(file, dataset)
    time_s = ray_times_s(
        dataset.start_s, len(azimuth_deg), dataset.what, dataset.where, dataset.how
    )
    widths_deg = map(dataset.how.optional_number, ("beamwV", "beamwidth", "beamwH"))
    return Sweep(
        elevation_deg=dataset.elevation_deg,
        azimuth_deg=rays.azimuth_deg,
        ray_elevation_deg=rays.elevation_deg,
        ray_time_s=time_s[rays.rows],
        first_gate_centre_m=dataset.gates.first_centre_m,
        gate_length_m=dataset.gates.length_m,
        gate_count=dataset.shape[1],
        moments=moments,
        beamwidth_deg=checked_beamwidth_deg(widths_deg, remarks),
        receiver=_receiver(dataset.how),
        flagged_as_clutter=None if flagged is None else flagged[rays.rows],
    )


def _values(
    file: h5py.File, dataset: _Dataset, moment: str, azimuth_deg: Field, remarks: list[str]
) -> Field | None:
    """On the rows and gates of the main array. A moment may state its geometry for itself."""
    path, what = dataset.moments[moment]
    array = f"{path}/data"
    shape = dataset.shape if array == dataset.main_array else _shape(file, array)
    values = _decode(read_array(file, array), what, moment, remarks)
    if values is None or shape == dataset.shape:
        return values
    gates = gates_of(file, Attributes(file, f"{path}/where", dataset.where), shape[1], remarks)
    values = on_gates(values, gates, dataset.gates)
    rows_deg = ray_azimuths_deg(Attributes(file, f"{path}/how", dataset.how), shape[0], [])
    if rows_deg is None:
        values = on_shape(values, dataset.shape, moment, remarks)
    else:
        values = on_rays(values, rows_deg, azimuth_deg)
    remarks += [] if values is None else [ALIGNED]
    return values


def _decode(
    counts: NDArray[Any], what: Attributes, moment: str, remarks: list[str]
) -> Field | None:
    gain, offset = what.optional_number("gain"), what.optional_number("offset")
    if gain == 0 or (gain is None and counts.dtype.kind != "f" and moment in REFLECTIVITIES):
        raise ValueError(f"{moment} has no gain to turn its counts into values")
    nodata, undetect = what.optional_number("nodata"), what.optional_number("undetect")
    if nodata is None and counts.dtype.kind == "u" and moment in REFLECTIVITIES:
        nodata = np.iinfo(counts.dtype).max  # the usual code, and no believable echo
    scaling = Scaling(gain or 1.0, offset or 0.0, nodata, undetect)
    return decode_checked(counts, scaling, moment, remarks)


def _clutter_flags(file: h5py.File, dataset: _Dataset) -> Mask | None:
    if "DBZH" not in dataset.moments:
        return None
    path, flagged = dataset.moments["DBZH"][0], None
    for name in _numbered(members(file, path), "quality"):
        if Attributes(file, f"{path}/{name}/what").text("NAME") in _CLUTTER_MASKS:
            good = file[f"{path}/{name}/data"]
            if good.dtype == bool and good.shape == dataset.shape:
                flagged = ~good[()] if flagged is None else flagged | ~good[()]
    return flagged


def _site(file: h5py.File, remarks: list[str]) -> Site:
    lon, lat, height_m = map(Attributes(file, "where").optional_number, ("lon", "lat", "height"))
    return checked_site(lon, lat, height_m, remarks)


def _receiver(how: Attributes) -> Receiver:
    """Producers write 0 for what they do not know. Version 2.4 has the bandwidth in Hz."""

    def number(name: str, lowest: float, highest: float) -> float | None:
        value = how.optional_number(f"{name}H") or how.optional_number(name)
        return value if value and lowest <= value <= highest else None

    gas_db_km = number("gasattn", 0, 0.1)
    constants = how.optional_number("radconstH"), how.optional_number("radconst")
    if how.optional_number("gasattn") == 0 and 0 not in constants:
        gas_db_km = 0.0  # there the standard gives 0 a meaning: nothing was added
    if not (constant_db := number("radconst", 40, 100)):
        return Receiver(gas_correction_db_km=gas_db_km)
    bandwidth_mhz = number("RXbandwidth", 0.05, 50) or (number("RXbandwidth", 5e4, 5e7) or 0) / 1e6
    loss_db = (number("RXloss", 0, 20) or 0) + (number("radomeloss", 0, 5) or 0)
    gain_db = number("antgain", 20, 60)
    return Receiver(constant_db, gain_db, bandwidth_mhz or None, loss_db or None, gas_db_km)


def _wavelength_cm(how: Attributes, remarks: list[str]) -> float | None:
    wavelength, frequency_hz = map(how.optional_number, ("wavelength", "frequency"))
    return checked_wavelength_cm(wavelength, frequency_hz, remarks)


def _corrections(file: h5py.File, dataset: _Dataset) -> list[str]:
    groups = [
        dataset.path,
        *(path for name, (path, _) in dataset.moments.items() if name == "DBZH"),
    ]
    groups += [f"{g}/{name}" for g in groups for name in _numbered(members(file, g), "quality")]
    tasks = [Attributes(file, f"{group}/how").text("task").lower() for group in groups]
    stated = {"attenuation": "PIA" in dataset.moments, "vpr": dataset.how.is_true("VPRCorr")}
    return [
        stage
        for stage, pattern in _TASKS.items()
        if stated.get(stage) or any(re.search(pattern, task) for task in tasks)
    ]
