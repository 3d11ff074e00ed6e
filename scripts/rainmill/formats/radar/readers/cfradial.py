"""CfRadial 1, whose sweeps are runs of rays, and CfRadial 2, whose sweeps are groups.

It is plain netCDF, and read as that: xradar hides the flags and fill values that keep no echo apart
from missing, and refuses a file for one ray without a time.
"""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainmill.formats.netcdf_values import floats, utc_seconds
from rainmill.formats.opening import open_netcdf
from rainmill.formats.radar.aligning import Gates
from rainmill.formats.radar.geometry_checks import (
    are_possible_times,
    check_sweep_mode,
    checked_beamwidth_deg,
    checked_site,
    checked_wavelength_cm,
    even_gates_m,
    in_base_units,
    iso_time_s,
)
from rainmill.formats.radar.moment_attributes import CORRECTIONS
from rainmill.formats.radar.readers.cfradial_fields import SweepFields
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume
from rainmill.model.units import Field, Mask
from rainmill.model.volume import Site, check_sweep_size, check_volume_size

_MAX_DRIFT_DEG = 0.01
# Météo-France's reasons for a sweep without a measurement. 2 is a stop in fine weather.
_BREAKDOWNS = (1, 2, 10, 11)


@contextmanager
def open_volume(path: Path) -> Iterator[StatedVolume]:
    with open_netcdf(path) as file:
        remarks, about = list[str](), file.__dict__
        parameters = getattr(file.groups.get("radar_parameters"), "variables", {})
        root = ChainMap(file.variables, parameters)
        if "sweep_start_ray_index" in root:
            rays = _Rays(root, remarks)
            sweeps = [partial(rays.sweep, n) for n in range(root["sweep_start_ray_index"].size)]
            first = root
        else:
            groups = [g.variables for g in file.groups.values() if "azimuth" in g.variables]
            tables = [ChainMap(variables, *root.maps) for variables in groups]
            sweeps = [partial(_Rays(table, remarks).sweep, n) for n, table in enumerate(tables)]
            first = tables[0] if tables else root
        start = _text(root, "time_coverage_start") or str(about.get("time_coverage_start"))
        yield StatedVolume(
            _site(first, remarks),
            sweeps,
            remarks,
            checked_wavelength_cm(None, _number(first, "frequency"), remarks),
            name=str(about.get("instrument_name", "")).removesuffix("None"),
            time_s=iso_time_s(start),
            simulated=str(about.get("simulated")).lower() == "true",
            corrected_for=str(about.get(CORRECTIONS, "")).split(),
        )


class _Rays:
    """The variables of a run of rays, which holds all sweeps in version 1, and one in version 2."""

    def __init__(self, variables: Mapping[str, Any], remarks: list[str]) -> None:
        self._variables, self._remarks = variables, remarks
        # A chunk may span all sweeps, so each variable is read only once.
        self._numbers = cache(partial(_numbers, variables))
        self._stored = cache(self._read_stored)
        self._times_s = cache(self._read_times_s)

    def sweep(self, number: int) -> StatedSweep:
        variables = self._variables
        if lacking := {"azimuth", "range"} - variables.keys():
            raise ValueError(f"the variable {min(lacking)} is missing")
        check_sweep_mode(_text(variables, "sweep_mode", number))
        if self._of_sweep("breakdown_indicator", number) in _BREAKDOWNS:
            raise ValueError("the radar reported a malfunction or a stop")
        check_volume_size([(variables["azimuth"].size, variables["range"].shape[-1])])
        rows = self._rows(number)
        azimuth_deg = self._numbers("azimuth")[rows]
        gates, has_gate = self._gates(number, rows)
        check_sweep_size(len(azimuth_deg), gates.number)
        fields = SweepFields(
            self._fields(), self._reader(rows, gates.number), has_gate, self._remarks
        )
        angles_deg = (self._of_sweep(name, number) for name in ("fixed_angle", "sweep_fixed_angle"))
        widths_deg = (_number(variables, f"radar_beam_width_{plane}") for plane in "vh")
        in_transition = self._of_rays("antenna_transition", rows)
        return StatedSweep(
            fixed_angle_deg=next((round(a, 3) for a in angles_deg if a is not None), None),
            azimuth_deg=azimuth_deg,
            elevation_deg=self._of_rays("elevation", rows),
            time_s=self._times_s()[rows],
            gates=gates,
            moments={moment: partial(fields.values, moment) for moment in fields.names},
            beamwidth_deg=checked_beamwidth_deg(widths_deg, self._remarks),
            is_damaged=None if in_transition is None else in_transition == 1,
            empty_from_gate=fields.empty_from_gate,
        )

    def _rows(self, number: int) -> slice:
        if "sweep_start_ray_index" not in self._variables:
            return slice(None)
        first, last = (self._of_sweep(f"sweep_{end}_ray_index", number) for end in ("start", "end"))
        if first is None or last is None or not 0 <= first <= last:
            raise ValueError("it does not say which rays are its own")
        return slice(int(first), int(last) + 1)

    def _gates(self, number: int, rows: slice) -> tuple[Gates, Mask | None]:
        """With those that each ray has, if the rays differ in that."""
        axis = self._variables["range"]
        range_m = self._numbers("range").reshape(-1, axis.shape[-1])
        range_m = range_m[number if len(range_m) > 1 else 0]
        by_ray = [self._of_rays(name, rows) for name in ("ray_start_range", "ray_gate_spacing")]
        if by_ray[0] is not None and by_ray[1] is not None and np.median(by_ray[1]) > 0:
            first_m, length_m = float(np.median(by_ray[0])), float(np.median(by_ray[1]))
        elif np.count_nonzero(range_m > 0) < 2 and "meters_between_gates" in axis.ncattrs():
            first_m = float(np.ravel(axis.meters_to_center_of_first_gate)[0])
            length_m = float(np.ravel(axis.meters_between_gates)[0])
        else:
            first_m, length_m = even_gates_m(range_m)
        gates = Gates(round(first_m, 2), round(length_m, 2), len(range_m))
        if (counts := self._of_rays("ray_n_gates", rows)) is None or not (counts > 0).any():
            return gates, None
        gates = gates._replace(number=min(int(np.nanmax(counts)), gates.number))
        return gates, np.arange(gates.number) < counts[:, None]

    def _fields(self) -> dict[str, Any]:
        by_gate = *self._variables["azimuth"].dimensions, self._variables["range"].dimensions[-1]
        return {
            name: variable
            for name, variable in self._variables.items()
            if variable.dimensions in (by_gate, by_gate[::-1], ("n_points",))
            and np.dtype(variable.dtype).kind in "iuf"
        }

    def _reader(self, rows: slice, gates: int) -> Callable[[str], NDArray[Any]]:
        def read(name: str) -> NDArray[Any]:
            if (stored := self._stored(name)).ndim == 2:
                return stored[rows, :gates]
            starts = np.nan_to_num(self._numbers("ray_start_index")[rows]).astype(int)
            return np.asarray(stored.take(starts[:, None] + np.arange(gates), mode="clip"))

        return read

    def _read_stored(self, name: str) -> NDArray[Any]:
        variable = self._variables[name]
        check_volume_size([(variable.size, 1)])
        variable.set_auto_maskandscale(False)
        stored = np.asarray(variable[...])
        if str(variable.__dict__.get("_Unsigned")).lower() == "true":
            stored = stored.view(stored.dtype.str.replace("i", "u"))
        return (
            stored if variable.dimensions[0] in self._variables["azimuth"].dimensions else stored.T
        )

    def _read_times_s(self) -> Field:
        """Météo-France's `time` only counts the rays, and its `real_time` is true."""
        unknown_s = np.full(self._variables["azimuth"].size, np.nan)
        for name in ("real_time", "time"):
            with suppress(KeyError, ValueError):
                time_s = np.broadcast_to(utc_seconds(self._variables[name]), unknown_s.shape)
                if are_possible_times(time_s).any():
                    return time_s.round(3)
        return unknown_s

    def _of_rays(self, name: str, rows: slice) -> Field | None:
        is_by_ray = name in self._variables and self._variables[name].size == len(
            self._numbers("azimuth")
        )
        return self._numbers(name)[rows] if is_by_ray else None

    def _of_sweep(self, name: str, number: int) -> float | None:
        if name not in self._variables:
            return None
        values = self._numbers(name)
        value = float(values[number if len(values) > 1 else 0])
        return value if np.isfinite(value) else None


def _numbers(variables: Mapping[str, Any], name: str) -> Field:
    return in_base_units(floats(variables[name]).ravel(), variables[name].__dict__.get("units"))


def _number(variables: Mapping[str, Any], name: str) -> float | None:
    values = _numbers(variables, name) if name in variables else np.empty(0)
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None


def _text(variables: Mapping[str, Any], name: str, number: int = 0) -> str:
    """Text is stored as strings or as arrays of characters, for the file or for each sweep."""
    if name not in variables:
        return ""
    variables[name].set_auto_chartostring(False)
    texts = np.atleast_1d(np.ma.getdata(variables[name][...]))
    if texts.dtype == "S1":
        texts = np.array([row.tobytes().decode("latin-1") for row in np.atleast_2d(texts)])
    return str(texts[number if len(texts) > 1 else 0]).split("\0")[0].strip()


def _site(variables: Mapping[str, Any], remarks: list[str]) -> Site:
    lon, lat, altitude_m = (_number(variables, n) for n in ("longitude", "latitude", "altitude"))
    for name, usual_deg in (("longitude", lon), ("latitude", lat)):
        if usual_deg and np.nanmedian(abs(_numbers(variables, name) - usual_deg)) > _MAX_DRIFT_DEG:
            raise ValueError("the radar moves while it scans")
    return checked_site(lon, lat, altitude_m, remarks)
