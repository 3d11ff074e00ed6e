"""Vaisala's IRIS RAW. xradar unpacks the headers and the rays."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from xradar.io.backends.iris import IrisRawFile

from rainmill.formats.radar.aligning import Gates, on_rays
from rainmill.formats.radar.geometry_checks import (
    checked_beamwidth_deg,
    checked_site,
    checked_wavelength_cm,
)
from rainmill.formats.radar.rays import ray_centres_deg
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume
from rainmill.formats.scaling import REFLECTIVITIES
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import check_sweep_size

_RHI = 2
_EXTENDED_HEADER = "DB_XHDR"
# The first that a file has is taken: two bytes before one, and last what the radar has corrected.
_TYPES = {
    "DBZH": ("DBZ2", "DBZ", "DBZC2", "DBZC"),
    "DBZV": ("DBZV16", "DBZV8"),
    "TH": ("DBT2", "DBT"),
    "TV": ("DBTV16", "DBTV8"),
    "ZDR": ("ZDR2", "ZDR", "ZDRC2", "ZDRC"),
    "RHOHV": ("RHOHV2", "RHOHV"),
    "PHIDP": ("PHIDP2", "PHIDP"),
    "KDP": ("KDP2", "KDP"),
    "VRADH": ("VEL2", "VEL", "VELC2"),
    "WRADH": ("WIDTH2", "WIDTH"),
}
# xradar 0.12 decodes the count for no signal as a value, which is at most this. 0.13 masks it.
_NO_SIGNAL = {"ZDR": -8.0, "RHOHV": -1e-6, "PHIDP": -1e-6, "WRADH": 0.0}
# The highest count marks a gate that was not scanned.
_NOT_SCANNED = {"PHIDP": 360.0, "RHOHV": 1.001} | dict.fromkeys(REFLECTIVITIES, 95.5)
_LARGEST = 327.0


@contextmanager
def open_volume(path: Path) -> Iterator[StatedVolume]:
    with IrisRawFile(str(path), loaddata=False) as file:
        station, task = (file.ingest_header[f"{k}_configuration"] for k in ("ingest", "task"))
        if file.scan_mode == _RHI:
            raise ValueError("IRIS RAW without a sweep in azimuth")
        radar, remarks = task["task_misc_info"], list[str]()
        lon, lat = (station[f"{axis}_radar"] for axis in ("longitude", "latitude"))
        widths_deg = radar["vertical_beam_width"], radar["horizontal_beam_width"]
        about = _gates(file), checked_beamwidth_deg(widths_deg, remarks)
        yield StatedVolume(
            checked_site(lon, lat - 360 * (lat > 180), station["altitude_radar"] / 100, remarks),
            [partial(_sweep, file, number, *about) for number in file.data],
            remarks,
            checked_wavelength_cm(
                file.product_hdr["product_end"]["wavelength"] / 100, None, remarks
            ),
            name=station["site_name"].strip(),
            time_s=_seconds(file, station["volume_scan_start_time"]),
        )


def _gates(file: Any) -> Gates:
    """IRIS gives the first gate's centre, in cm. One that it puts at the antenna starts there."""
    ranges = file.ingest_header["task_configuration"]["task_range_info"]
    if ranges["variable_range_bin_spacing_flag"]:
        raise ValueError("its gates are not evenly spaced")
    length_m, count = (
        ranges["step_output_bins"] / 100,
        file.product_hdr["product_end"]["number_bins"],
    )
    return Gates(ranges["range_first_bin"] / 100 or length_m / 2, length_m, count)


def _sweep(file: Any, number: int, gates: Gates, beamwidth_deg: float) -> StatedSweep:
    headers = file.data[number]["ingest_data_hdrs"]
    first_type, header = next(iter(headers.items()))
    if header["number_rays_file_written"] <= 0:
        raise ValueError("it is empty")
    check_sweep_size(header["number_rays_file_expected"], gates.number)
    # The pass that finds the rays in the file reads them one row off in xradar 0.12. Any later
    # one is right, so that of the first is thrown away.
    _unpacked(file, number, first_type)
    rays = _unpacked(file, number, first_type)
    azimuth_deg = _azimuth_deg(rays)
    after_s = np.ravel(rays["dtime_ms"]) / 1000 if first_type == _EXTENDED_HEADER else rays["dtime"]
    types = {
        ours: [f"DB_{t}" for t in kinds if f"DB_{t}" in headers] for ours, kinds in _TYPES.items()
    }
    return StatedSweep(
        fixed_angle_deg=round(header["fixed_angle"], 2),
        azimuth_deg=azimuth_deg,
        elevation_deg=(rays["ele_start"] + rays["ele_stop"]) / 2,
        time_s=_seconds(file, header["sweep_start_time"]) + after_s.astype(float),
        gates=gates,
        moments={
            moment: partial(_values, file, number, kinds[0], moment, azimuth_deg)
            for moment, kinds in types.items()
            if kinds
        },
        beamwidth_deg=beamwidth_deg,
    )


def _unpacked(file: Any, number: int, data_type: str) -> dict[str, Any]:
    """One type's values with the headers of its rays, since another type may lack other rays."""
    file.get_moment(number, data_type)
    return dict(file.data[number].pop("sweep_data"))


def _azimuth_deg(rays: dict[str, Any]) -> Field:
    return ray_centres_deg(rays["azi_start"], rays["azi_stop"])


def _values(file: Any, number: int, data_type: str, moment: str, azimuth_deg: Field) -> Field:
    rays = _unpacked(file, number, data_type)
    values = np.ma.filled(rays[data_type], np.nan).astype(np.float32)
    is_missing = values >= _NOT_SCANNED.get(moment, _LARGEST)
    is_missing |= np.arange(values.shape[1]) >= rays["rbins"][:, None]  # a ray may end early
    if moment in REFLECTIVITIES:
        values = np.fmax(values, NO_ECHO_DBZ)
    else:
        is_missing |= values <= _NO_SIGNAL.get(moment, -_LARGEST)
    values[is_missing] = np.nan
    return on_rays(values, _azimuth_deg(rays), azimuth_deg)


def _seconds(file: Any, time: datetime | None) -> float:
    """A time that is not marked as UTC is in the zone that the file gives in minutes west."""
    if time is None:
        return np.nan
    west_min: int = file.ingest_header["ingest_configuration"]["gmt_offset_minutes_standard"]
    is_local = time.tzinfo is None and abs(west_min) <= 14 * 60
    return time.replace(tzinfo=UTC).timestamp() + (60.0 * west_min if is_local else 0.0)
