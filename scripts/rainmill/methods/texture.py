"""How much a moment varies from gate to gate."""

import numpy as np

from rainmill.model.compiled import kernel
from rainmill.model.units import Field


def phase_period_deg(phidp: Field) -> float:
    """Some radars fold PHIDP at 180 degrees."""
    return 180.0 if np.fmax.reduce(phidp, None) - np.fmin.reduce(phidp, None) <= 180 else 360.0


def texture(values: Field, period: float = np.inf) -> Field:
    """The root mean square difference from the eight neighbours (Gourley et al. 2007).

    Azimuth wraps. Missing neighbours drop out, and a lone gate has no texture. A phase has a
    `period`, and its differences go the short way round.
    """
    padded = np.full((values.shape[0] + 2, values.shape[1] + 2), np.nan, np.float32)
    padded[1:-1, 1:-1], padded[0, 1:-1], padded[-1, 1:-1] = values, values[-1], values[0]
    return _texture(padded, period)


@kernel
def _texture(padded: Field, period: float) -> Field:
    rays, gates = padded.shape[0] - 2, padded.shape[1] - 2
    result, full_turn = np.empty((rays, gates), np.float32), np.float32(period)
    zero, one = np.float32(0), np.float32(1)
    for ray in range(rays):
        centre = padded[ray + 1, 1:]
        squares, count = np.zeros(gates, np.float32), np.full(gates, -1, np.float32)
        for near_ray in range(ray, ray + 3):
            for shift in range(3):
                near = padded[near_ray, shift:]
                for gate in range(gates):
                    apart = abs(near[gate] - centre[gate])
                    apart = full_turn - apart if apart > full_turn - apart else apart
                    is_known = apart == apart
                    squares[gate] += apart * apart if is_known else zero
                    count[gate] += one if is_known else zero
        for gate in range(gates):
            result[ray, gate] = np.sqrt(squares[gate] / max(count[gate], zero))
    return result
