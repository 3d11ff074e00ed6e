"""The echo that is always there: the median of mostly dry scans (Burgemeister et al. 2024, 3.3)."""

import numpy as np
import pydantic

from rainmill.model.settings import Settings
from rainmill.model.units import Field, Mask
from rainmill.model.volume import Sweep

WET_DBZ = 5.0
_CLEAR_OF_NOISE = 0.5


class StaticMapSettings(Settings):
    enabled: bool | None = None
    """By default for radars whose files still hold noise."""
    rain_percentile: float = pydantic.Field(75.0, gt=0, le=100)
    max_far_rain_share: float = pydantic.Field(0.1, gt=0, le=1)
    min_scans: int = pydantic.Field(50, ge=1)
    min_hours: int = pydantic.Field(6, ge=1)
    max_scans: int = pydantic.Field(800, ge=1, le=100_000)


def rain_fraction(sweep: Sweep) -> float:
    return np.count_nonzero(sweep.dbz > WET_DBZ) / sweep.dbz.size


def far_rain_share(sweep: Sweep, noise_power: float) -> float:
    """In the outer half, which has little clutter. What the noise removal leaves does not count."""
    far = slice(sweep.gate_count // 2, None)
    wet = (sweep.dbz[:, far] > WET_DBZ) & (sweep.power[:, far] > _CLEAR_OF_NOISE * noise_power)
    return float(wet.mean())


def mostly_dry(shares: Field, settings: StaticMapSettings) -> Mask:
    """From each scan's rain fraction and far rain share.

    The paper's percentile alone would make a map of rain in a wet spell. The rest is ours.
    """
    fractions, far_shares = shares.T
    below = fractions <= np.percentile(fractions, settings.rain_percentile)
    return np.asarray(below & (far_shares <= settings.max_far_rain_share))


def layout_of(sweep: Sweep) -> str:
    """Sweeps that agree in this share a map."""
    rays, gates = sweep.shape
    return f"{sweep.elevation_deg:.1f} deg, {rays} x {gates} gates of {sweep.gate_length_m:.0f} m"
