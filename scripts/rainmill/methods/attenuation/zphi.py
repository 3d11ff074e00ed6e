"""Attenuation from the differential phase and the reflectivity together."""

import numpy as np

from rainmill.methods.attenuation.attenuating_rain import attenuating_dbz
from rainmill.methods.attenuation.kdp import KDP, KdpSettings, by_kdp
from rainmill.methods.attenuation.result import PathAttenuation
from rainmill.model.settings import Method, setting
from rainmill.model.units import Mask, dbz_to_z
from rainmill.model.volume import Sweep


class ZphiSettings(KdpSettings):
    exponent: float = setting(
        0.78, "The ray's total attenuation is spread along it as Z to this power.", ge=0.5, le=1.2
    )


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


ZPHI = Method(ZphiSettings, by_zphi, KDP.reads, KDP.needs_one_of, phrase="the ZPHI method")
"""Spreads the total of `kdp` along the ray by the reflectivity (Testud et al. 2000)."""
