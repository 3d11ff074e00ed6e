"""Attenuation from the rise of the differential phase."""

from typing import Self

import numpy as np
import pydantic

from rainmill.methods.attenuation.attenuating_rain import AttenuatingRainSettings
from rainmill.methods.attenuation.phase import PhaseSettings, has_phase
from rainmill.methods.attenuation.phase_checks import checked_kdp
from rainmill.methods.attenuation.result import LIMITS_UNMET, PathAttenuation, uncorrected
from rainmill.model.phase_in_rain import GAMMA, Gamma
from rainmill.model.settings import Method, setting
from rainmill.model.units import Mask
from rainmill.model.volume import Sweep

_PHASE = ("PHIDP", "KDP")
_READ = (*_PHASE, "RHOHV")


class KdpSettings(AttenuatingRainSettings):
    gamma: float | None = setting(
        None,
        "The attenuation for each degree of phase shift. By default it is that of the band.",
        unit="dB/deg",
        gt=0,
        le=1,
    )
    gamma_vertical: float | None = setting(
        None,
        "The same at vertical polarization, for correcting ZDR. By default it is the band's, "
        "scaled with `gamma`.",
        unit="dB/deg",
        gt=0,
        le=1,
    )
    gamma_range: tuple[pydantic.PositiveFloat, pydantic.PositiveFloat] | None = setting(
        None,
        "[lowest, highest], which gives the uncertainty. By default it is the band's, scaled with "
        "`gamma`.",
        unit="dB/deg",
    )
    max_phase_pia_db: float = setting(
        50.0,
        "The attenuation from the phase is capped at this.",
        unit="dB",
        source="ours",
        gt=0,
        le=100,
    )
    phase: PhaseSettings = setting(PhaseSettings(), "How Kdp is taken from the differential phase.")

    @pydantic.model_validator(mode="after")
    def _gamma_range_rises(self) -> Self:
        if self.gamma_range and self.gamma_range[0] > self.gamma_range[1]:
            raise ValueError("write gamma_range as [lowest, highest]")
        return self

    def gamma_for(self, band: str) -> Gamma | None:
        """What is not set scales with `gamma` as the band's values do."""
        usual = GAMMA.get(band, GAMMA["C"])
        if band not in GAMMA and not self.gamma:
            return None
        scale = (self.gamma or usual.horizontal) / usual.horizontal
        lowest, highest = self.gamma_range or (scale * usual.lowest, scale * usual.highest)
        vertical = self.gamma_vertical or scale * usual.vertical
        return Gamma(scale * usual.horizontal, vertical, lowest, highest)


def by_kdp(sweep: Sweep, liquid: Mask, band: str, settings: KdpSettings) -> PathAttenuation | None:
    """PIA = 2 gamma times the integral of Kdp through rain (Overeem et al. 2021, Eq. 2)."""
    if not has_phase(sweep) or (gamma := settings.gamma_for(band)) is None:
        return None
    finding, kdp = checked_kdp(sweep, liquid, band, gamma.horizontal, settings.phase)
    if kdp is None:
        return uncorrected(sweep).with_phase(finding)
    db_per_kdp = np.float32(2 * gamma.horizontal * sweep.gate_length_m / 1000)
    pia_db = np.cumsum(kdp * liquid, axis=1) * db_per_kdp
    stability = LIMITS_UNMET * (pia_db[:, -1] > settings.max_phase_pia_db).astype(np.uint8)
    return PathAttenuation(
        "kdp",
        np.minimum(pia_db, settings.max_phase_pia_db),
        stability,
        differential_share=1 - gamma.vertical / gamma.horizontal,
        uncertainty_share=(gamma.highest - gamma.lowest) / 2 / gamma.horizontal,
    ).with_phase(finding)


KDP = Method(
    KdpSettings, by_kdp, _READ, _PHASE, phrase="the differential phase (Overeem et al. 2021)"
)
"""Takes the attenuation from the rise of the differential phase (Overeem et al. 2021)."""
