"""DISDRODB's netCDF, at any level that still has the raw counts."""

from typing import Any

import numpy as np
from scipy import sparse

from rainmill.formats.instruments.drop_options import DropOptions, SettingNeededError
from rainmill.formats.instruments.logger_times import intervals_s
from rainmill.formats.instruments.weather_codes import phase_of
from rainmill.formats.netcdf_values import floats, plausible_altitude_m, utc_seconds
from rainmill.model.drops import Bins, DropFile
from rainmill.model.units import Field

COUNTS = "raw_drop_number"
_AXES = ("time", "velocity_bin_center", "diameter_bin_center")
_BATCH = 2000
_MAX_BINS = 20_000


def read_disdrodb(dataset: Any, options: DropOptions, with_spectra: bool) -> DropFile:
    counts = dataset[COUNTS]
    if sorted(counts.dimensions) != sorted(_AXES):
        raise ValueError(f"{COUNTS} is not by time, diameter and velocity")
    speeds_m_s, diameters_mm = (floats(dataset[name]) for name in _AXES[1:])
    if len(speeds_m_s) * len(diameters_mm) > _MAX_BINS:
        raise ValueError(f"it has over the limit of {_MAX_BINS:,} classes")
    sensor = str(getattr(dataset, "sensor_name", "unnamed sensor"))
    if "PARSIVEL" not in sensor.upper() and not options.area_mm2:
        raise SettingNeededError(f"the sampling area of a {sensor} is not known; set area_mm2")
    time_s, batches = utc_seconds(dataset["time"]).round(), []

    def series(*names: str) -> Field:
        found = (floats(dataset[name]) for name in names if name in dataset.variables)
        return np.broadcast_to(next(found, np.nan), time_s.shape)

    stated_s = series("sample_interval")
    length_s = np.where(options.interval_s or 0, options.interval_s or 0, stated_s)
    if not (length_s > 0).all():
        length_s = np.where(length_s > 0, length_s, intervals_s(time_s))
    for first in range(0, len(time_s) * with_spectra, _BATCH):
        batch = _batch(counts, slice(first, first + _BATCH))
        time_s[first : first + _BATCH][~(batch >= 0).all(axis=1)] = np.nan
        batches.append(sparse.csr_array(np.fmax(batch, 0)))
    return DropFile(
        end_s=time_s + length_s * (options.label == "start"),
        length_s=length_s,
        sensor_rate_mm_h=series("rainfall_rate_32bit", "rainfall_rate"),
        phase=phase_of(series("weather_code_synop_4680"), series("weather_code_synop_4677")),
        batches=batches,
        bins=Bins.optical(options.area_mm2, diameters_mm, speeds_m_s),
        altitude_m=plausible_altitude_m(series("altitude")[:1]),
        simulated="simulated" in dataset.ncattrs(),
    )


def _batch(counts: Any, records: slice) -> Field:
    index = tuple(records if name == "time" else slice(None) for name in counts.dimensions)
    values = floats(counts, index, np.float32).transpose(*map(counts.dimensions.index, _AXES))
    return values.reshape(len(values), -1)
