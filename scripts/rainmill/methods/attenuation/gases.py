"""The loss in oxygen and water vapour, in a standard atmosphere (Doviak and Zrnic 1993)."""

import math

import numpy as np

from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import Field
from rainmill.model.volume import Sweep

_OF_S_BAND = {"S": 1.0, "C": 1.2, "X": 1.5}
_MAX_ELEVATION_DEG = 10.0  # of their fit
_MIN_TWO_WAY_DB_KM = 0.013


class GasSettings(Settings):
    corrected_db_km: float | None = setting(
        None,
        "The two-way rate that the radar's processor has added, or 0. By default it is that of "
        "the files. Where neither gives it, nothing is corrected.",
        unit="dB/km",
        ge=0,
        le=0.1,
    )
    use_file_rate: bool = setting(True, "Whether the rate that a file states is used.")


def gas_loss_db(range_m: Field, elevation_deg: float, band: str) -> Field:
    """Two-way, from sea level. A steeper beam crosses the same layers on a shorter way (ours)."""
    fitted_deg = min(max(elevation_deg, 0), _MAX_ELEVATION_DEG)
    shorter = math.sin(math.radians(_MAX_ELEVATION_DEG))
    shorter /= math.sin(math.radians(max(elevation_deg, _MAX_ELEVATION_DEG)))
    whole_db = _OF_S_BAND[band] * (0.4 + 3.45 * math.exp(-fitted_deg / 1.8))
    depth_m = 1000 * (27.8 + 154 * math.exp(-fitted_deg / 2.2))
    return np.asarray(shorter * whole_db * -np.expm1(-range_m / shorter / depth_m))


def corrected_db_km(sweep: Sweep, settings: GasSettings) -> float | None:
    """None where it is unknown. Some files state the rate for one way, so a low one is too."""
    if settings.corrected_db_km is not None or not settings.use_file_rate:
        return settings.corrected_db_km
    stated = sweep.receiver.gas_correction_db_km
    return None if stated and stated < _MIN_TWO_WAY_DB_KM else stated


STANDARD = Method(
    GasSettings, corrected_db_km, phrase="that of a standard atmosphere (Doviak and Zrnic 1993)"
)
"""Adds the loss of a standard atmosphere, less what the radar's processor has added."""
