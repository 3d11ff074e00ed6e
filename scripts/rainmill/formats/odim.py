"""ODIM_H5 polar volumes and scans, versions 2.0 to 2.4."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from rainmill.formats.hdf5 import Attributes, array_shape, members, read_array
from rainmill.formats.scaling import REFLECTIVITIES, Scaling, decode
from rainmill.model.time import HOUR_S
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
_ALIASES = {"DBZ": "DBZH", "DBT": "TH", "DBTH": "TH", "DBTV": "TV"}


@dataclass(frozen=True)
class _Dataset:
    """A `datasetN` group, with the attributes that it inherits."""

    path: str
    volume_what: Attributes
    what: Attributes
    where: Attributes
    how: Attributes
    moments: dict[str, tuple[str, Attributes]]
    shape: tuple[int, int]


def read_header(file: h5py.File) -> Header:
    datasets = _checked_datasets(file, [])
    what, how = Attributes(file, "what"), datasets[0].how
    starts_s = [_start_s(dataset) for dataset in datasets]
    return Header(
        nominal_s=_time_s(what, "") or min(starts_s),
        start_s=min(starts_s),
        site=_site(file),
        max_range_m=max(_range_start_m(file, d) + d.shape[1] * _gate_length_m(d) for d in datasets),
        reflectivity_elevations_deg=sorted(
            _elevation_deg(d) for d in datasets if "DBZH" in d.moments or "TH" in d.moments
        ),
        moments=sorted({moment for dataset in datasets for moment in dataset.moments}),
        wavelength_cm=_wavelength_cm(how),
        receiver_facts=list(_receiver(how).known),
        simulated=how.is_true("simulated"),
        corrected_for=_corrections(file, datasets[0]),
        name=_name(what.text("source")),
        gates=sum(dataset.shape[0] * dataset.shape[1] for dataset in datasets),
        gate_length_m=min(map(_gate_length_m, datasets)),
    )


def read_volume(file: h5py.File, moments: Collection[str] | None) -> Volume:
    """The sweeps with the given moments, or with all. TH is read where DBZH is absent."""
    remarks: list[str] = []
    sweeps = [_sweep(file, dataset, moments) for dataset in _checked_datasets(file, remarks)]
    return Volume(_site(file), sweeps, remarks)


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
    if kind not in ("", "PVOL", "SCAN") or not names:
        raise ValueError(f"an HDF5 file, but no ODIM polar volume or scan {kind}".strip())
    root_where, root_how = Attributes(file, "where"), Attributes(file, "how")
    if root_how.is_true("malfunc"):
        raise ValueError("the radar reported a malfunction")
    usable = 0
    for name in names:
        what, how = Attributes(file, f"{name}/what"), Attributes(file, f"{name}/how", root_how)
        where = Attributes(file, f"{name}/where", root_where)
        moments = _moments(file, name, what)
        if how.is_true("malfunc"):
            remarks.append(f"{name} left out: the radar reported a malfunction")
        elif what.text("product") == "RHI" or not moments:
            remarks.append(f"{name} left out: it is no sweep")
        else:
            usable += 1
            yield _Dataset(name, root_what, what, where, how, moments, _shape(file, moments))
    if not usable:
        raise ValueError(f"no usable sweep ({remarks[0]})")


def _moments(file: h5py.File, name: str, what: Attributes) -> dict[str, tuple[str, Attributes]]:
    moments: dict[str, tuple[str, Attributes]] = {}
    for data in _numbered(members(file, name), "data"):
        own = Attributes(file, f"{name}/{data}/what", what)
        if quantity := own.text("quantity"):
            moments.setdefault(_ALIASES.get(quantity, quantity), (f"{name}/{data}", own))
    return moments


def _shape(file: h5py.File, moments: dict[str, tuple[str, Attributes]]) -> tuple[int, int]:
    shapes = {array_shape(file, f"{path}/data") for path, _ in moments.values()}
    shape = shapes.pop()
    if shapes or len(shape) != 2 or 0 in shape:
        raise ValueError("the moments of a sweep are not arrays of the same rays and gates")
    check_sweep_size(*shape)
    return shape[0], shape[1]


def _sweep(file: h5py.File, dataset: _Dataset, wanted: Collection[str] | None) -> Sweep:
    azimuth_deg = _azimuth_deg(dataset)
    order = np.argsort(azimuth_deg, kind="stable")
    rays = slice(None) if (np.diff(order) == 1).all() else order
    elevation_deg, gate_length_m = _elevation_deg(dataset), _gate_length_m(dataset)
    moments = {}
    for name in moments_to_read(dataset.moments, wanted):
        path, what = dataset.moments[name]
        moments[name] = _decode(read_array(file, f"{path}/data")[rays], what, name)
    flagged = _clutter_flags(file, dataset)
    return Sweep(
        elevation_deg=elevation_deg,
        azimuth_deg=azimuth_deg[rays],
        ray_elevation_deg=np.full(len(order), elevation_deg),
        ray_time_s=_ray_time_s(dataset)[rays],
        first_gate_centre_m=_range_start_m(file, dataset) + gate_length_m / 2,
        gate_length_m=gate_length_m,
        gate_count=dataset.shape[1],
        moments=moments,
        beamwidth_deg=_beamwidth_deg(dataset.how),
        receiver=_receiver(dataset.how),
        flagged_as_clutter=None if flagged is None else flagged[rays],
    )


def _decode(counts: NDArray[Any], what: Attributes, moment: str) -> Field:
    gain, offset = what.optional_number("gain"), what.optional_number("offset")
    if gain == 0 or (gain is None and counts.dtype.kind != "f" and moment in REFLECTIVITIES):
        raise ValueError(f"{moment} has no gain to turn its counts into values")
    codes = what.optional_number("nodata"), what.optional_number("undetect")
    return decode(counts, Scaling(gain or 1.0, offset or 0.0, *codes), moment)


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


def _azimuth_deg(dataset: _Dataset) -> Field:
    rays = dataset.shape[0]
    start, stop = _ray_edges_deg(dataset.how)
    if start is None or len(start) != rays or np.ptp(start) == 0:
        first_edge = dataset.how.optional_number("astart") or 0.0
        return (first_edge + (np.arange(rays) + 0.5) * 360 / rays) % 360
    if stop is None or len(stop) != rays:
        stop = start + np.median(_shortest_turn_deg(np.diff(start)))
    centres: Field = (start + _shortest_turn_deg(stop - start) / 2) % 360
    if not np.isfinite(centres).all():
        raise ValueError(f"{dataset.path} has rays without an azimuth")
    return centres


def _ray_edges_deg(how: Attributes) -> tuple[Field | None, Field | None]:
    start = how.numbers("startazA")
    if start is None and ":" in (pairs := how.text("azangles")):  # version 2.0: "0:1,1:2,..."
        edges = np.array(re.split("[:,]", pairs.strip(",")), dtype=float)
        return edges[::2], edges[1::2]
    return start, how.numbers("stopazA")


def _shortest_turn_deg(angle_deg: Field) -> Field:
    return (angle_deg + 180) % 360 - 180


def _elevation_deg(dataset: _Dataset) -> float:
    return round((dataset.where.number("elangle") + 180) % 360 - 180, 5)


def _gate_length_m(dataset: _Dataset) -> float:
    length_m = dataset.where.number("rscale")
    if not 1 <= length_m <= 10_000:
        raise ValueError(f"{dataset.path} has gates of {length_m:g} m")
    return length_m


def _range_start_m(file: h5py.File, dataset: _Dataset) -> float:
    start = dataset.where.optional_number("rstart") or 0.0
    if not start:
        return 0.0
    version = dataset.volume_what.text("version") or str(file.attrs.get("Conventions"))
    minor = re.search(r"2[._](\d+)", version)
    start_m = start if minor and int(minor[1]) >= 4 else start * 1000
    if not -1000 <= start_m < 100_000:
        raise ValueError(f"{dataset.path} starts at a range of {start_m:g} m")
    return start_m


def _time_s(what: Attributes, prefix: str) -> int | None:
    day, time = what.text(f"{prefix}date"), what.text(f"{prefix}time")
    if not (day and time):
        return None
    try:
        return int(datetime.fromisoformat(f"{day}T{time}").replace(tzinfo=UTC).timestamp())
    except ValueError:
        raise ValueError(f"'{day} {time}' is no date and time") from None


def _start_s(dataset: _Dataset) -> int:
    """A sweep time far from the volume's is a clock's fault, and must not move the volume."""
    stated_s, start_s = _time_s(dataset.volume_what, ""), _time_s(dataset.what, "start")
    if start_s is not None and (stated_s is None or abs(start_s - stated_s) <= HOUR_S):
        return start_s
    if stated_s is None:
        raise ValueError("it has no date and time")
    return stated_s


def _ray_time_s(dataset: _Dataset) -> Field:
    rays, start_s = dataset.shape[0], _start_s(dataset)
    duration_s = max((_time_s(dataset.what, "end") or start_s) - start_s, 0)
    turn = (np.arange(rays) - (dataset.where.optional_number("a1gate") or 0)) % rays
    time_s: Field = start_s + duration_s * (turn + 0.5) / rays
    return time_s


def _site(file: h5py.File) -> Site:
    where = Attributes(file, "where")
    lon, lat, height = (where.optional_number(name) for name in ("lon", "lat", "height"))
    # Producers write zeros for what they do not know.
    altitude_m = height if height and -500 < height < 9000 else None
    if lon is None or lat is None or lon == lat == 0 or not (abs(lat) <= 90 and abs(lon) <= 360):
        return Site(altitude_m=altitude_m)
    return Site(lon - 360 if lon > 180 else lon, lat, altitude_m)


def _beamwidth_deg(how: Attributes) -> float:
    width_deg = how.optional_number("beamwV") or how.optional_number("beamwidth") or 1.0
    return width_deg if 0.1 < width_deg < 10 else 1.0


def _receiver(how: Attributes) -> Receiver:
    """Producers write 0 for what they do not know. Version 2.4 has the bandwidth in Hz."""

    def number(name: str, lowest: float, highest: float) -> float | None:
        value = how.optional_number(f"{name}H") or how.optional_number(name)
        return value if value and lowest <= value <= highest else None

    if not (constant_db := number("radconst", 40, 100)):
        return Receiver()
    bandwidth_mhz = number("RXbandwidth", 0.05, 50) or (number("RXbandwidth", 5e4, 5e7) or 0) / 1e6
    loss_db = (number("RXloss", 0, 20) or 0) + (number("radomeloss", 0, 5) or 0)
    gain_db, gas_db_km = number("antgain", 20, 60), number("gasattn", 0, 0.1)
    return Receiver(constant_db, gain_db, bandwidth_mhz or None, loss_db or None, gas_db_km)


def _wavelength_cm(how: Attributes) -> float | None:
    if (wavelength := how.optional_number("wavelength")) and wavelength > 0:
        return wavelength * 100 if wavelength < 0.3 else wavelength  # some write metres
    frequency_hz = how.optional_number("frequency")
    return 2.998e10 / frequency_hz if frequency_hz and frequency_hz > 1e9 else None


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
