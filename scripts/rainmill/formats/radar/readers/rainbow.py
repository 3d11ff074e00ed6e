"""Leonardo's Rainbow 5: one moment a file. xradar unpacks the header and the blobs."""

import io
from collections import ChainMap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xradar.io.backends.rainbow import get_rb_blob_from_string, get_rb_header

from rainmill.formats.opening import as_bytes
from rainmill.formats.radar.aligning import Gates
from rainmill.formats.radar.geometry_checks import (
    checked_beamwidth_deg,
    checked_site,
    checked_wavelength_cm,
    iso_time_s,
)
from rainmill.formats.radar.physical_ranges import decode_checked
from rainmill.formats.radar.rays import ray_centres_deg, usual_step_deg
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume
from rainmill.formats.scaling import Scaling
from rainmill.model.units import Field
from rainmill.model.volume import check_sweep_size

_RAINSCANNER_CM = 3.19  # it is built on a ship's radar of 9.41 GHz
_MOMENTS = {
    **{"dBZ": "DBZH", "dBZv": "DBZV", "dBuZ": "TH", "dBuZv": "TV", "SNR": "SNRH"},
    **{"V": "VRADH", "Vu": "UVRADH", "W": "WRADH", "Wu": "UWRADH", "CCOR": "CCORH"},
    **{"ZDR": "ZDR", "ZDRu": "UZDR", "RhoHV": "RHOHV", "RhoHVu": "URHOHV"},
    **{"PhiDP": "PHIDP", "uPhiDP": "UPHIDP", "KDP": "KDP"},
}


@contextmanager
def open_volume(path: Path) -> Iterator[StatedVolume]:
    content, remarks = as_bytes(path), list[str]()
    if b"<!-- END XML" not in content:
        raise ValueError("truncated: the Rainbow header does not end")
    header = get_rb_header(io.BytesIO(content))["volume"]
    if header["@type"] not in ("vol", "azi"):
        raise ValueError(f"Rainbow 5 of the type '{header['@type']}', without a sweep in azimuth")
    scan, sensor = header["scan"], header.get("sensorinfo") or header.get("radarinfo") or {}
    sensor = {key.removeprefix("@"): value for key, value in sensor.items()}
    slices = _as_list(scan["slice"])
    # A slice states only what differs from the first, and that only what differs from the scan.
    settings = [ChainMap(part, slices[0], scan.get("pargroup") or {}) for part in slices]
    beamwidth_deg = checked_beamwidth_deg([_number(sensor, "beamwidth")], remarks)
    lon, lat, altitude_m = (_number(sensor, key) for key in ("lon", "lat", "alt"))
    yield StatedVolume(
        checked_site(lon, lat, altitude_m, remarks),
        [partial(_sweep, content, part, beamwidth_deg, remarks) for part in settings],
        remarks,
        _wavelength_cm(sensor, remarks),
        time_s=_time_s(scan),
    )


def _wavelength_cm(sensor: Mapping[str, Any], remarks: list[str]) -> float | None:
    stated_cm = checked_wavelength_cm(_number(sensor, "wavelen"), None, remarks)
    if "rainscanner" not in str(sensor.get("type")).lower():
        return stated_cm
    if stated_cm and abs(stated_cm - _RAINSCANNER_CM) > 0.2:
        remarks.append(f"a Rainscanner is X band, so the stated {stated_cm:g} cm is not used")
    return _RAINSCANNER_CM


def _sweep(
    content: bytes, settings: Mapping[str, Any], beamwidth_deg: float, remarks: list[str]
) -> StatedSweep:
    data = settings["slicedata"]
    raw = data["rawdata"]
    rays, gates = int(raw["@rays"]), int(raw["@bins"])
    check_sweep_size(rays, gates)
    angles_deg = {
        blob["@refid"]: _blob(content, blob) * (360 / 2 ** int(blob["@depth"]))
        for blob in _as_list(data["rayinfo"])
        if blob["@refid"] in ("startangle", "stopangle")
    }
    if {len(angles) for angles in angles_deg.values()} != {rays}:
        raise ValueError("it has not one angle for each ray")
    start_deg = angles_deg["startangle"]
    step_deg = usual_step_deg(start_deg)
    if (stated_deg := _number(settings, "anglestep")) and 0.8 < abs(step_deg) / stated_deg < 1.2:
        step_deg = np.copysign(stated_deg, step_deg)
    degrees_per_s = _number(settings, "antspeed") or 0
    ray_s = abs(step_deg) / degrees_per_s if degrees_per_s > 0.5 else 0
    moment = _MOMENTS.get(raw["@type"])
    return StatedSweep(
        fixed_angle_deg=_number(settings, "posangle"),
        azimuth_deg=ray_centres_deg(start_deg, angles_deg.get("stopangle", start_deg + step_deg)),
        elevation_deg=None,
        time_s=_time_s(data) + ray_s * (np.arange(rays) + 0.5),
        gates=_gates(settings, gates),
        moments={moment: partial(_values, content, raw, moment, remarks)} if moment else {},
        beamwidth_deg=beamwidth_deg,
    )


def _gates(settings: Mapping[str, Any], count: int) -> Gates:
    start_km = _number(settings, "start_range") or _number(settings, "startrange") or 0.0
    length_km = _number(settings, "rangestep") or 0.0
    if length_km <= 0:
        length_km = ((_number(settings, "stoprange") or 0) - start_km) / max(count, 1)
    return Gates(round(1000 * (start_km + length_km / 2), 2), round(1000 * length_km, 2), count)


def _values(content: bytes, raw: dict[str, Any], moment: str, remarks: list[str]) -> Field | None:
    """Count 0 is no signal, and 1 is the stated minimum."""
    lowest, highest = float(raw["@min"]), float(raw["@max"])
    gain = (highest - lowest) / (2 ** int(raw["@depth"]) - 2)
    return decode_checked(
        _blob(content, raw), Scaling(gain, lowest - gain, None, 0), moment, remarks
    )


def _blob(content: bytes, about: dict[str, Any]) -> NDArray[Any]:
    return np.asarray(get_rb_blob_from_string(content, about))


def _time_s(about: Mapping[str, Any]) -> float:
    return iso_time_s(f"{about.get('@date')}T{about.get('@time')}")


def _number(about: Mapping[str, Any], key: str) -> float | None:
    with suppress(KeyError, TypeError, ValueError):
        return float(about[key])
    return None


def _as_list(one_or_more: Any) -> list[Any]:
    return one_or_more if isinstance(one_or_more, list) else [one_or_more]
