"""k = gamma Kdp and k = alpha Z^beta, with their ranges (Overeem et al. 2021, Eqs. 3 to 5)."""

from typing import Any

import numpy as np

from rainmill.methods.drops.scattering import Scattered
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Mask

_MIN_SPAN_DB = 3.0
_NO_KDP = 1e-6


class AttenuationFitSettings(Settings):
    min_k_db_km: float = setting(
        0.05,
        "The fits take the minutes with at least this specific attenuation.",
        unit="dB/km",
        source="Overeem et al. 2021",
        ge=0,
    )
    min_dbz: float = setting(
        30.0,
        "Those minutes must also reach this reflectivity.",
        unit="dBZ",
        source="Overeem et al. 2021",
        ge=10,
    )
    min_minutes: int = setting(
        15, "With fewer such minutes there is no fit.", unit="min", source="ours", ge=3
    )


def is_heavy(minutes: Scattered, settings: AttenuationFitSettings) -> Mask:
    """The minutes that the fits take."""
    is_strong = minutes.z_h >= 10 ** (settings.min_dbz / 10)
    return (minutes.k_h_db_km >= settings.min_k_db_km) & is_strong & (minutes.kdp_deg_km > _NO_KDP)


def fit_attenuation(minutes: Scattered, settings: AttenuationFitSettings) -> dict[str, Any]:
    """Under the names of the attenuation stage's settings. Without a fit, `note` says why.

    Gamma is the ratio of the sums (ours), which keeps those minutes' loss. Least squares would
    let the one heaviest minute decide it.
    """
    z, k, k_vertical, kdp = (values[is_heavy(minutes, settings)] for values in minutes)
    if len(z) < settings.min_minutes:
        heavy = f"{settings.min_dbz:g} dBZ and {settings.min_k_db_km:g} dB/km or more"
        needed = f"it needs {settings.min_minutes} minutes of rain with {heavy}"
        return {"minutes": len(z), "note": f"{needed}, and has {len(z)}"}
    if np.ptp(10 * np.log10(z)) < _MIN_SPAN_DB:
        return {"minutes": len(z), "note": f"it needs heavy rain that spans {_MIN_SPAN_DB:g} dB"}
    gamma = k.sum() / kdp.sum()
    beta, log_alpha = np.polyfit(np.log(z), np.log(k), 1)
    residuals = np.log(k) - log_alpha - beta * np.log(z)
    return {
        "minutes": len(z),
        "note": "",
        "gamma": gamma,
        "loss_bias": 100 * (gamma * minutes.kdp_deg_km.sum() / minutes.k_h_db_km.sum() - 1),
        "gamma_vertical": k_vertical.sum() / kdp.sum(),
        "gamma_least_squares": k @ kdp / (kdp @ kdp),
        "gamma_range": np.maximum(gamma + _two_sigmas(k / kdp - gamma), gamma / 10),
        "alpha": np.exp(log_alpha),
        "alpha_range": np.exp(log_alpha + _two_sigmas(residuals / 2)),
        "beta": beta,
        "beta_range": beta + _two_sigmas(residuals / (2 * np.log(z))),
    }


def _two_sigmas(errors: Field) -> Field:
    """Down and up. Sigma is half the distance between two quantiles, which outliers leave alone."""
    width = np.ptp(np.quantile(errors, [0.16, 0.84]))
    return np.array([-width, width])
