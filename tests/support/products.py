"""Small files of finished rain products and of gauges."""

import numpy as np
import pandas as pd
import pyproj
import xarray as xr

from tests.support.project import GRID


def cf_maps(values, start="2020-06-01T12:00", step="1h", units="mm/h"):
    """On 1 km cells. The middle one is at the origin of `lon_lat`."""
    count, rows, columns = np.shape(values)
    return xr.Dataset(
        {
            "rain": (("time", "y", "x"), values, {"units": units, "grid_mapping": "crs"}),
            "crs": ((), 0, pyproj.CRS(GRID["crs"]).to_cf()),
        },
        {
            "time": pd.date_range(start, periods=count, freq=step),
            "y": 5_538_500 + 1000.0 * (np.arange(rows) - rows // 2),
            "x": 500_500 + 1000.0 * (np.arange(columns) - columns // 2),
        },
    )


def steady_maps(rates_mm_h, **options):
    return cf_maps(np.multiply.outer(rates_mm_h, np.ones((31, 31))), **options)


def radolan(counts, stamp="011250", interval_min=60, version=3):
    """Of June 2020."""
    rows, columns = counts.shape
    header = f"RW{stamp}100000620BY1620153VS{version:2d}SW   2.21.0PR E-01INT{interval_min:4d}"
    return (
        f"{header}GP{rows:4d}x{columns:4d}MS  5<pro>\x03".encode() + counts.astype("<u2").tobytes()
    )
