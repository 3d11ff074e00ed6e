"""What every attenuation method gives for a sweep. It gives None for one that it cannot serve."""

from typing import Literal, NamedTuple, Self

import numpy as np

from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep

STABLE, LIMITS_UNMET, DIVERGED = 0, 1, 2
Finding = Literal["rising", "falling", "constant", "unusable"]


class _Loss(NamedTuple):
    method: str
    pia_db: Field
    """Two-way, on (ray, gate). It never falls along a ray, and stays level past its last gate."""
    stability: Integers
    differential_share: float | None = None
    """The loss of ZDR over that of DBZH."""
    uncertainty_share: float | None = None


class PathAttenuation(_Loss):
    """It unpacks into those five fields."""

    phase: Finding | None = None
    """What the phase was found to be, if it was looked at."""

    def with_phase(self, finding: Finding | None) -> Self:
        self.phase = finding
        return self


def uncorrected(sweep: Sweep) -> PathAttenuation:
    rays = sweep.shape[0]
    return PathAttenuation("none", np.zeros((rays, 1), np.float32), np.zeros(rays, np.uint8))
