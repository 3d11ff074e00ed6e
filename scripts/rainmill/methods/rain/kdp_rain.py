"""R(Kdp) in heavy rain (Schleiss et al. 2020, 2.2, after Leinonen et al. 2012)."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from rainmill.methods.attenuation.phase import PhaseSettings, has_phase
from rainmill.methods.attenuation.phase_checks import checked_kdp
from rainmill.methods.rain.phase_relations import BY_BAND, PhaseRain, power_law_mm_h
from rainmill.methods.rain.zr import Relation
from rainmill.model.phase_in_rain import GAMMA
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Mask, z_to_dbz
from rainmill.model.volume import Sweep


class KdpLimits(Settings):
    enabled: bool = setting(False, "Whether heavy rain is taken from Kdp.")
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


class KdpRainChoice(KdpLimits):
    a: float | None = setting(
        None, "The factor in R = a Kdp^b. By default it is that of the band.", gt=0
    )
    b: float | None = setting(
        None, "The exponent in R = a Kdp^b. By default it is that of the band.", gt=0, le=2
    )


class KdpRainSettings(KdpLimits):
    """With the relation of C band, for `rain_equivalent_dbz`."""

    a: float = setting(BY_BAND["C"].kdp_a, "The factor in R = a Kdp^b.", gt=0)
    b: float = setting(BY_BAND["C"].kdp_b, "The exponent in R = a Kdp^b.", gt=0, le=2)


def rain_from_kdp(
    sweep: Sweep, liquid: Mask, band: str, relation: tuple[float, float], settings: KdpLimits
) -> PhaseRain | None:
    """With the paper's sharp limits. It is None for a sweep without a usable phase."""
    liquid = np.pad(liquid, ((0, 0), (0, sweep.gate_count - liquid.shape[1])))
    gamma = GAMMA[band].horizontal if band in GAMMA and "PIA" not in sweep.moments else 0.0
    if not has_phase(sweep):
        return None
    if (kdp := checked_kdp(sweep, liquid, band, gamma, settings.phase).kdp_deg_km) is None:
        return None
    kdp = smoothed_along(kdp, sweep, settings.phase)
    share = (liquid & (kdp > settings.min_kdp) & (sweep.dbz > settings.min_dbz)).astype(np.float32)
    return PhaseRain(share * power_law_mm_h(kdp, *relation), 0 * share, share, 0 * share, 0 * share)


def smoothed_along(values: Field, sweep: Sweep, settings: PhaseSettings) -> Field:
    """Kdp from PHIDP rises in steps. Unsmoothed, a threshold would pick out their spikes."""
    half_window = round(settings.window_m / sweep.gate_length_m / 2)
    for _ in range(2):
        values = uniform_filter1d(values, 2 * half_window + 1, axis=1, mode="nearest")
    return values


def rain_equivalent_dbz(
    sweep: Sweep, liquid: Mask, zr: Relation, settings: KdpRainSettings
) -> Field:
    """DBZH, but in heavy rain the dBZ from which `zr` gives R(Kdp). Kept for release 0.1."""
    if not (rain := rain_from_kdp(sweep, liquid, "C", (settings.a, settings.b), settings)):
        return sweep.dbz
    return np.where(rain.kdp_share > 0, z_to_dbz(zr.a * rain.rate_mm_h**zr.b), sweep.dbz)
