"""A DataTree as xradar lays it out, such as a user's reader returns."""

from collections import ChainMap
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rainmill.formats.radar import moment_attributes as names
from rainmill.formats.radar.aligning import Gates
from rainmill.formats.radar.geometry_checks import (
    check_sweep_mode,
    checked_beamwidth_deg,
    checked_elevation_deg,
    checked_site,
    checked_wavelength_cm,
    even_gates_m,
    in_base_units,
    iso_time_s,
)
from rainmill.formats.radar.physical_ranges import decode_checked, within_reach
from rainmill.formats.radar.stated_volume import LayoutError, StatedSweep, StatedVolume
from rainmill.formats.scaling import REFLECTIVITIES, Scaling
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import OTHER_NAMES, Receiver

Variables = Mapping[Any, xr.Variable]
_MOSTLY_NAN = (
    "DBZH is mostly NaN and never without an echo, but NaN is missing; "
    f"the reader should give {NO_ECHO_DBZ:g} dBZ where it is dry"
)
_STAND_INS = OTHER_NAMES | {"DBZH": ("TH",)}


def stated_volume(tree: object) -> StatedVolume:
    """The tree is left as it is, and only the moments that are asked for are loaded."""
    if not isinstance(tree, xr.DataTree):
        kind = "nothing" if tree is None else f"a {type(tree).__name__}"
        raise LayoutError(f"{kind}; give a DataTree with the nodes sweep_0, sweep_1, ...")
    nodes = [node for name, node in tree.children.items() if name.startswith("sweep")]
    if not nodes:
        raise ValueError("it has no node named sweep_0, sweep_1, ...")
    about, parameters = tree.attrs, tree.children.get("radar_parameters", tree).variables
    radar: Variables = ChainMap(*map(dict, (tree.variables, parameters, nodes[0].variables)))
    is_ours = about.get("history") == names.READ_BY_US
    remarks = list(filter(None, str(about.get("comment", "")).split("; "))) if is_ours else []
    lon, lat, altitude_m = (_number(radar, name) for name in ("longitude", "latitude", "altitude"))
    corrected = {"attenuation"} if any("PIA" in node for node in nodes) else set()
    start = radar.get("time_coverage_start")
    return StatedVolume(
        checked_site(lon, lat, altitude_m, remarks),
        [partial(_sweep, node, radar, is_ours, remarks) for node in nodes],
        remarks,
        checked_wavelength_cm(about.get("wavelength_cm"), _number(radar, "frequency"), remarks),
        name=str(about.get("instrument_name", "")).removesuffix("None"),
        time_s=iso_time_s(_text(start)),
        simulated=str(about.get("simulated")).lower() == "true",
        corrected_for=sorted({*str(about.get(names.CORRECTIONS, "")).split(), *corrected}),
        has_noise=str(about.get("has_noise")).lower() == "true",
        nominal_s=iso_time_s(str(about.get("nominal_time"))),
    )


def _sweep(node: xr.DataTree, radar: Variables, is_ours: bool, remarks: list[str]) -> StatedSweep:
    variables = node.variables
    check_sweep_mode(_text(variables.get("sweep_mode")))
    for name in ("azimuth", "range"):
        if name not in variables or variables[name].ndim != 1:
            raise LayoutError(f"a {node.name} without a coordinate {name} on one dimension; add it")
    dims = *variables["azimuth"].dims, *variables["range"].dims
    azimuth_deg = _numbers(variables["azimuth"])
    elevation = _by_ray(node, "elevation")
    if elevation is None and "sweep_fixed_angle" not in variables:
        raise LayoutError(f"a {node.name} without sweep_fixed_angle or elevation; add one")
    flags = variables.get(names.RADAR_FLAGS)
    widths_deg = (
        _number(source, f"radar_beam_width_{plane}")
        for source in (variables, radar)
        for plane in "vh"
    )
    in_transition = _by_ray(node, "antenna_transition")
    fixed_angle_deg = _number(variables, "sweep_fixed_angle")
    if elevation is not None and "sweep_fixed_angle" not in variables:
        fixed_angle_deg = checked_elevation_deg(None, _numbers(elevation), [])  # worth no remark
    return StatedSweep(
        fixed_angle_deg=fixed_angle_deg,
        azimuth_deg=azimuth_deg,
        elevation_deg=None if elevation is None else _numbers(elevation),
        time_s=_times_s(node),
        gates=_gates(variables["range"]),
        moments={
            moment: partial(_values, variable, moment, remarks)
            for moment, variable in _moments(node, dims, remarks).items()
        },
        beamwidth_deg=checked_beamwidth_deg(
            [node.attrs.get("beamwidth_deg"), *widths_deg], remarks
        ),
        receiver=Receiver(**{k: float(v) for k, v in node.attrs.items() if k in vars(Receiver())}),
        keeps_jitter=is_ours,
        is_damaged=None if in_transition is None else in_transition.values == 1,
        flagged_as_clutter=None if flags is None else flags.transpose(*dims).values == 1,
    )


def _moments(node: xr.DataTree, dims: tuple[Any, ...], remarks: list[str]) -> dict[str, Any]:
    """By ODIM's names. A name in capitals is taken for one, unless it is known to be another."""
    fields = {str(name): node.variables[name] for name in node.data_vars}
    fields = {name: field for name, field in fields.items() if field.dtype.kind in "iuf"}
    spelled = {
        names.ODIM_ALIASES.get(name, name): name
        for name, field in sorted(fields.items(), key=lambda item: item[0] in REFLECTIVITIES)
        if name.isupper() and field.ndim > 1 and not names.CORRECTION_FIELDS.fullmatch(name)
    }
    standard = {n: str(f.attrs.get("standard_name", "")).lower() for n, f in fields.items()}
    for ours, theirs in names.moments_among(standard).items():
        if ours not in spelled and theirs not in OTHER_NAMES.get(ours, ()):
            spelled.pop(theirs, None)
            spelled[ours] = theirs
    if not spelled:
        raise ValueError("it has no moment that is known, such as DBZH")
    for name in spelled.values():
        if sorted(fields[name].dims, key=str) != sorted(dims, key=str):
            problem = f"{name} on {fields[name].dims} in {node.name}"
            raise LayoutError(f"{problem}; put it on {dims}, as azimuth and range are")
    moments = {ours: fields[theirs].transpose(*dims) for ours, theirs in spelled.items()}
    # What `read_volume` has put in for a moment must not hide the real one in another file.
    for name, others in _STAND_INS.items():
        for other in (o for o in others if any(f"{o} serves" in remark for remark in remarks)):
            pair = [moments[moment].values for moment in (name, other) if moment in moments]
            if len(pair) == 2 and np.array_equal(pair[0], pair[1], equal_nan=True):
                del moments[name]
    return moments


def _values(variable: xr.Variable, moment: str, remarks: list[str]) -> Field | None:
    """xarray unpacks the count for no echo as if it were a value, so the counts are restored."""
    about, values = variable.encoding | variable.attrs, variable.values
    if moment in REFLECTIVITIES and names.is_linear(about):
        raise LayoutError(f"{moment} in {about['units']}; give it in dBZ")
    gain, offset = float(about.get("scale_factor", 1)), float(about.get("add_offset", 0))
    stored, counts = np.dtype(about.get("dtype", values.dtype)), values.astype(float)
    if "scale_factor" not in variable.attrs and "add_offset" not in variable.attrs:
        counts = (counts - offset) / gain
    if stored.kind in "iu" and np.allclose(counts, counts.round(), 0, 0.05, equal_nan=True):
        counts = counts.round()
    else:
        stored = counts.dtype
    nodata, undetect = (_code(about.get(key)) for key in ("_FillValue", "_Undetect"))
    if undetect is not None and undetect == nodata:  # one code for both means no echo
        counts[np.isnan(counts)] = undetect
    if stored.kind == "u" and (nodata == -1 or (nodata is None and moment in REFLECTIVITIES)):
        nodata = np.iinfo(stored).max
    if (counts == np.inf).any():
        remarks.append(f"{moment} has infinite values, so those gates are missing")
    decoded = decode_checked(counts, Scaling(gain, offset, nodata, undetect), moment, remarks)
    assert decoded is not None  # only the scaling of integers is refused
    is_code = np.isfinite(counts) & (counts * gain + offset <= names.UNDECLARED_FILL)
    decoded[is_code & (counts != undetect)] = np.nan
    if moment == "DBZH" and np.isnan(decoded).mean() > 0.5 and not (decoded <= NO_ECHO_DBZ).any():
        remarks.append(_MOSTLY_NAN)
    return within_reach(decoded, stored, gain, offset, moment, remarks)


def _gates(axis: xr.Variable) -> Gates:
    """Ranges in single precision are rounded, so that all sweeps find the same gates."""
    range_m = _numbers(axis)
    first_m, length_m = even_gates_m(range_m)
    rounded = Gates(round(first_m, 2), round(length_m, 3), len(range_m))
    keys = "meters_to_center_of_first_gate", "meters_between_gates"
    first_m, length_m = (_code(axis.attrs.get(key)) or 0.0 for key in keys)
    stated = Gates(first_m, length_m, len(range_m))
    return stated if np.array_equal(stated.range_m, range_m) else rounded


def _times_s(node: xr.DataTree) -> Field:
    if (time := _by_ray(node, "time")) is None:
        return np.full(node.variables["azimuth"].size, np.nan)
    if time.dtype.kind != "M":
        raise LayoutError(f"a time of the type {time.dtype} in {node.name}; give datetime64 in UTC")
    return np.asarray(
        (time.values.astype("M8[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    )


def _by_ray(node: xr.DataTree, name: str) -> xr.Variable | None:
    """One value may stand for all rays."""
    rays = node.variables["azimuth"].sizes
    if (variable := node.variables.get(name)) is not None and not {*variable.dims} <= {*rays}:
        raise LayoutError(f"{name} on {variable.dims} in {node.name}; give one for each ray")
    if variable is None:
        return None
    return xr.Variable(rays, np.broadcast_to(variable.values, [*rays.values()]), variable.attrs)


def _numbers(variable: xr.Variable) -> Field:
    return in_base_units(np.ravel(variable.values).astype(float), variable.attrs.get("units"))


def _number(variables: Variables, name: str) -> float | None:
    values = _numbers(variables[name]) if name in variables else np.empty(0)
    return float(np.nanmedian(values)) if np.isfinite(values).any() else None


def _code(value: Any) -> float | None:
    return None if value is None else float(np.ravel(value)[0])


def _text(variable: xr.Variable | None) -> str:
    return "" if variable is None else str(np.ravel(variable.values).astype(str)[0])
