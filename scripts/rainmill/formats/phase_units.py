"""PHIDP comes in degrees or radians, and ODIM files do not say which."""

import numpy as np

from rainmill.model.units import Field, dbz_to_z


def phase_in_degrees(phase: Field, dbz: Field, gate_length_m: float) -> Field:
    """Radians, if all values lie within 2 pi and rise far less than the rain explains.

    In radians the rise looks 57 times too small, so the test is midway: 7.6 times.
    """
    largest = np.fmax.reduce(np.abs(phase), axis=None)
    if not largest <= 2 * np.pi + 0.01:
        return phase
    steps = np.diff(phase, axis=1)
    steps = (steps + np.pi) % (2 * np.pi) - np.pi
    in_rain = (dbz[:, 1:] > 20) & ~np.isnan(steps)
    # Kdp in deg/km is about 7e-5 Z^0.93 at C band, and within a factor 2 of that at X and S.
    expected_deg = 2 * 7e-5 * (dbz_to_z(dbz[:, 1:][in_rain]) ** 0.93).sum() * gate_length_m / 1000
    is_radians = abs(steps[in_rain].sum()) < expected_deg / 7.6 or not in_rain.any()
    return np.degrees(phase) if is_radians else phase
