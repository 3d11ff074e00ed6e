"""Gauges in OpenSense netCDF: mm per record, by station and UTC time."""

from pathlib import Path

import numpy as np
import pandas as pd

from rainmill.formats import opening
from rainmill.formats.cf_units import rain_unit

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


def read_opensense_gauges(path: Path) -> pd.DataFrame:
    """Columns station, stamp_s, mm, lon and lat."""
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
        depth_mm = rain.transpose(found["station"].dims[0], "time").values.astype(float) * unit[1]
        columns = {role: found[role].values for role in ("lon", "lat")}
        stations = found["station"].values.tolist()
    names = tuple(s.decode(errors="replace") if isinstance(s, bytes) else str(s) for s in stations)
    stamps_s = (time + np.timedelta64(500, "ms")).astype("M8[s]").astype(np.int64)
    return pd.DataFrame(
        {
            "station": pd.Series(np.repeat(np.array(names, object), len(time)), dtype=object),
            "stamp_s": np.tile(stamps_s, len(names)),
            "mm": depth_mm.ravel().round(6),  # single precision would put 1.1 above 1.1
            **{axis: np.repeat(deg.astype(float), len(time)) for axis, deg in columns.items()},
        }
    )
