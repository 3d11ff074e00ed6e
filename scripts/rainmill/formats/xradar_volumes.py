"""The formats that xradar reads for us, with ODIM's moment names."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.formats.vendors import Vendor
from rainmill.model.units import NO_ECHO_DBZ, Field, Mask
from rainmill.model.volume import (
    Header,
    Site,
    Sweep,
    Volume,
    check_sweep_size,
    check_volume_size,
    moments_to_read,
)

# The first name that a file has is taken, in any letter case. Uncorrected phases and correlations
# serve, since our methods filter them.
_NAMES = {
    "DBZH": ("dbzh", "reflectivity", "dbz", "reflectivity_horizontal", "dbzh_clean", "ref", "dz"),
    "DBZV": ("dbzv", "reflectivity_vv"),
    "TH": ("th", "dbth", "dbt", "total_power", "unfiltered_reflectivity", "reflectivity_hh_clut"),
    "TV": ("tv", "dbtv"),
    "ZDR": ("zdr", "differential_reflectivity"),
    "RHOHV": ("rhohv", "cross_correlation_ratio", "uncorrected_cross_correlation_ratio"),
    "PHIDP": ("phidp", "differential_phase", "uphidp", "uncorrected_differential_phase"),
    "KDP": ("kdp", "specific_differential_phase"),
    "VRADH": ("vradh", "vrad", "velocity", "vel"),
    "WRADH": ("wradh", "wrad", "spectrum_width", "width"),
    "SIGMA": ("sigma",),
    "SNRH": ("snrh", "signal_to_noise_ratio", "snr"),
    "CPA": ("cpa", "clutter_phase_alignment"),
    "CCORH": ("ccorh",),
}
_CLEAR_SIGNAL_DB = 10.0
_MAX_WOBBLE_DEG = 2.0
_MAX_POINTING_ERROR_DEG = 0.3
_OPEN_FILES = 32


class VendorFile(NamedTuple):
    path: Path
    vendor: Vendor


def read_header(file: VendorFile) -> Header:
    with _opened(file) as (root, sweeps):
        start_s = int(min(_ray_time_s(sweep).min() for sweep in sweeps))
        frequency_hz, moments = (
            _number(root, "frequency"),
            [_moments(s, file.vendor) for s in sweeps],
        )
        empty = [_sweep(file, root, sweep, ()) for sweep in sweeps]
        return Header(
            nominal_s=start_s,
            start_s=start_s,
            site=_site(root),
            max_range_m=max(sweep.max_range_m for sweep in empty),
            reflectivity_elevations_deg=sorted(
                _elevation_deg(sweep)
                for sweep, own in zip(sweeps, moments, strict=True)
                if {"DBZH", "TH"} & own.keys()
            ),
            moments=sorted({moment for own in moments for moment in own}),
            wavelength_cm=2.998e10 / frequency_hz if frequency_hz else file.vendor.wavelength_cm,
            name=str(root.attrs.get("instrument_name")).removesuffix("None"),
            gates=sum(sweep.shape[0] * sweep.gate_count for sweep in empty),
            gate_length_m=min(sweep.gate_length_m for sweep in empty),
        )


def read_volume(file: VendorFile, moments: Collection[str] | None) -> Volume:
    with _opened(file) as (root, sweeps):
        return Volume(_site(root), [_sweep(file, root, sweep, moments) for sweep in sweeps])


@contextmanager
def _opened(file: VendorFile) -> Iterator[tuple[Any, list[Any]]]:
    import xarray as xr  # here, since these take longer to import than other formats take to read
    import xradar

    open_tree = getattr(xradar.io, f"open_{file.vendor.engine}_datatree")
    # Some of xradar's readers leave their files to xarray's cache of open ones.
    few_open: Any = xr.set_options(file_cache_maxsize=_OPEN_FILES)  # type: ignore[no-untyped-call]
    with warnings.catch_warnings(action="ignore"), few_open:
        try:
            with open_tree(str(file.path), optional_groups=True) as tree:
                yield _root(tree), _sweeps(tree, file.vendor)
        except (ValueError, OSError, MemoryError):
            raise
        except Exception as error:  # damaged content can raise anything in there
            raise ValueError(f"not sound {file.vendor.name} ({error!r})") from None


def _root(tree: Any) -> Any:
    root = tree.to_dataset()
    if "radar_parameters" in tree.children:
        return root.assign(tree["radar_parameters"].to_dataset(inherit=False).data_vars)
    return root


def _sweeps(tree: Any, vendor: Vendor) -> list[Any]:
    sweeps = [node.to_dataset() for node in tree.match("sweep_*").children.values()]
    sweeps = [sweep.sel(range=slice(vendor.max_range_m)) for sweep in sweeps if _is_ppi(sweep)]
    if not sweeps:
        raise ValueError(f"{vendor.name} without a whole sweep in azimuth")
    check_volume_size((sweep["azimuth"].size, sweep["range"].size) for sweep in sweeps)
    return sweeps


def _is_ppi(sweep: Any) -> bool:
    low_deg, high_deg = np.nanquantile((sweep["elevation"].values + 90.0) % 360, [0.25, 0.75])
    return "rhi" not in str(sweep["sweep_mode"].values) and high_deg - low_deg < _MAX_WOBBLE_DEG


def _moments(sweep: Any, vendor: Vendor) -> dict[str, str]:
    """The file's names by ODIM's."""
    present = {str(name).lower(): str(name) for name in sweep.data_vars if sweep[name].ndim == 2}
    found = {ours: [present[n] for n in names if n in present] for ours, names in _NAMES.items()}
    return {
        ours: theirs[0] for ours, theirs in found.items() if theirs and ours not in vendor.unused
    }


def _sweep(file: VendorFile, root: Any, sweep: Any, wanted: Collection[str] | None) -> Sweep:
    range_m, azimuth_deg = (sweep[name].values.astype(float) for name in ("range", "azimuth"))
    check_sweep_size(len(azimuth_deg), len(range_m))
    gate_length_m = float(range_m[-1] - range_m[0]) / max(len(range_m) - 1, 1)
    if gate_length_m < 1 or np.abs(np.diff(range_m) - gate_length_m).max() > gate_length_m / 20:
        raise ValueError("its gates are not evenly spaced")
    if not np.isfinite(azimuth_deg).all():
        raise ValueError("it has rays without an azimuth")
    order, present = np.argsort(azimuth_deg % 360, kind="stable"), _moments(sweep, file.vendor)
    return Sweep(
        elevation_deg=_elevation_deg(sweep),
        azimuth_deg=azimuth_deg[order] % 360,
        ray_elevation_deg=np.full(len(order), _elevation_deg(sweep)),
        ray_time_s=_ray_time_s(sweep)[order],
        first_gate_centre_m=round(float(range_m[0]), 2),
        gate_length_m=round(gate_length_m, 2),
        gate_count=len(range_m),
        moments={
            m: _values(sweep, m, present, file.vendor)[order]
            for m in moments_to_read(present, wanted)
        },
        beamwidth_deg=_number(root, "radar_beam_width_v") or file.vendor.beamwidth_deg or 1.0,
    )


def _values(sweep: Any, moment: str, present: dict[str, str], vendor: Vendor) -> Field:
    variable = sweep[present[moment]]
    values: Field = variable.values.astype(np.float32)
    if moment == "PHIDP" and str(variable.attrs.get("units")).lower().startswith("rad"):
        return np.degrees(values)
    if vendor.codes:
        nothing, unknown = vendor.codes(values, moment, variable.encoding)
        values[nothing] = NO_ECHO_DBZ if moment in REFLECTIVITIES else np.nan
        values[unknown] = np.nan
        return np.maximum(values, NO_ECHO_DBZ) if moment in REFLECTIVITIES else values
    if moment not in REFLECTIVITIES:
        return values
    values[_is_below_noise(values, variable.attrs)] = NO_ECHO_DBZ
    # CfRadial has one fill value. It means no echo, unless a signal shows that it was filtered.
    if "SNRH" in present:
        has_signal = sweep[present["SNRH"]].values >= _CLEAR_SIGNAL_DB
    else:
        has_signal = "TH" in present and sweep[present["TH"]].notnull().values
    return np.where(np.isnan(values) & has_signal, np.float32(np.nan), np.fmax(values, NO_ECHO_DBZ))


def _is_below_noise(values: Field, attributes: dict[str, Any]) -> Mask:
    """Météo-France stores no echo as its lowest value, and says so in the first flag's meaning."""
    meanings = (str(text) for key, text in attributes.items() if key.startswith("flag_meanings"))
    if "flag_values" in attributes and next(meanings, "").startswith("value<noise"):
        return np.asarray(values <= np.ravel(attributes["flag_values"])[0])
    return np.zeros(values.shape, bool)


def _elevation_deg(sweep: Any) -> float:
    """The stated angle, unless the rays point elsewhere. xradar misreads that of old NEXRAD."""
    stated_deg = _number(sweep, "sweep_fixed_angle")
    rays_deg = (sweep["elevation"].values.astype(float) + 180) % 360 - 180
    if np.isfinite(rays_deg).any() and rays_deg.any():
        measured_deg = float(np.nanmedian(rays_deg))
        miss_deg = np.inf if stated_deg is None else (stated_deg - measured_deg + 180) % 360 - 180
        if abs(miss_deg) > _MAX_POINTING_ERROR_DEG:
            return round(measured_deg, 2)
    if stated_deg is None:
        raise ValueError("a sweep has no elevation")
    return round((stated_deg + 180) % 360 - 180, 3)


def _ray_time_s(sweep: Any) -> Field:
    """Météo-France's `time` only counts the rays, and its `real_time` is true."""
    for name in ("real_time", "time"):
        if (
            name in sweep.variables
            and sweep[name].dtype.kind == "M"
            and sweep[name].notnull().all()
        ):
            return np.asarray(sweep[name].values.astype("M8[ms]").astype(np.int64) / 1000)
    raise ValueError("it has rays without a time")


def _number(dataset: Any, name: str) -> float | None:
    value = float(np.ravel(dataset[name].values)[0]) if name in dataset.variables else np.nan
    return value if np.isfinite(value) else None


def _site(root: Any) -> Site:
    lon, lat = _number(root, "longitude"), _number(root, "latitude")
    altitude_m = _number(root, "altitude") or None
    if lon is None or lat is None or lon == lat == 0:
        return Site(altitude_m=altitude_m)
    return Site(lon - 360 if lon > 180 else lon, lat, altitude_m)
