"""R(Kdp) in heavy rain (Schleiss et al. 2020, 2.2, after Leinonen et al. 2012)."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rainmill.methods.attenuation.phase import PhaseSettings, has_phase
from rainmill.methods.attenuation.phase_checks import checked_kdp
from rainmill.methods.rain.zr import Relation
from rainmill.model.phase_in_rain import GAMMA
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Mask, z_to_dbz
from rainmill.model.volume import Sweep


class KdpRainSettings(Settings):
    enabled: bool = setting(False, "Whether heavy rain is taken from Kdp.")
    a: float = setting(
        21.0, "The factor in R = a Kdp^b, for C band.", source="Schleiss et al. 2020", gt=0
    )
    b: float = setting(
        0.72, "The exponent in R = a Kdp^b, for C band.", source="Schleiss et al. 2020", gt=0, le=2
    )
    min_kdp: float = setting(
        0.3,
        "Kdp is used where it exceeds this.",
        unit="deg/km",
        source="Schleiss et al. 2020",
        ge=0,
    )
    min_dbz: float = setting(
        30.0,
        "The reflectivity there must also exceed this.",
        unit="dBZ",
        source="Schleiss et al. 2020",
    )
    phase: PhaseSettings = setting(PhaseSettings(), "How Kdp is taken from the differential phase.")


def rain_equivalent_dbz(
    sweep: Sweep, liquid: Mask, zr: Relation, settings: KdpRainSettings
) -> Field:
    """DBZH, but in heavy rain the dBZ from which `zr` gives R(Kdp).

    In this form it is mapped and composited like any reflectivity.
    """
    if not has_phase(sweep):
        return sweep.dbz
    gates, dbz = np.s_[:, : liquid.shape[1]], sweep.dbz.copy()
    gamma = 0.0 if "PIA" in sweep.moments else GAMMA["C"].horizontal
    everywhere = np.pad(liquid, ((0, 0), (0, sweep.gate_count - liquid.shape[1])))
    if (kdp := checked_kdp(sweep, everywhere, "C", gamma, settings.phase).kdp_deg_km) is None:
        return sweep.dbz
    # Kdp from PHIDP rises in steps. Unsmoothed, the threshold would pick out their spikes.
    half_window = round(settings.phase.window_m / sweep.gate_length_m / 2)
    for _ in range(2):
        kdp = uniform_filter1d(kdp, 2 * half_window + 1, axis=1, mode="nearest")
    kdp = kdp[gates]
    heavy = liquid & (kdp > settings.min_kdp) & (dbz[gates] > settings.min_dbz)
    dbz[gates][heavy] = z_to_dbz(zr.a * (settings.a * kdp[heavy] ** settings.b) ** zr.b)
    return dbz
