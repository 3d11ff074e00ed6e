"""R(A), R(Kdp), and what ZPHI needs, from minutes of rain. The way of fitting is ours."""

from typing import Any

import numpy as np

from rainmill.methods.drops.scattering import Scattered
from rainmill.methods.drops.zr_fits import power_law
from rainmill.model.units import Field

_MIN_MINUTES, _HEAVY_MM_H, _MIN_HEAVY_MINUTES = 60, 10.0, 10
_LIGHT_MM_H = 1.0


def fit_rain_relations(minutes: Scattered, rate_mm_h: Field) -> dict[str, Any]:
    """Under the names of `PhaseRelations`. Without a fit, `rain_note` says why.

    R(A) is fitted in logarithms, or the few heaviest minutes would decide it, and R(Kdp) to R,
    since it serves in just those. Each factor keeps the minutes' rain, and gamma their loss.
    """
    used = (rate_mm_h >= _LIGHT_MM_H) & (minutes.kdp_deg_km > 0)
    (z, k, _, kdp), rate_mm_h = (values[used] for values in minutes), rate_mm_h[used]
    heavy = int((rate_mm_h >= _HEAVY_MM_H).sum())
    if len(z) < _MIN_MINUTES or heavy < _MIN_HEAVY_MINUTES or np.ptp(np.log10(rate_mm_h)) < 0.5:
        needed = f"{_MIN_MINUTES} minutes of {_LIGHT_MM_H:g} mm/h or more, with varied rates"
        needed += f" and {_MIN_HEAVY_MINUTES} of {_HEAVY_MM_H:g} mm/h"
        note = f"it needs {needed}, and has {len(z)} and {heavy}"
        return {"rain_minutes": len(z), "rain_note": note}
    of_a, of_kdp = np.polyfit(np.log(k), np.log(rate_mm_h), 1)[0], power_law(kdp, rate_mm_h)[1]
    return {
        "rain_minutes": len(z),
        "rain_note": "",
        "kdp_a": rate_mm_h.sum() / (kdp**of_kdp).sum(),
        "kdp_b": of_kdp,
        "attenuation_a": rate_mm_h.sum() / (k**of_a).sum(),
        "attenuation_b": of_a,
        "rain_gamma": k.sum() / kdp.sum(),
        "z_exponent": np.polyfit(np.log(z), np.log(k), 1)[0],
    }
