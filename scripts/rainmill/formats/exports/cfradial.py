"""Writes a polar volume as CfRadial 1.4. No echo is a value, and only missing is the fill value."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rainmill.formats.exports.outgoing import OutgoingVolume
from rainmill.formats.exports.rising_times import distinct_times_us
from rainmill.formats.radar.geometry_checks import LIGHT_CM_S
from rainmill.formats.radar.moment_attributes import CORRECTIONS, FILL_VALUE, moment_attributes
from rainmill.model.time import format_time
from rainmill.model.volume import Sweep

_TEXT_LENGTH = 32


def by_range_axis(sweeps: Sequence[Sweep]) -> list[list[Sweep]]:
    """A file has one range axis, so sweeps with other gates need another file."""
    groups: dict[tuple[float, float], list[Sweep]] = {}
    for sweep in sweeps:
        groups.setdefault((sweep.first_gate_centre_m, sweep.gate_length_m), []).append(sweep)
    return list(groups.values())


def write_cfradial(path: Path, outgoing: OutgoingVolume) -> None:
    """Its sweeps must share their range axis."""
    (sweeps,) = by_range_axis(outgoing.volume.sweeps)
    with netCDF4.Dataset(path, "w", format="NETCDF4_CLASSIC") as file:
        file.setncatts(
            {
                "Conventions": "CF/Radial instrument_parameters radar_parameters",
                "version": "1.4",
                "title": outgoing.title,
                "institution": "",
                "references": "",
                "source": "rainmill",
                "history": "exported by rainmill",
                "comment": "; ".join(outgoing.volume.remarks),
                "instrument_name": outgoing.radar,
                "platform_is_mobile": "false",
                "n_gates_vary": "false",
                "ray_times_increase": "true",
                "simulated": str(outgoing.is_simulated).lower(),
                CORRECTIONS: " ".join(outgoing.corrections),
                "provenance": outgoing.provenance,
            }
        )
        _write_radar(file, outgoing)
        _write_axes(file, sweeps := _in_time_order(sweeps))
        for moment in sorted({moment for sweep in sweeps for moment in sweep.moments}):
            _write_moment(file, moment, sweeps)


def _in_time_order(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """Both the sweeps and their rays."""
    sweeps, ordered = sorted(sweeps, key=lambda sweep: float(sweep.ray_time_s.min())), []
    times_us = distinct_times_us([np.rint(s.ray_time_s * 1e6).astype(np.int64) for s in sweeps])
    for sweep, time_us in zip(sweeps, times_us, strict=True):
        rays = np.argsort(time_us)
        ordered.append(
            replace(
                sweep,
                azimuth_deg=sweep.azimuth_deg[rays],
                ray_elevation_deg=sweep.ray_elevation_deg[rays],
                ray_time_s=time_us[rays] / 1e6,
                moments={name: values[rays] for name, values in sweep.moments.items()},
            )
        )
    return ordered


def _write_radar(file: Any, outgoing: OutgoingVolume) -> None:
    site = outgoing.volume.site
    _add(file, "volume_number", (), np.int32(0))
    _add(file, "longitude", (), site.lon, units="degrees_east")
    _add(file, "latitude", (), site.lat, units="degrees_north")
    _add(file, "altitude", (), site.altitude_m, units="meters", positive="up")
    for name in ("radar_beam_width_h", "radar_beam_width_v"):
        width_deg = outgoing.volume.sweeps[0].beamwidth_deg
        _add(file, name, (), float(width_deg), units="degrees", meta_group="radar_parameters")
    if outgoing.wavelength_cm:
        about = {"units": "s-1", "meta_group": "instrument_parameters"}
        _add(file, "frequency", ("frequency",), [LIGHT_CM_S / outgoing.wavelength_cm], **about)


def _write_axes(file: Any, sweeps: Sequence[Sweep]) -> None:
    time_s = np.concatenate([sweep.ray_time_s for sweep in sweeps])
    start_s, longest = int(time_s.min()), max(sweeps, key=lambda sweep: sweep.gate_count)
    _add(file, "time_coverage_start", (), format_time(start_s))
    _add(file, "time_coverage_end", (), format_time(int(np.ceil(time_s.max()))))
    since = f"seconds since {format_time(start_s)}"
    _add(file, "time", ("time",), time_s - start_s, units=since, standard_name="time")
    _add(
        *(file, "range", ("range",), longest.range_m.astype(float)),
        units="meters",
        standard_name="projection_range_coordinate",
        axis="radial_range_coordinate",
        spacing_is_constant="true",
        meters_to_center_of_first_gate=longest.first_gate_centre_m,
        meters_between_gates=longest.gate_length_m,
    )
    azimuth_deg = np.concatenate([sweep.azimuth_deg for sweep in sweeps])
    elevation_deg = np.concatenate([sweep.ray_elevation_deg for sweep in sweeps])
    for name, degrees in (("azimuth", azimuth_deg), ("elevation", elevation_deg)):
        _add(file, name, ("time",), degrees, units="degrees", standard_name=f"ray_{name}_angle")
    rays, by_sweep = np.array([sweep.shape[0] for sweep in sweeps], np.int32), ("sweep",)
    ends = rays.cumsum(dtype=np.int32)
    _add(file, "sweep_number", by_sweep, np.arange(len(sweeps), dtype=np.int32))
    _add(file, "sweep_mode", by_sweep, ["azimuth_surveillance"] * len(sweeps))
    _add(file, "fixed_angle", by_sweep, [float(s.elevation_deg) for s in sweeps], units="degrees")
    _add(file, "sweep_start_ray_index", by_sweep, ends - rays)
    _add(file, "sweep_end_ray_index", by_sweep, ends - 1)


def _write_moment(file: Any, moment: str, sweeps: Sequence[Sweep]) -> None:
    """It is missing beyond a sweep's last gate, and in the sweeps that lack it."""
    about = moment_attributes(moment) | {"coordinates": "elevation azimuth range"}
    stored = np.full((len(file["time"]), len(file["range"])), FILL_VALUE, np.float32)
    for sweep, first in zip(sweeps, file["sweep_start_ray_index"][:], strict=True):
        if (values := sweep.moments.get(moment)) is not None:
            place = stored[first : first + len(values), : sweep.gate_count]
            np.copyto(place, values, "unsafe", np.isfinite(values))
    kind = "i4" if "flag_masks" in about else "f4"
    options = {"fill_value": FILL_VALUE, "zlib": True, "complevel": 1}
    file.createVariable(moment, kind, ("time", "range"), **options).setncatts(about)
    file[moment][:] = stored


def _add(file: Any, name: str, dimensions: tuple[str, ...], values: Any, **about: Any) -> None:
    """Texts become arrays of characters, which is all that Py-ART reads."""
    if (values := np.asarray(values)).dtype.kind == "U":
        values = values.astype(f"S{_TEXT_LENGTH}")[..., None].view("S1")
        dimensions = (*dimensions, "string_length")
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in file.dimensions:
            file.createDimension(dimension, size)
    file.createVariable(name, values.dtype, dimensions).setncatts(about)
    file[name][...] = values
