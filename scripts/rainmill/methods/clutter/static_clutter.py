"""The echo that is always there: that of mostly dry scans (Burgemeister et al. 2024, 3.3)."""

from typing import Literal

import numpy as np

from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Mask, dbz_to_z, z_to_dbz
from rainmill.model.volume import Sweep

WET_DBZ = 5.0
_CLEAR_OF_NOISE = 0.5
_HIDDEN_SHARE = 0.25


class StaticMapSettings(Settings):
    enabled: bool | None = setting(
        None,
        "Whether the map is made and subtracted. By default it is for files that still hold noise.",
    )
    rain_percentile: float = setting(
        75.0,
        "A scan is mostly dry if its share of gates over 5 dBZ is within this percentile of all "
        "scans'.",
        source="Burgemeister et al. 2024",
        gt=0,
        le=100,
    )
    max_far_rain_share: float = setting(
        0.1,
        "A scan is left out if a larger share of its outer half holds rain.",
        source="ours",
        gt=0,
        le=1,
    )
    max_smooth_share: float = setting(
        0.1,
        "A map with smooth echo in a larger share of its gates is taken for rain, and refused.",
        source="ours",
        gt=0,
        le=1,
    )
    min_scans: int = setting(50, "A map needs this many mostly dry scans.", source="ours", ge=1)
    min_hours: int = setting(
        6, "Those scans must lie in this many different hours.", unit="h", source="ours", ge=1
    )
    max_scans: int = setting(
        800,
        "The size of the even sample of scans that is looked at.",
        source="ours",
        ge=1,
        le=100_000,
    )
    statistic: Literal["median", "mean"] = setting(
        "median",
        "A gate's value is the `median` of the scans, or their `mean` in linear Z (van de Beek et "
        "al. 2016).",
    )
    max_excess_db: float = setting(
        6.0,
        "The mean leaves out echoes more than this above the gate's median.",
        unit="dB",
        source="ours",
        gt=0,
    )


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
