"""Which rays of a sweep can be used, and where and when they point. A bad ray costs only itself."""

from typing import NamedTuple

import numpy as np

from rainmill.formats.radar.geometry_checks import (
    MAX_POINTING_ERROR_DEG,
    are_possible_times,
    known_elevations_deg,
)
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field, Integers, Mask

BAD_RAYS = "rays that are damaged, or whose direction is unknown or astray, are left out"
_SAME_AZIMUTH_DEG = 1e-3
_MAX_WOBBLE_DEG = 2.0
_STRAY_STEPS = 3


class Rays(NamedTuple):
    """The usable rays by rising azimuth, each azimuth once."""

    rows: Integers | slice
    """Where they are in the file's arrays."""
    azimuth_deg: Field
    elevation_deg: Field


def turn_deg(angle_deg: Field) -> Field:
    """The same angle within half a turn of 0."""
    return (angle_deg + 180) % 360 - 180


def known_azimuths_deg(stated_deg: Field) -> Field:
    """NaN for fill values, which would otherwise fold into a direction."""
    return np.where((stated_deg >= -360) & (stated_deg <= 720), stated_deg, np.nan)


def usual_step_deg(azimuth_deg: Field) -> float:
    """From ray to ray. It is negative for an antenna that turns anticlockwise."""
    steps_deg = np.sort(turn_deg(np.diff(azimuth_deg)))
    count = int(np.searchsorted(steps_deg, np.inf))
    return float(steps_deg[count // 2]) if count else 0.0


def ray_centres_deg(start_deg: Field, stop_deg: Field | None = None) -> Field:
    """Also across north, and whichever way the antenna turns."""
    start_deg = known_azimuths_deg(start_deg)
    if stop_deg is None:
        return start_deg + usual_step_deg(start_deg) / 2
    return start_deg + turn_deg(known_azimuths_deg(stop_deg) - start_deg) / 2


def usable_rays(
    azimuth_deg: Field,
    sweep_elevation_deg: float,
    remarks: list[str],
    elevation_deg: Field | None = None,
    is_damaged: Mask | None = None,
) -> Rays:
    """The arrays are in the file's order. Of rays with one azimuth, the first counts."""
    azimuth_deg = known_azimuths_deg(azimuth_deg) % 360 % 360  # -1e-20 first becomes 360
    is_bad = np.isnan(azimuth_deg) | _is_astray(azimuth_deg)
    if 2 * np.count_nonzero(is_bad) > len(is_bad):
        raise ValueError("most of its rays have no azimuth")
    if is_damaged is not None:
        is_bad |= is_damaged
        if 2 * np.count_nonzero(is_bad) > len(is_bad):
            raise ValueError("most of its rays are damaged")
    pointing_deg = np.full(len(azimuth_deg), sweep_elevation_deg)
    if elevation_deg is not None:
        elevation_deg = known_elevations_deg(elevation_deg)
        off_deg = np.abs(elevation_deg - sweep_elevation_deg)
        is_bad |= off_deg > _MAX_WOBBLE_DEG
        if 2 * np.count_nonzero(is_bad) > len(is_bad):
            raise ValueError("it is no sweep in azimuth, since its elevation changes")
        # Jitter is left out, so that scans share their geometry.
        is_off = off_deg > MAX_POINTING_ERROR_DEG
        pointing_deg[is_off] = elevation_deg[is_off].round(1)
    if is_bad.any():
        remarks.append(BAD_RAYS)
    rows = _each_azimuth_once(azimuth_deg, np.flatnonzero(~is_bad))
    if len(rows) < 2 + len(azimuth_deg) // 50:
        raise ValueError("its antenna does not turn")
    if len(rows) == len(azimuth_deg) and (np.diff(rows) == 1).all():
        return Rays(slice(None), azimuth_deg, pointing_deg)
    return Rays(rows, azimuth_deg[rows], pointing_deg[rows])


def _is_astray(azimuth_deg: Field) -> Mask:
    """Far from the rays before and after it, while those lie side by side."""
    steps_deg = turn_deg(np.diff(np.concatenate([azimuth_deg[-1:], azimuth_deg, azimuth_deg[:1]])))
    sizes_deg = np.abs(steps_deg)
    near_deg = _STRAY_STEPS * np.sort(sizes_deg)[len(sizes_deg) // 2]
    is_far = (sizes_deg > near_deg) & (near_deg > 0)
    is_astray: Mask = is_far[:-1] & is_far[1:]
    if is_astray.any():
        is_astray &= np.abs(turn_deg(steps_deg[:-1] + steps_deg[1:])) <= near_deg
    return is_astray


def _each_azimuth_once(azimuth_deg: Field, rows: Integers) -> Integers:
    rows = rows[np.argsort(azimuth_deg[rows], kind="stable")]
    is_new = np.diff(azimuth_deg[rows], prepend=-1.0) > _SAME_AZIMUTH_DEG
    return rows if is_new.all() else np.minimum.reduceat(rows, np.flatnonzero(is_new))


def completed_times_s(time_s: Field, remarks: list[str]) -> Field | None:
    """A ray without a believable time gets it from its neighbours. None if no ray has one."""
    is_known = are_possible_times(time_s)
    if not is_known.any():
        return None
    usual_s = np.sort(time_s[is_known])[np.count_nonzero(is_known) // 2]
    is_known &= np.abs(time_s - usual_s) < HOUR_S / 4
    if is_known.all():
        return time_s
    remarks.append("rays without a believable time take it from their neighbours")
    return np.asarray(np.interp(np.arange(len(time_s)), np.flatnonzero(is_known), time_s[is_known]))
