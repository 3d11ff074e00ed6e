"""Plain arrays from netCDF variables."""

import warnings
from collections.abc import Iterable
from datetime import UTC
from typing import Any

import numpy as np

from rainmill.model.units import Field

_UNIT_S = {"day": 86400, "hour": 3600, "minute": 60, "second": 1.0}
_UNIT_S |= {"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9}


def floats(variable: Any, index: Any = ..., dtype: type = float) -> Field:
    """Unpacked, with NaN for the fill value."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "WARNING: valid_")  # of a type that does not fit
        return np.asarray(np.ma.filled(np.ma.asarray(variable[index], dtype), np.nan))


def utc_seconds(variable: Any) -> Field:
    from netCDF4 import num2date  # here, since most radar formats do without netCDF4

    if "since" not in (units := str(getattr(variable, "units", ""))):
        raise ValueError(f"{variable.name} has no units like 'seconds since 1970-01-01'")
    unit, _, origin = units.partition(" since")
    if (per_unit_s := _UNIT_S.get(unit.strip().lower().removesuffix("s"))) is None:
        raise ValueError(f"{variable.name} has the unknown unit '{unit}'")
    starts: Any = num2date([0], f"seconds since{origin}", only_use_cftime_datetimes=False)
    return floats(variable) * per_unit_s + float(starts[0].replace(tzinfo=UTC).timestamp())


def plausible_altitude_m(stated_m: Iterable[Any]) -> float | None:
    """The first that the ground can have. Any other is a code for missing."""
    return next((float(value_m) for value_m in stated_m if -500 < value_m < 9000), None)
