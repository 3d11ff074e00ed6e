"""The attenuation methods, for one sweep. Each gives None for a sweep that it cannot serve."""

from typing import NamedTuple, Self

import numpy as np
import pydantic

from rainmill.methods.kraemer import ALPHA_RANGE, LIMITS_UNMET, KraemerSettings, kraemer
from rainmill.methods.liquid_path import rain_in
from rainmill.methods.phase import PhaseSettings, has_phase, kdp_deg_km
from rainmill.model.settings import Settings
from rainmill.model.units import Field, Integers, Mask, dbz_to_z
from rainmill.model.volume import Sweep


class Gamma(NamedTuple):
    """Attenuation over phase shift, in dB per degree."""

    horizontal: float
    vertical: float
    lowest: float
    highest: float


# C: Overeem et al. 2021 and 2025. X: ours, from T-matrix scattering and typical ratios.
GAMMA = {"C": Gamma(0.081, 0.058978, 0.064, 0.098), "X": Gamma(0.28, 0.24, 0.25, 0.33)}


class KdpSettings(Settings):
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


class PathAttenuation(NamedTuple):
    method: str
    pia_db: Field
    """Two-way, on (ray, gate). It never falls along a ray, and stays level past its last gate."""
    stability: Integers
    differential_share: float | None = None
    """The loss of ZDR over that of DBZH."""
    uncertainty_share: float | None = None


def by_kraemer(
    sweep: Sweep, liquid: Mask, band: str, settings: KraemerSettings
) -> PathAttenuation | None:
    if band not in ALPHA_RANGE and not (settings.alpha_range and settings.beta_range):
        return None
    return PathAttenuation(
        "kraemer", *kraemer(rain_in(sweep, liquid), sweep.gate_length_m, band, settings)
    )


def by_kdp(sweep: Sweep, liquid: Mask, band: str, settings: KdpSettings) -> PathAttenuation | None:
    """PIA = 2 gamma times the integral of Kdp through rain (Overeem et al. 2021, Eq. 2)."""
    if not has_phase(sweep) or (gamma := settings.gamma_for(band)) is None:
        return None
    kdp = kdp_deg_km(sweep, settings.phase)[:, : liquid.shape[1]] * liquid
    pia_db = np.cumsum(kdp, axis=1) * np.float32(2 * gamma.horizontal * sweep.gate_length_m / 1000)
    stability = LIMITS_UNMET * (pia_db[:, -1] > settings.max_phase_pia_db).astype(np.uint8)
    return PathAttenuation(
        "kdp",
        np.minimum(pia_db, settings.max_phase_pia_db),
        stability,
        differential_share=1 - gamma.vertical / gamma.horizontal,
        uncertainty_share=(gamma.highest - gamma.lowest) / 2 / gamma.horizontal,
    )


def by_zphi(
    sweep: Sweep, liquid: Mask, band: str, settings: ZphiSettings
) -> PathAttenuation | None:
    """The total from the phase, spread along the ray as Z^b is (Testud et al. 2000)."""
    if (from_phase := by_kdp(sweep, liquid, band, settings)) is None:
        return None
    b = settings.exponent
    passed = np.cumsum(np.fmax(dbz_to_z(rain_in(sweep, liquid)), 0) ** b, axis=1, dtype=float)
    share = passed / np.maximum(passed[:, -1:], 1e-30)
    transmission = 10 ** (-b * from_phase.pia_db[:, -1:].astype(float) / 10)
    pia_db = -10 / b * np.log10(1 - share * (1 - transmission))
    return from_phase._replace(method="zphi", pia_db=pia_db.astype(np.float32))


def by_best(
    sweep: Sweep, liquid: Mask, band: str, settings: BestSettings
) -> PathAttenuation | None:
    return by_kdp(sweep, liquid, band, settings) or by_kraemer(sweep, liquid, band, settings)
