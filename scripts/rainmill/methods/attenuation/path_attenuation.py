"""The attenuation methods, for one sweep. Each gives None for a sweep that it cannot serve."""

from typing import NamedTuple, Self

import numpy as np
import pydantic

from rainmill.methods.attenuation.attenuating_rain import AttenuatingRainSettings, attenuating_dbz
from rainmill.methods.attenuation.gamma import GAMMA, Gamma
from rainmill.methods.attenuation.kraemer import ALPHA_RANGE, LIMITS_UNMET, KraemerSettings, kraemer
from rainmill.methods.attenuation.phase import PhaseSettings, has_phase
from rainmill.methods.attenuation.phase_checks import Finding, checked_kdp
from rainmill.model.settings import Method
from rainmill.model.units import Field, Integers, Mask, dbz_to_z
from rainmill.model.volume import Sweep


class KdpSettings(AttenuatingRainSettings):
    gamma: float | None = pydantic.Field(None, gt=0, le=1)
    gamma_vertical: float | None = pydantic.Field(None, gt=0, le=1)
    gamma_range: tuple[pydantic.PositiveFloat, pydantic.PositiveFloat] | None = None
    max_phase_pia_db: float = pydantic.Field(50.0, gt=0, le=100)
    phase: PhaseSettings = PhaseSettings()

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


class ZphiSettings(KdpSettings):
    exponent: float = pydantic.Field(0.78, ge=0.5, le=1.2)


class BestSettings(KdpSettings, KraemerSettings):
    pass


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


def by_kraemer(
    sweep: Sweep, liquid: Mask, band: str, settings: KraemerSettings
) -> PathAttenuation | None:
    if band not in ALPHA_RANGE and not (settings.alpha_range and settings.beta_range):
        return None
    rain_dbz = attenuating_dbz(sweep, liquid, settings)
    return PathAttenuation("kraemer", *kraemer(rain_dbz, sweep.gate_length_m, band, settings))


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


def by_zphi(
    sweep: Sweep, liquid: Mask, band: str, settings: ZphiSettings
) -> PathAttenuation | None:
    """The total from the phase, spread along the ray as Z^b is (Testud et al. 2000)."""
    from_phase = by_kdp(sweep, liquid, band, settings)
    if from_phase is None or from_phase.method == "none":
        return from_phase
    b = settings.exponent
    rain_z = np.fmax(dbz_to_z(attenuating_dbz(sweep, liquid, settings)), 0)
    passed = np.cumsum(rain_z**b, axis=1, dtype=float)
    share = passed / np.maximum(passed[:, -1:], 1e-30)
    transmission = 10 ** (-b * from_phase.pia_db[:, -1:].astype(float) / 10)
    pia_db = -10 / b * np.log10(1 - share * (1 - transmission))
    spread = from_phase._replace(method="zphi", pia_db=pia_db.astype(np.float32))
    return spread.with_phase(from_phase.phase)


def by_best(
    sweep: Sweep, liquid: Mask, band: str, settings: BestSettings
) -> PathAttenuation | None:
    from_phase = by_kdp(sweep, liquid, band, settings)
    if from_phase and from_phase.method != "none":
        return from_phase
    from_z = by_kraemer(sweep, liquid, band, settings)
    return from_z.with_phase(from_phase.phase) if from_z and from_phase else from_z or from_phase


_PHASE = ("PHIDP", "KDP")
_READ = (*_PHASE, "RHOHV")
KRAEMER = Method(
    KraemerSettings,
    by_kraemer,
    phrase="the modified Kraemer method, up to {max_pia_db:g} dB (Overeem et al. 2021)",
)
KDP = Method(
    KdpSettings, by_kdp, _READ, _PHASE, phrase="the differential phase (Overeem et al. 2021)"
)
ZPHI = Method(ZphiSettings, by_zphi, _READ, _PHASE, phrase="the ZPHI method")
AUTO = Method(
    BestSettings, by_best, _READ, phrase={"kdp": str(KDP.phrase), "kraemer": str(KRAEMER.phrase)}
)
