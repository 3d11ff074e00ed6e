"""Where the rows and columns of an ODIM array lie, and when its rays were measured."""

import re
from contextlib import suppress
from functools import lru_cache

import h5py
import numpy as np

from rainmill.formats.hdf5 import Attributes, read_array
from rainmill.formats.radar.aligning import FEW_RAYS, Gates
from rainmill.formats.radar.geometry_checks import (
    check_gates,
    is_possible_time,
    is_within,
    iso_time_s,
)
from rainmill.formats.radar.rays import completed_times_s, known_azimuths_deg, ray_centres_deg
from rainmill.formats.radar.stated_volume import WRONG_SWEEP_TIME
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field

_AZIMUTHS_DEG = -360, 360
_MAX_RAYS_IN_6_DEG, _TURN_RAD = 150, (6.1, 6.3)
# A start that is impossible in the unit of its version is in that of the others.
_SURELY_KM, _SURELY_M = (0.01, 5), (100, 5000)
_CLOCKS_AGREE_S = 60


def gates_of(file: h5py.File, where: Attributes, count: int, remarks: list[str]) -> Gates:
    length_m, start_m = where.number("rscale"), 0.0
    if start := where.optional_number("rstart"):
        version = Attributes(file, "what").text("version") or str(file.attrs.get("Conventions"))
        minor = re.search(r"2[._](\d+)", version)
        is_in_m = minor is not None and int(minor[1]) >= 4
        if is_within(start, _SURELY_KM if is_in_m else _SURELY_M):
            is_in_m = not is_in_m
            remarks.append(f"rstart is taken in {'m' if is_in_m else 'km'}, against its version")
        start_m = start if is_in_m else 1000 * start
    check_gates(start_m + length_m / 2, length_m)
    return Gates(start_m + length_m / 2, length_m, count)


def ray_elevations_deg(how: Attributes, rays: int) -> Field | None:
    for name in ("elangles", "startelA"):
        if (angles_deg := how.numbers(name)) is not None and len(angles_deg) == rays:
            return angles_deg
    return None


def ray_azimuths_deg(how: Attributes, rays: int, remarks: list[str]) -> Field | None:
    """From the angles of each ray, if it has usable ones.

    An array may lack the last rays that have angles, or have a few more, which then get NaN.
    """
    start_deg: Field | None = how.numbers("startazA")
    stop_deg: Field | None = how.numbers("stopazA")
    if start_deg is None and ":" in (pairs := how.text("azangles")):
        start_deg, stop_deg = _edges_deg(pairs)
    if start_deg is None:
        return None
    if abs(len(start_deg) - rays) > FEW_RAYS or not _shows_a_turn(start_deg):
        remarks.append("the rays' stated azimuths are impossible, so they are taken as even")
        return None
    if stop_deg is not None and not (len(stop_deg) == len(start_deg) and _shows_a_turn(stop_deg)):
        stop_deg = None
    span = float(np.nanmax(start_deg) - np.nanmin(start_deg))
    if rays > _MAX_RAYS_IN_6_DEG and is_within(span, _TURN_RAD):
        remarks.append("the rays' azimuths are taken to be in radians")
        start_deg = np.degrees(start_deg)
        stop_deg = None if stop_deg is None else np.degrees(stop_deg)
    centres_deg = ray_centres_deg(start_deg, stop_deg)
    return np.concatenate([centres_deg, np.full(FEW_RAYS, np.nan)])[:rays]


@lru_cache(maxsize=8)
def _edges_deg(pairs: str) -> tuple[Field, Field]:
    """Version 2.0 has them as text, like "0:1,1:2". Most files repeat it for every sweep."""
    edges_deg = np.full((pairs.strip(",").count(",") + 1, 2), np.nan)
    for row, pair in zip(edges_deg, pairs.strip(",").split(","), strict=True):
        with suppress(ValueError):
            row[:] = [float(angle) for angle in pair.split(":")]
    return edges_deg[:, 0], edges_deg[:, 1]


def _shows_a_turn(angles_deg: Field) -> bool:
    steps_deg = np.abs(np.diff(known_azimuths_deg(angles_deg)))
    return bool(2 * np.count_nonzero(steps_deg > 0) >= len(angles_deg))


def even_azimuths_deg(
    file: h5py.File, array: str, rays: int, where: Attributes, how: Attributes, is_sector: bool
) -> Field:
    """Without angles, the rays share the circle, or the sector from `startaz` to `stopaz`."""
    centres = np.arange(rays) + 0.5
    start_deg = where.optional_number("startaz")
    stop_deg = None if start_deg is None else where.optional_number("stopaz")
    if (
        start_deg is None
        or stop_deg is None
        or not is_within(max(abs(start_deg), abs(stop_deg)), _AZIMUTHS_DEG)
    ):
        if is_sector:
            raise ValueError(
                "it is a sector scan that states neither its edges nor its rays' angles"
            )
    elif 0 < (span_deg := (stop_deg - start_deg) % 360) < 360 * (1 - FEW_RAYS / rays):
        is_outside = (centres * 360 / rays - start_deg) % 360 > span_deg + 1
        if not (rays % 360 == 0 and _is_blank(read_array(file, array), is_outside)):
            _check_clockwise(how, span_deg, rays)
            return start_deg + centres * span_deg / rays
    first_edge_deg = how.optional_number("astart") or 0.0
    first_edge_deg = first_edge_deg if is_within(first_edge_deg, _AZIMUTHS_DEG) else 0.0
    # A lost ray must not stretch the others around the circle. A round number has lost none.
    stated_rays = (rays % 10 and where.optional_number("nrays")) or 0
    in_circle = stated_rays if 0 < stated_rays - rays <= FEW_RAYS else rays
    return first_edge_deg + centres * 360 / in_circle


def _check_clockwise(how: Attributes, span_deg: float, rays: int) -> None:
    """An antenna that turns back may still list its edges clockwise. Rays are about 1 deg apart."""
    turns_back = (how.optional_number("rpm") or how.optional_number("antspeed") or 0) < 0
    if turns_back and abs(360 - span_deg - rays) < abs(span_deg - rays):
        raise ValueError("it is an anticlockwise sector that does not state its rays' angles")


def _is_blank(counts: np.ndarray, rows: np.ndarray) -> bool:
    """Whether these rows hold one code, and others more. Some store a sector in a whole circle."""
    return len(np.unique(counts[rows])) == 1 < len(np.unique(counts))


def stated_time_s(what: Attributes, prefix: str = "") -> int | None:
    """None also for one that cannot be true."""
    time_s = iso_time_s(f"{what.text(f'{prefix}date')}T{what.text(f'{prefix}time')}")
    return int(time_s) if is_possible_time(time_s) else None


def sweep_start_s(
    volume_what: Attributes, what: Attributes, how: Attributes, remarks: list[str]
) -> int:
    """A time far from the volume's is a clock's fault, and must not move the volume."""
    volume_s, start_s = stated_time_s(volume_what), stated_time_s(what, "start")

    def fits_volume(time_s: float) -> bool:
        return volume_s is None or abs(time_s - volume_s) <= HOUR_S

    stated_s = how.numbers("startazT")
    rays_s = None if stated_s is None else completed_times_s(stated_s, [])
    if (
        rays_s is not None
        and abs((first_s := int(rays_s.min())) - (start_s or 0)) > _CLOCKS_AGREE_S
    ):
        better = "theirs serves" if fits_volume(first_s) else "theirs is not used"
        remarks.append(f"a sweep's stated time is not that of its rays, and {better}")
        start_s = first_s if fits_volume(first_s) else start_s
    if start_s is not None and fits_volume(start_s):
        return start_s
    if volume_s is None:
        stamp = f"{volume_what.text('date')} {volume_what.text('time')}".strip()
        raise ValueError(f"'{stamp}' is no date and time" if stamp else "it has no date and time")
    remarks += [WRONG_SWEEP_TIME] if what.text("starttime") else []
    return volume_s


def ray_times_s(
    start_s: int, rays: int, what: Attributes, where: Attributes, how: Attributes
) -> Field:
    """The rays' own if they fit the sweep's start. Otherwise they are spread from `a1gate` on."""
    stated_s = how.numbers("startazT")
    if stated_s is not None and len(stated_s) == rays:
        rays_s = completed_times_s(stated_s, [])
        if rays_s is not None and abs(rays_s.min() - start_s) <= _CLOCKS_AGREE_S:
            return rays_s + float(np.ptp(rays_s)) / rays / 2
    duration_s = (stated_time_s(what, "end") or start_s) - start_s
    first_ray = where.optional_number("a1gate") or 0
    turn = (np.arange(rays) - (first_ray if 0 <= first_ray < rays else 0)) % rays
    time_s: Field = start_s + (duration_s if 0 < duration_s < HOUR_S else 0) * (turn + 0.5) / rays
    return time_s
