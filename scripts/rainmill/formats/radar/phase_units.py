"""PHIDP comes in degrees or radians, and ODIM files do not say which."""

from collections.abc import Sequence

import numpy as np

from rainmill.model.units import Field, dbz_to_z


def phase_in_degrees(phase: Field, dbz: Field, gate_length_m: float) -> Field:
    return np.degrees(phase) if is_in_radians([(phase, dbz, gate_length_m)]) else phase


def is_in_radians(sweeps: Sequence[tuple[Field, Field | None, float]]) -> bool:
    """From each sweep's phase, DBZH and gate length. One sweep alone may show too little.

    Radians lie within 2 pi, and rise far less than the rain explains. Their rise looks 57 times too
    small, so the test is midway: 7.6 times.
    """
    if any(np.fmax.reduce(np.abs(phase), axis=None) > 2 * np.pi + 0.01 for phase, _, _ in sweeps):
        return False
    rise = expected_deg = 0.0
    for phase, dbz, gate_length_m in sweeps:
        if dbz is None:
            continue
        steps = (np.diff(phase, axis=1) + np.pi) % (2 * np.pi) - np.pi
        in_rain = (dbz[:, 1:] > 20) & ~np.isnan(steps)
        rise += steps[in_rain].sum()
        # Kdp in deg/km is about 7e-5 Z^0.93 at C band, and within a factor 2 of that at X and S.
        kdp_deg_km = 7e-5 * dbz_to_z(dbz[:, 1:][in_rain]) ** 0.93
        expected_deg += 2 * kdp_deg_km.sum() * gate_length_m / 1000
    return bool(abs(rise) < expected_deg / 7.6 or not expected_deg)
