"""A DataTree of sweeps that xradar 0.12 can write as CfRadial 1.

That writer joins the sweeps by their rays' times, and labels them in the order of `groups`. With a
plain tree it mislabels a volume that was scanned from the top down, and merges rays with one time.
"""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

Microseconds = NDArray[np.int64]


class WritableTree(xr.DataTree):  # type: ignore[no-untyped-call]
    __slots__ = ()

    @property
    def groups(self) -> tuple[str, ...]:
        """In the order of scanning, whereas `children` rise in elevation."""
        sweeps = [node.path for node in _sweeps_by_start(self)]
        return (*(node.path for node in self.subtree if node.path not in sweeps), *sweeps)

    def to_dataset(self, inherit: Any = True) -> xr.Dataset:
        """xradar's writers ask for "all_coords", and get times that differ for every ray."""
        dataset = super().to_dataset(inherit)
        sweeps = _sweeps_by_start(self.parent) if inherit == "all_coords" and self.parent else []
        if len(sweeps) < 2 or not _is_sweep(self):
            return dataset
        times_us = _distinct([_times_us(sweep) for sweep in sweeps])
        time_us = times_us[[sweep.name for sweep in sweeps].index(self.name)]
        time = dataset["time"].variable.copy(data=time_us.astype("M8[us]").astype("M8[ns]"))
        return dataset.assign_coords(time=time)


def _is_sweep(node: xr.DataTree) -> bool:
    time = node.variables.get("time")
    return time is not None and time.dims == ("azimuth",) and time.size > 0


def _times_us(sweep: xr.DataTree) -> Microseconds:
    return np.asarray(sweep.variables["time"].values.astype("M8[us]").astype(np.int64))


def _sweeps_by_start(root: xr.DataTree) -> list[xr.DataTree]:
    return sorted(filter(_is_sweep, root.children.values()), key=lambda s: int(_times_us(s).min()))


def _distinct(times_us: list[Microseconds]) -> list[Microseconds]:
    """Rays with one time are set microseconds apart.

    A sweep that is said to last beyond the start of the next is shortened, since one antenna
    cannot do both.
    """
    next_starts_us = [*(time_us.min() for time_us in times_us[1:]), np.iinfo(np.int64).max]
    distinct_us, free_us = [], 0
    for time_us, next_start_us in zip(times_us, next_starts_us, strict=True):
        order, ticks_us = np.argsort(time_us, kind="stable"), np.arange(len(time_us))
        rising_us = time_us[order]
        after_us, room_us = rising_us - rising_us[0], next_start_us - rising_us[0]
        if after_us[-1] > room_us:
            rising_us = rising_us[0] + np.rint(after_us * (room_us / after_us[-1])).astype(np.int64)
        rising_us = np.maximum.accumulate(np.maximum(rising_us - ticks_us, free_us)) + ticks_us
        distinct_us.append(rising_us[np.argsort(order)])
        free_us = rising_us[-1] + 1
    return distinct_us
