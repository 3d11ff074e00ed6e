"""What the formats of Hamburg's local area weather radars share (Burgemeister et al. 2024)."""

from typing import Any

import numpy as np

from rainmill.formats.radar.geometry_checks import check_gates, checked_elevation_deg
from rainmill.formats.radar.rays import usable_rays
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Header, Site, Sweep

WAVELENGTH_CM = 3.19
BEAMWIDTH_DEG = 2.8


def lawr_header(
    starts_s: list[int | None], site: Site, max_range_m: float, elevation_deg: float, **more: Any
) -> Header:
    if (start_s := next((t for t in starts_s if t is not None), None)) is None:
        raise ValueError("no scan has a time")
    about = (
        site,
        max_range_m,
        [checked_elevation_deg(elevation_deg, None, [])],
        ["DBZH"],
        WAVELENGTH_CM,
    )
    return Header(start_s, start_s, *about, has_noise=True, scan_starts_s=starts_s, **more)


def lawr_sweep(
    dbz: Field,
    time_s: int,
    azimuth_deg: Field,
    range_m: tuple[float, float],
    elevation_deg: float,
    remarks: list[str] | None = None,
) -> Sweep:
    """`azimuth_deg` has the rays' centres, and `range_m` the first gate's centre and length."""
    if not np.isfinite(dbz).any():
        raise ValueError("the scan is empty")
    check_gates(*range_m)
    remarks = [] if remarks is None else remarks
    elevation_deg = checked_elevation_deg(elevation_deg, None, remarks)
    rays = usable_rays(azimuth_deg, elevation_deg, remarks)
    return Sweep(
        elevation_deg=elevation_deg,
        azimuth_deg=rays.azimuth_deg,
        ray_elevation_deg=rays.elevation_deg,
        ray_time_s=np.full(len(rays.azimuth_deg), float(time_s)),
        first_gate_centre_m=range_m[0],
        gate_length_m=range_m[1],
        gate_count=dbz.shape[1],
        moments={"DBZH": np.maximum(dbz[rays.rows], NO_ECHO_DBZ, dtype=np.float32)},
        beamwidth_deg=BEAMWIDTH_DEG,
    )
