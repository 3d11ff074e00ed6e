"""A DataTree of sweeps that xradar 0.12 can write as CfRadial 1.

That writer joins the sweeps by their rays' times, and labels them in the order of `groups`. With a
plain tree it mislabels a volume that was scanned from the top down, and merges rays with one time.
"""

from typing import Any

import numpy as np
import xarray as xr

from rainmill.formats.exports.rising_times import Microseconds, distinct_times_us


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
        times_us = distinct_times_us([_times_us(sweep) for sweep in sweeps])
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
