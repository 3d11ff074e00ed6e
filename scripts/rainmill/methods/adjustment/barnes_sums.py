"""The hot loop of the Barnes adjustment."""

import math

import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import Field, Integers


@kernel
def weighted_sums(
    pairs: Field,
    x_m: Field,
    columns: Integers,
    y_m: Field,
    rows: Integers,
    short_m: float,
    long_m: float,
    long_weight: float,
) -> tuple[Field, Field, Field]:
    """Eqs. B2 to B4 and the product in Eq. B6 (Overeem et al. 2025), at (x[columns], y[rows]).

    A Gaussian is that along x times that along y, so cells need no exponential of their own.
    """
    count, edge = len(rows), math.exp(-4)
    gauge_sum, radar_sum, doubt = np.zeros(count), np.zeros(count), np.ones(count)
    for gauge_x_m, gauge_y_m, gauge_mm, radar_mm, radar_quality, gauge_quality in pairs:
        scale = radar_quality * gauge_quality / (1 + long_weight) / (1 - edge)
        short_x = np.exp(-4 * ((x_m - gauge_x_m) / short_m) ** 2)
        short_y = np.exp(-4 * ((y_m - gauge_y_m) / short_m) ** 2)
        long_x = np.exp(-4 * ((x_m - gauge_x_m) / long_m) ** 2)
        long_y = np.exp(-4 * ((y_m - gauge_y_m) / long_m) ** 2)
        for cell in range(count):
            near = max(short_x[columns[cell]] * short_y[rows[cell]] - edge, 0.0)
            far = max(long_x[columns[cell]] * long_y[rows[cell]] - edge, 0.0)
            weight = (near + long_weight * far) * scale
            gauge_sum[cell] += weight * gauge_mm
            radar_sum[cell] += weight * radar_mm
            doubt[cell] *= 1 - weight * gauge_quality
    return gauge_sum, radar_sum, doubt
