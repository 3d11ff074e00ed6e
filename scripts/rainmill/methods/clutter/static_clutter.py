"""The echo that is always there: that of mostly dry scans (Burgemeister et al. 2024, 3.3)."""

from typing import Literal

import numpy as np
import pydantic

from rainmill.model.settings import Settings
from rainmill.model.units import Field, Mask, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep

WET_DBZ = 5.0
_CLEAR_OF_NOISE = 0.5
_HIDDEN_SHARE = 0.25


class StaticMapSettings(Settings):
    enabled: bool | None = None
    """By default for radars whose files still hold noise."""
    rain_percentile: float = pydantic.Field(75.0, gt=0, le=100)
    max_far_rain_share: float = pydantic.Field(0.1, gt=0, le=1)
    max_smooth_share: float = pydantic.Field(0.1, gt=0, le=1)
    min_scans: int = pydantic.Field(50, ge=1)
    min_hours: int = pydantic.Field(6, ge=1)
    max_scans: int = pydantic.Field(800, ge=1, le=100_000)
    statistic: Literal["median", "mean"] = "median"
    max_excess_db: float = pydantic.Field(6.0, gt=0)


def usual_z(scans_dbz: Field, settings: StaticMapSettings) -> Field:
    """Over the first axis. Missing counts as no echo.

    The mean is of linear Z (van de Beek et al. 2016, 4.2). One shower would decide it, so it
    leaves out what lies far above the gate's median (ours).
    """
    z = np.sort(np.fmax(dbz_to_z(scans_dbz), 0), axis=0)
    median: Field = z[len(z) // 2]
    if settings.statistic == "median":
        return median.copy()
    return np.asarray(z.mean(axis=0, where=z <= median * 10 ** (settings.max_excess_db / 10)))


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


def smooth_share(static_z: Field, range_m: Field, noise_power: float) -> float:
    """Of the clear echoes within 1 dB of both neighbours on the ray. Clutter is rough."""
    dbz = z_to_dbz(static_z)
    is_clear = (dbz > WET_DBZ) & (static_z > _CLEAR_OF_NOISE * noise_power * range_m**2)
    is_level = np.abs(np.diff(dbz, axis=1)) < 1
    return float((is_clear[:, 1:-1] & is_level[:, 1:] & is_level[:, :-1]).mean())


def hidden_by_map(sweep: Sweep, static_z: Field) -> Mask:
    """Where so little is left beside a strong map that the clutter's own changes decide it."""
    return (static_z > 10 ** (WET_DBZ / 10)) & (dbz_to_z(sweep.dbz) < _HIDDEN_SHARE * static_z)


def layout_of(sweep: Sweep) -> str:
    """Sweeps that agree in this share a map."""
    rays, gates = sweep.shape
    return f"{sweep.elevation_deg:.1f} deg, {rays} x {gates} gates of {sweep.gate_length_m:.0f} m"
