"""Attenuation from the phase where a sweep has a usable one, and else by Kraemer's method."""

from rainmill.methods.attenuation.kdp import KDP, KdpSettings, by_kdp
from rainmill.methods.attenuation.kraemer import KRAEMER, KraemerSettings, by_kraemer
from rainmill.methods.attenuation.result import PathAttenuation
from rainmill.model.settings import Method
from rainmill.model.units import Mask
from rainmill.model.volume import Sweep


class BestSettings(KdpSettings, KraemerSettings):
    pass


def by_best(
    sweep: Sweep, liquid: Mask, band: str, settings: BestSettings
) -> PathAttenuation | None:
    from_phase = by_kdp(sweep, liquid, band, settings)
    if from_phase and from_phase.method != "none":
        return from_phase
    from_z = by_kraemer(sweep, liquid, band, settings)
    return from_z.with_phase(from_phase.phase) if from_z and from_phase else from_z or from_phase


AUTO = Method(
    BestSettings,
    by_best,
    KDP.reads,
    phrase={"kdp": str(KDP.phrase), "kraemer": str(KRAEMER.phrase)},
)
"""Takes `kdp` where a sweep has a usable phase, and else `kraemer`."""
