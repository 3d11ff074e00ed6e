"""From stored counts to values, with no echo and missing kept apart."""

from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from rainmill.model.units import NO_ECHO_DBZ, Field, Mask

REFLECTIVITIES = ("DBZH", "DBZV", "TH", "TV")


class Scaling(NamedTuple):
    gain: float
    offset: float
    nodata: float | None
    undetect: float | None


def decode(counts: NDArray[Any], scaling: Scaling, moment: str) -> Field:
    is_reflectivity = moment in REFLECTIVITIES
    if counts.dtype.kind != "u" or counts.itemsize > 2:
        return _scale(counts, scaling, is_reflectivity)
    table = _lookup_table(256**counts.itemsize, scaling, is_reflectivity)
    if counts.itemsize == 1 and counts.ndim == 2:
        return np.asarray(cv2.LUT(counts, table), np.float32)  # four times as fast
    return table.take(counts, mode="wrap")


@lru_cache(maxsize=64)
def _lookup_table(size: int, scaling: Scaling, is_reflectivity: bool) -> Field:
    if scaling.nodata == -1:  # as unsigned counts store it
        scaling = scaling._replace(nodata=size - 1)
    return _scale(np.arange(size), scaling, is_reflectivity)


def _scale(counts: NDArray[Any], scaling: Scaling, is_reflectivity: bool) -> Field:
    gain, offset, nodata, undetect = scaling
    with np.errstate(over="ignore", invalid="ignore"):
        values: Field = (counts.astype(np.float64) * gain + offset).astype(np.float32)
        if is_reflectivity:
            values = np.maximum(values, NO_ECHO_DBZ)
        values[np.isinf(values) | _equals(counts, nodata)] = np.nan
        # Last, so that a code shared by both means no echo.
        values[_equals(counts, undetect)] = NO_ECHO_DBZ if is_reflectivity else np.nan
    return values


def _equals(counts: NDArray[Any], code: float | None) -> Mask:
    if code is None:
        return np.zeros(counts.shape, bool)
    # A code may have been written with another precision than the data.
    tolerance = 1e-7 * (counts.dtype.kind == "f")
    equal: Mask = np.isclose(counts, code, rtol=tolerance, atol=0, equal_nan=True)
    return equal
