"""wradlib's adjustments with its defaults. It interpolates the errors by inverse distance.

A gauge is paired with its own cell, which is wradlib's `nnear_raws=1`.
"""

import warnings
from typing import Annotated

import numpy as np
import xarray as xr

from rainmill.model.settings import setting
from rainmill.model.units import Field

_FROM = "wradlib"

MinGauges = Annotated[
    int,
    setting(
        ..., "A window with fewer pairs that reach `minval` is not adjusted.", source=_FROM, ge=1
    ),
]
MinValue = Annotated[
    float,
    setting(
        ...,
        "A pair with less on either side is left out. At 0, the multiplicative and mixed methods "
        "divide by a dry radar, and the cells around that gauge stay unadjusted.",
        unit="mm",
        source=_FROM,
        ge=0,
    ),
]
Neighbours = Annotated[
    int, setting(..., "How many of the nearest gauges adjust a cell.", source=_FROM, ge=1, le=60)
]
Power = Annotated[
    float,
    setting(
        ..., "A gauge's weight falls with this power of its distance.", source=_FROM, ge=0, le=6
    ),
]


def wradlib_additive(
    gauges: xr.Dataset,
    radar: xr.DataArray,
    mingages: MinGauges = 5,
    minval: MinValue = 0.0,
    nnearest: Neighbours = 4,
    p: Power = 2.0,
) -> Field:
    """wradlib's `AdjustAdd`, which interpolates the differences of gauges and radar."""
    return _adjusted_mm("AdjustAdd", gauges, radar, mingages, minval, nnearest, p)


def wradlib_multiplicative(
    gauges: xr.Dataset,
    radar: xr.DataArray,
    mingages: MinGauges = 5,
    minval: MinValue = 0.0,
    nnearest: Neighbours = 4,
    p: Power = 2.0,
) -> Field:
    """wradlib's `AdjustMultiply`, which interpolates the ratios of gauges and radar."""
    return _adjusted_mm("AdjustMultiply", gauges, radar, mingages, minval, nnearest, p)


def wradlib_mixed(
    gauges: xr.Dataset,
    radar: xr.DataArray,
    mingages: MinGauges = 5,
    minval: MinValue = 0.0,
    nnearest: Neighbours = 4,
    p: Power = 2.0,
) -> Field:
    """wradlib's `AdjustMixed`, mostly additive in light rain and multiplicative in heavy."""
    return _adjusted_mm("AdjustMixed", gauges, radar, mingages, minval, nnearest, p)


def _adjusted_mm(
    name: str,
    gauges: xr.Dataset,
    radar: xr.DataArray,
    mingages: int,
    minval: float,
    nnearest: int,
    p: float,
) -> Field:
    """NaN where wradlib divides by zero, and everywhere if it has too few gauges."""
    from wradlib import adjust  # it takes seconds to import

    gauges_m, cells_m = (np.column_stack([part["x"], part["y"]]) for part in (gauges, radar))
    # wradlib looks up the radar at the gauges among the cells, so each gets a cell right under it.
    raw_mm = np.concatenate([gauges["radar_mm"], radar])
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*`nnearest` is larger")  # it then takes all gauges
        adjuster = getattr(adjust, name)(
            gauges_m,
            np.concatenate([gauges_m, cells_m]),
            nnear_raws=1,
            mingages=mingages,
            minval=minval,
            nnearest=nnearest,
            p=p,
            query_kwargs={"workers": 1},  # a job has one core
        )
        rain_mm = adjuster(gauges["gauge_mm"].values, raw_mm)
    is_adjusted = np.isfinite(rain_mm) & (rain_mm is not raw_mm)
    return np.where(is_adjusted, rain_mm, np.nan)[len(gauges_m) :]
