"""A drop sensor's minutes as CF netCDF. The axis has every minute, also the missing ones."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rainmill.model.drops import DIAMETERS_MM, MINUTE_S, WIDTHS_MM
from rainmill.model.units import Field, Integers
from rainmill.store.atomic import atomic_path
from rainmill.store.grid_writer import add_global_attributes, add_time_axis
from rainmill.store.job import Job
from rainmill.store.packing import DB
from rainmill.store.version import check_format_version

_SLAB = 20_000
# By variable: its second dimension, units and long name.
_VARIABLES = {
    "rain_rate": (None, "mm h-1", "rain rate of the plausible drops"),
    "DBZH": (None, "dBZ", "sixth moment of the drop sizes"),
    "sensor_rain_rate": (None, "mm h-1", "rain rate as the sensor gives it"),
    "drops": (None, "1", "plausible drops counted"),
    "sampled_time": (None, "s", "time that the minute's records cover"),
    "number_concentration": ("diameter", "m-3 mm-1", "drop size distribution N(D)"),
    "DBZH_scattered": ("wavelength", "dBZ", "horizontal reflectivity by T-matrix"),
    "AH": ("wavelength", f"{DB} km-1", "one-way specific attenuation, horizontal"),
    "AV": ("wavelength", f"{DB} km-1", "one-way specific attenuation, vertical"),
    "KDP": ("wavelength", "degree km-1", "specific differential phase"),
}
_AXES = {
    "diameter": ("mm", "centre of the size class"),
    "diameter_width": ("mm", "width of the size class"),
    "wavelength": ("cm", "radar wavelength"),
}


def write_minutes(
    job: Job,
    ends_s: Field,
    values_of: Callable[[slice], dict[str, Any]],
    wavelengths_cm: Sequence[float],
    verdicts: Sequence[str],
) -> None:
    """`values_of` gives all variables for some of `ends_s`. Verdict 0 is a missing minute."""
    axis_s = np.arange(ends_s[0], ends_s[-1] + 1, MINUTE_S) if len(ends_s) else ends_s
    places = np.searchsorted(axis_s, ends_s)
    with atomic_path(job.output(".nc")) as partial, netCDF4.Dataset(partial, "w") as dataset:
        _lay_out(dataset, axis_s, wavelengths_cm, verdicts)
        add_global_attributes(dataset, job, "drop spectra by the minute")
        dataset.source = dataset.source if job.simulated else "disdrometer"
        for first in range(0, len(axis_s), _SLAB):
            rows = slice(*np.searchsorted(places, [first, first + _SLAB]))
            for name, values in values_of(rows).items():
                if name in dataset.variables:
                    _write_slab(dataset[name], first, places[rows] - first, values)


@contextmanager
def open_minutes(path: Path) -> Iterator[Any]:
    """Its variables give plain arrays."""
    with netCDF4.Dataset(path) as dataset:
        check_format_version(dataset.format_version, path)
        dataset.set_auto_mask(False)
        yield dataset


def _lay_out(
    dataset: Any, axis_s: Field, wavelengths_cm: Sequence[float], verdicts: Sequence[str]
) -> None:
    intervals: Any = np.transpose([axis_s - MINUTE_S, axis_s])
    add_time_axis(dataset, "time", intervals)
    scales: list[Field] = [DIAMETERS_MM, WIDTHS_MM, np.array(wavelengths_cm)]
    axes = zip(_AXES.items(), scales, strict=True)
    for (name, (units, about)), values in (axis for axis in axes if len(axis[1])):
        if (dimension := name.removesuffix("_width")) == name:
            dataset.createDimension(name, len(values))
        dataset.createVariable(name, "f8", (dimension,))[:] = values
        dataset[name].setncatts({"units": units, "long_name": about})
    for name, (second, units, about) in _VARIABLES.items():
        if second is None or second in dataset.dimensions:
            _add(dataset, name, "f4", second, units=units, long_name=about)
    for name, meanings, about in (
        ("used", ("no", "yes"), "whether the fits use the minute"),
        ("verdict", verdicts, "why the fits use the minute or not"),
    ):
        flags = {"flag_values": np.arange(len(meanings), dtype="i1")}
        _add(dataset, name, "i1", None, long_name=about, flag_meanings=" ".join(meanings), **flags)


def _add(dataset: Any, name: str, kind: str, second: str | None, **attributes: Any) -> None:
    dimensions = ("time", second) if second else ("time",)
    chunks = [min(len(dataset.dimensions[axis]), _SLAB) or 1 for axis in dimensions]
    fill = np.nan if kind == "f4" else None
    options = {"compression": "zlib", "complevel": 1, "chunksizes": chunks, "fill_value": fill}
    dataset.createVariable(name, kind, dimensions, **options).setncatts(attributes)


def _write_slab(variable: Any, first: int, places: Integers, values: Field) -> None:
    shape = min(_SLAB, len(variable) - first), *variable.shape[1:]
    slab = np.full(shape, np.nan if variable.dtype.kind == "f" else 0, variable.dtype)
    slab[places] = values
    variable[first : first + _SLAB] = slab
