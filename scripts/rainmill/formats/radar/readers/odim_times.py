"""The times of an ODIM sweep, from the volume's, its own, and those of its rays."""

from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from rainmill.formats.hdf5 import Attributes
from rainmill.formats.radar.geometry_checks import is_possible_time
from rainmill.formats.radar.rays import completed_times_s
from rainmill.formats.radar.stated_volume import WRONG_SWEEP_TIME
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field

_CLOCKS_AGREE_S = 60


def stated_time_s(what: Attributes, prefix: str = "") -> int | None:
    """None also for one that cannot be true."""
    day, time = what.text(f"{prefix}date"), what.text(f"{prefix}time")
    with suppress(ValueError):
        time_s = datetime.fromisoformat(f"{day}T{time}").replace(tzinfo=UTC).timestamp()
        return int(time_s) if is_possible_time(time_s) else None
    return None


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
