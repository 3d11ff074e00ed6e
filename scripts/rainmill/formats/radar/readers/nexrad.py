"""NEXRAD level 2, in which every ray states its own gates.

It is read directly, since xradar takes those of a sweep's first ray for all, pads the reflectivity
with no echo, and loses a sweep with its first or last ray.
"""

import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import mode

import numpy as np

from rainmill.formats.opening import as_bytes
from rainmill.formats.radar.aligning import Gates, on_gates
from rainmill.formats.radar.geometry_checks import checked_site
from rainmill.formats.radar.rays import BAD_RAYS
from rainmill.formats.radar.readers import nexrad_messages as level_2
from rainmill.formats.radar.readers.nexrad_messages import Layout, Ray
from rainmill.formats.radar.stated_volume import StatedSweep, StatedVolume
from rainmill.formats.scaling import Scaling, decode
from rainmill.model.units import Field
from rainmill.model.volume import Site, check_sweep_size

# The wavelength in cm and the beam width. The airports' radars share the format, as version 8.
_WSR_88D, _TDWR = (10.7, 0.95), (5.33, 0.55)
_USED_BITS = {"PHIDP": 0x3FF, "ZDR": 0x7FF}
_BELOW_THRESHOLD, _RANGE_FOLDED = 0, 1
_FEWEST_RAYS = 3


@contextmanager
def open_volume(path: Path) -> Iterator[StatedVolume]:
    content, remarks = as_bytes(path), list[str]()
    cuts, planned_deg = defaultdict[int, list[Ray]](list), dict[int, float]()
    for kind, body in level_2.messages(content):
        if kind == level_2.PLAN:
            planned_deg = level_2.planned_elevations_deg(body)
        elif kind in (level_2.RAY, level_2.OLD_RAY):
            try:
                ray = level_2.ray(body) if kind == level_2.RAY else level_2.old_ray(body)
                cuts[ray.cut].append(ray)
            except struct.error:
                remarks.append(BAD_RAYS)
    sites = [ray.site for rays in cuts.values() for ray in rays if ray.site]
    wavelength_cm, beamwidth_deg = _TDWR if content.startswith(b"AR2V0008") else _WSR_88D
    # Old volumes, which have no site, do not keep to their plan as closely.
    planned_deg = planned_deg if sites else {}
    yield StatedVolume(
        checked_site(*mode(sites), remarks) if sites else Site(),
        [partial(_sweep, rays, planned_deg.get(cut), beamwidth_deg) for cut, rays in cuts.items()],
        remarks,
        wavelength_cm,
        name=content[20 : level_2.VOLUME_HEADER_BYTES].decode("latin-1").strip("\0 "),
    )


def _sweep(rays: list[Ray], planned_deg: float | None, beamwidth_deg: float) -> StatedSweep:
    names = sorted(mode([tuple(ray.moments) for ray in rays if ray.moments] or [()]))
    if len(rays) < _FEWEST_RAYS or not names:
        raise ValueError("it is empty")
    _, gates = _usual_layout(rays, names[0])  # DBZH's, if it has that
    time_s, azimuth_deg, elevation_deg = np.array([ray[1:4] for ray in rays], float).T
    usual_deg = round(float(np.nanmedian(elevation_deg)), 2)
    return StatedSweep(
        fixed_angle_deg=usual_deg if planned_deg is None else round(planned_deg, 3),
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        time_s=time_s,
        gates=gates,
        moments={name: partial(_values, rays, name, gates) for name in names},
        beamwidth_deg=beamwidth_deg,
        is_damaged=np.array([not ray.moments for ray in rays]),
    )


def _usual_layout(rays: list[Ray], moment: str) -> tuple[Layout, Gates]:
    """That of most rays, with the gates of the longest."""
    found = [ray.moments[moment] for ray in rays if moment in ray.moments]
    layout = mode(layout for layout, _ in found)
    count = max(len(stored) for other, stored in found if other == layout) * 8 // layout.bits
    check_sweep_size(len(rays), count)
    return layout, Gates(float(layout.first_centre_m), float(layout.gate_length_m), count)


def _values(rays: list[Ray], moment: str, sweep_gates: Gates) -> Field | None:
    """Missing beyond a ray's end, and in a ray with another layout."""
    layout, gates = _usual_layout(rays, moment)
    if not (gates.length_m and gates.number):
        return None
    size = layout.bits // 8
    counts = np.full((len(rays), gates.number), _RANGE_FOLDED, f"u{size}")
    for row, ray in zip(counts, rays, strict=True):
        if moment in ray.moments and ray.moments[moment][0] == layout:
            stored = ray.moments[moment][1]
            row[: len(stored) // size] = np.frombuffer(stored, f">u{size}", len(stored) // size)
    if size == 2 and moment in _USED_BITS:
        counts &= _USED_BITS[moment]
    gain = 1 / layout.per_unit
    scaling = Scaling(gain, -layout.zero * gain, _RANGE_FOLDED, _BELOW_THRESHOLD)
    return on_gates(decode(counts, scaling, moment), gates, sweep_gates)
