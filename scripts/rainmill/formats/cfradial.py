"""CfRadial 1 through xradar, with ODIM's moment names."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Header, Site, Sweep, Volume, check_sweep_size, moments_to_read

# The first name that a file has is taken, in any letter case. Uncorrected phases and correlations
# serve, since our methods filter them.
_NAMES = {
    "DBZH": ("dbzh", "reflectivity", "dbz", "reflectivity_horizontal"),
    "DBZV": ("dbzv", "reflectivity_vv"),
    "TH": ("th", "dbth", "total_power", "unfiltered_reflectivity", "reflectivity_hh_clut"),
    "ZDR": ("zdr", "differential_reflectivity"),
    "RHOHV": ("rhohv", "cross_correlation_ratio", "uncorrected_cross_correlation_ratio"),
    "PHIDP": ("phidp", "differential_phase", "uncorrected_differential_phase"),
    "KDP": ("kdp", "specific_differential_phase"),
    "VRADH": ("vradh", "velocity", "vel"),
    "WRADH": ("wradh", "spectrum_width", "width"),
    "SNRH": ("snrh", "signal_to_noise_ratio", "snr"),
    "CPA": ("cpa", "clutter_phase_alignment"),
    "CCORH": ("ccorh",),
}
_CLEAR_SIGNAL_DB = 10.0


def read_header(path: Path) -> Header:
    with _opened(path) as (root, sweeps):
        start_s = int(min(_ray_time_s(sweep).min() for sweep in sweeps))
        frequency_hz = _number(root, "frequency")
        return Header(
            nominal_s=start_s,
            start_s=start_s,
            site=_site(root),
            max_range_m=max(_sweep(root, sweep, ()).max_range_m for sweep in sweeps),
            reflectivity_elevations_deg=sorted(
                _elevation_deg(s) for s in sweeps if {"DBZH", "TH"} & _moments(s).keys()
            ),
            moments=sorted({moment for sweep in sweeps for moment in _moments(sweep)}),
            wavelength_cm=2.998e10 / frequency_hz if frequency_hz else None,
        )


def read_volume(path: Path, moments: Collection[str] | None) -> Volume:
    with _opened(path) as (root, sweeps):
        return Volume(_site(root), [_sweep(root, sweep, moments) for sweep in sweeps])


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, list[Any]]]:
    import xradar  # here, since it takes longer to import than other formats take to read

    with warnings.catch_warnings(action="ignore"):
        try:
            tree = xradar.io.open_cfradial1_datatree(str(path), optional_groups=True)
        except AttributeError as error:
            raise ValueError(f"not CfRadial 1 ({error})") from None
        with tree:
            root = tree.to_dataset()
            if "radar_parameters" in tree.children:
                root = root.assign(tree["radar_parameters"].to_dataset(inherit=False).data_vars)
            sweeps = [node.to_dataset() for node in tree.match("sweep_*").children.values()]
            sweeps = [sweep for sweep in sweeps if "rhi" not in str(sweep["sweep_mode"].values)]
            if not sweeps:
                raise ValueError("a CfRadial file without a sweep in azimuth")
            yield root, sweeps


def _moments(sweep: Any) -> dict[str, str]:
    """The file's names by ODIM's."""
    present = {str(name).lower(): str(name) for name in sweep.data_vars if sweep[name].ndim == 2}
    found = {ours: [present[n] for n in names if n in present] for ours, names in _NAMES.items()}
    return {ours: theirs[0] for ours, theirs in found.items() if theirs}


def _sweep(root: Any, sweep: Any, wanted: Collection[str] | None) -> Sweep:
    range_m, azimuth_deg = (sweep[name].values.astype(float) for name in ("range", "azimuth"))
    check_sweep_size(len(azimuth_deg), len(range_m))
    gate_length_m = float(range_m[-1] - range_m[0]) / max(len(range_m) - 1, 1)
    if gate_length_m < 1 or np.abs(np.diff(range_m) - gate_length_m).max() > gate_length_m / 20:
        raise ValueError("its gates are not evenly spaced")
    if not np.isfinite(azimuth_deg).all():
        raise ValueError("it has rays without an azimuth")
    order, present = np.argsort(azimuth_deg % 360, kind="stable"), _moments(sweep)
    return Sweep(
        elevation_deg=_elevation_deg(sweep),
        azimuth_deg=azimuth_deg[order] % 360,
        ray_elevation_deg=np.full(len(order), _elevation_deg(sweep)),
        ray_time_s=_ray_time_s(sweep)[order],
        first_gate_centre_m=round(float(range_m[0]), 2),
        gate_length_m=round(gate_length_m, 2),
        gate_count=len(range_m),
        moments={m: _values(sweep, m, present)[order] for m in moments_to_read(present, wanted)},
        beamwidth_deg=_number(root, "radar_beam_width_v") or 1.0,
    )


def _values(sweep: Any, moment: str, present: dict[str, str]) -> Field:
    """CfRadial has one fill value. It means no echo, unless a signal shows that it was filtered."""
    variable = sweep[present[moment]]
    values: Field = variable.values.astype(np.float32)
    if moment == "PHIDP" and str(variable.attrs.get("units")).lower().startswith("rad"):
        return np.degrees(values)
    if moment not in ("DBZH", "DBZV", "TH"):
        return values
    if "SNRH" in present:
        has_signal = sweep[present["SNRH"]].values >= _CLEAR_SIGNAL_DB
    else:
        has_signal = "TH" in present and sweep[present["TH"]].notnull().values
    return np.where(np.isnan(values) & has_signal, np.float32(np.nan), np.fmax(values, NO_ECHO_DBZ))


def _elevation_deg(sweep: Any) -> float:
    if (elevation_deg := _number(sweep, "sweep_fixed_angle")) is None:
        raise ValueError("a sweep has no elevation")
    return round(elevation_deg, 3)


def _ray_time_s(sweep: Any) -> Field:
    if sweep["time"].dtype.kind != "M" or sweep["time"].isnull().any():
        raise ValueError("it has rays without a time")
    return np.asarray(sweep["time"].values.astype("M8[ms]").astype(np.int64) / 1000)


def _number(dataset: Any, name: str) -> float | None:
    value = float(np.ravel(dataset[name].values)[0]) if name in dataset.variables else np.nan
    return value if np.isfinite(value) else None


def _site(root: Any) -> Site:
    lon, lat = _number(root, "longitude"), _number(root, "latitude")
    altitude_m = _number(root, "altitude") or None
    if lon is None or lat is None or lon == lat == 0:
        return Site(altitude_m=altitude_m)
    return Site(lon - 360 if lon > 180 else lon, lat, altitude_m)
