"""Clutter detection in polar space, and the quality of what stays."""

from typing import NamedTuple

import numpy as np
import pydantic

from rainmill.methods.fuzzy import FuzzySettings, meteorological_score
from rainmill.methods.quality import correction_quality, sigmoid
from rainmill.methods.speckle import SpeckleSettings, find_speckle
from rainmill.methods.spokes import SpokeSettings, find_spokes
from rainmill.model.settings import Settings
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import Sweep

RADAR_FLAG, SPECKLE, SPOKE, FUZZY, CCOR, STATIONARY = 1, 2, 4, 8, 16, 32
_UNJUDGED_QUALITY = 0.5


class SinglePolSettings(Settings):
    radar_flags: bool = True
    speckle: SpeckleSettings = SpeckleSettings()
    spokes: SpokeSettings = SpokeSettings()
    max_ccor_db: float | None = pydantic.Field(30.0, gt=0)
    halving_ccor_db: float = pydantic.Field(3.0, gt=0)
    min_speed_m_s: float | None = pydantic.Field(None, gt=0)


class PolarimetricSettings(SinglePolSettings):
    fuzzy: FuzzySettings = FuzzySettings()


class Clutter(NamedTuple):
    flags: Integers
    """Per gate, the sum of the flags of the tests that fired. 0 is a gate to keep."""
    quality: Field | None
    """Q_C Q_F, if the sweep has the moments for either."""
    method: str


def single_pol_clutter(sweep: Sweep, settings: SinglePolSettings) -> Clutter:
    flags, quality = np.zeros(sweep.shape, np.uint8), None
    if settings.radar_flags and sweep.flagged_as_clutter is not None:
        _mark(flags, sweep.flagged_as_clutter, RADAR_FLAG)
    if settings.speckle.enabled:
        _mark(flags, find_speckle(sweep.dbz, settings.speckle), SPECKLE)
    if settings.spokes.enabled:
        _mark(flags, find_spokes(sweep, settings.spokes), SPOKE)
    if (ccor_db := sweep.moments.get("CCORH")) is not None:
        ccor_db = np.fmax(np.abs(ccor_db), 0)
        _mark(flags, ccor_db > (settings.max_ccor_db or np.inf), CCOR)
        quality = correction_quality(ccor_db, settings.halving_ccor_db)
    velocity_m_s = sweep.moments.get("VRADH", sweep.moments.get("VRAD"))
    if settings.min_speed_m_s and velocity_m_s is not None:
        is_slow = np.abs(velocity_m_s) < settings.min_speed_m_s
        _mark(flags, is_slow & (sweep.dbz > NO_ECHO_DBZ), STATIONARY)
    return Clutter(flags, quality, "single_pol")


def polarimetric_clutter(sweep: Sweep, settings: PolarimetricSettings) -> Clutter:
    """The single-polarization tests, and the fuzzy score if the sweep has a variable for it.

    An echo that no variable judges stays, at half the quality (ours).
    """
    clutter, scheme = single_pol_clutter(sweep, settings), settings.fuzzy.resolved
    if (score := meteorological_score(sweep.moments, scheme)) is None:
        return clutter
    echo = sweep.dbz > NO_ECHO_DBZ
    _mark(clutter.flags, echo & (score < scheme.threshold), FUZZY)
    quality = np.where(np.isnan(score), np.float32(_UNJUDGED_QUALITY), sigmoid(score, 0.8, 0.95))
    quality = np.where(echo, quality, np.float32(1))
    if clutter.quality is not None:
        quality *= clutter.quality
    return Clutter(clutter.flags, quality, "fuzzy")


def _mark(flags: Integers, gates: Mask, flag: int) -> None:
    flags |= gates.view(np.uint8) * np.uint8(flag)
