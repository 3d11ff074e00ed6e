"""Gauges in OpenSense netCDF: mm per record, by station and UTC time."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from rainmill.formats import opening
from rainmill.formats.products.cf_units import rain_unit

RECORDS_AT_ONCE = 500_000
_NAMES = {
    "station": ("id", "station_id"),
    "rain": ("rainfall_amount", "rainfall"),
    "lon": ("lon", "longitude"),
    "lat": ("lat", "latitude"),
    "time": ("time",),
}


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as stream:
        start = stream.read(8)
    return start == opening.HDF5_SIGNATURE or (start[:3] == b"CDF" and start[3:4] < b" ")


def read_opensense_gauges(path: Path) -> Iterator[pd.DataFrame]:
    """Columns station, stamp_s, mm, lon and lat. In parts, since one file may hold decades."""
    import xarray as xr  # here, since most plans do without it

    with opening.unpacked(path), xr.open_dataset(path, engine="netcdf4") as dataset:
        found = {}
        for role, names in _NAMES.items():
            if not (name := next((name for name in names if name in dataset.variables), None)):
                raise ValueError(f"it has no {' or '.join(names)}, so it is not OpenSense netCDF")
            found[role] = dataset[name]
        rain, time = found["rain"], found["time"].values
        unit = rain_unit(rain.attrs.get("units", "mm"))
        if not unit or unit[0] != "mm":
            raise ValueError(f"{rain.name} is in {rain.attrs['units']}; give mm per record")
        if time.dtype.kind != "M" or np.isnat(time).any():
            raise ValueError("its times cannot be read; give them CF units")
        rain = rain.transpose(found["station"].dims[0], "time")
        places = {axis: found[axis].values.astype(float) for axis in ("lon", "lat")}
        stations = found["station"].values.tolist()
        ids = [s.decode(errors="replace") if isinstance(s, bytes) else str(s) for s in stations]
        stamps_s = (time + np.timedelta64(500, "ms")).astype("M8[s]").astype(np.int64)
        times_at_once = RECORDS_AT_ONCE // (len(ids) or 1) + 1
        for first in range(0, len(time) or 1, times_at_once):
            part = slice(first, first + times_at_once)
            depth_mm, count = rain[:, part].values.astype(float) * unit[1], len(stamps_s[part])
            yield pd.DataFrame(
                {
                    "station": pd.Series(np.repeat(np.array(ids, object), count), dtype=object),
                    "stamp_s": np.tile(stamps_s[part], len(ids)),
                    "mm": depth_mm.ravel().round(6),  # single precision would put 1.1 above 1.1
                    **{axis: np.repeat(degrees, count) for axis, degrees in places.items()},
                }
            )
