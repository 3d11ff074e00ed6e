"""A volume as xradar lays it out, in a form that its writers and Py-ART take."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainmill.formats.exports.rising_times import Microseconds, distinct_times_us
from rainmill.formats.radar.moment_attributes import (
    FILL_VALUE,
    RADAR_FLAGS,
    READ_BY_US,
    moment_attributes,
)
from rainmill.model.time import format_time
from rainmill.model.units import NO_ECHO_DBZ
from rainmill.model.volume import Sweep, Volume

_TWIN_APART_DEG = 1e-9
_POSITION_UNITS = {"longitude": "degrees_east", "latitude": "degrees_north", "altitude": "meters"}


def as_tree(volume: Volume) -> xr.DataTree:
    times_s = np.concatenate([sweep.ray_time_s for sweep in volume.sweeps])
    start, sweeps = format_time(int(times_s.min())), {}
    angles_deg = [sweep.elevation_deg for sweep in volume.sweeps]
    for number, sweep in enumerate(volume.sweeps):
        # Py-ART counts the sweeps by their distinct angles.
        twins = angles_deg[:number].count(sweep.elevation_deg)
        dataset = sweep_dataset(sweep, number, twins * _TWIN_APART_DEG)
        dataset["time"].encoding = {"units": f"seconds since {start}", "dtype": "float64"}
        if sweep.beamwidth_deg != volume.sweeps[0].beamwidth_deg:
            dataset.attrs["beamwidth_deg"] = sweep.beamwidth_deg
        sweeps[f"sweep_{number}"] = dataset
    position = volume.site.lon, volume.site.lat, volume.site.altitude_m
    root = xr.Dataset(
        {
            "volume_number": 0,
            "time_coverage_start": start,
            "time_coverage_end": format_time(int(np.ceil(times_s.max()))),
            "sweep_group_name": ("sweep", list(sweeps)),
            "sweep_fixed_angle": ("sweep", angles_deg),
            "radar_beam_width_v": ((), volume.sweeps[0].beamwidth_deg, {"units": "degrees"}),
        },
        coords={
            name: ((), np.nan if value is None else value, {"units": unit})
            for (name, unit), value in zip(_POSITION_UNITS.items(), position, strict=True)
        },
        attrs={
            "Conventions": "Cf/Radial",
            "instrument_name": "",
            "history": READ_BY_US,
            "comment": "; ".join(volume.remarks),
        },
    )
    return WritableTree.from_dict({"/": root, **sweeps})


def sweep_dataset(sweep: Sweep, number: int = 0, raised_deg: float = 0.0) -> xr.Dataset:
    degrees = {"units": "degrees"}
    spacing = {
        "meters_to_center_of_first_gate": sweep.first_gate_centre_m,
        "meters_between_gates": sweep.gate_length_m,
    }
    flagged = sweep.flagged_as_clutter
    flags = {} if flagged is None else {RADAR_FLAGS: (("azimuth", "range"), flagged)}
    return xr.Dataset(
        {
            **{name: as_variable(name, values) for name, values in sweep.moments.items()},
            "sweep_mode": "azimuth_surveillance",
            "prt_mode": "not_set",
            "follow_mode": "none",
            "sweep_number": number,
            "sweep_fixed_angle": sweep.elevation_deg + raised_deg,
        },
        coords={
            "azimuth": ("azimuth", sweep.azimuth_deg, degrees),
            "range": ("range", sweep.range_m, {"units": "meters", **spacing}),
            "elevation": ("azimuth", sweep.ray_elevation_deg, degrees),
            "time": ("azimuth", (sweep.ray_time_s * 1000).astype("M8[ms]").astype("M8[ns]")),
            **flags,
        },
        attrs=sweep.receiver.known,
    )


def as_variable(name: str, values: NDArray[np.generic]) -> xr.Variable:
    """By ray, or by ray and gate. Its encoding keeps no echo and missing apart in a file."""
    variable = xr.Variable(("azimuth", "range")[: values.ndim], values, moment_attributes(name))
    if values.dtype.kind == "f":
        no_echo = NO_ECHO_DBZ if "_Undetect" in variable.attrs else FILL_VALUE
        variable.encoding = {"_FillValue": FILL_VALUE, "_Undetect": no_echo}
    return variable


class WritableTree(xr.DataTree):  # type: ignore[no-untyped-call]
    """One that xradar 0.12 can write as CfRadial 1.

    That writer joins the sweeps by their rays' times, and labels them in the order of `groups`.
    With a plain tree it mislabels a volume that was scanned from the top down, and merges rays
    with one time.
    """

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
