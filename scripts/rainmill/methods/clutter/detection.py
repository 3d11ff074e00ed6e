"""Clutter detection in polar space, and the quality of what stays."""

from typing import NamedTuple

import numpy as np
import pydantic

from rainmill.methods.clutter.fuzzy import FuzzySettings, meteorological_score
from rainmill.methods.clutter.gap_filling import FillSettings, fill_gaps, fill_hidden
from rainmill.methods.clutter.gradient_filters import GradientSettings, gradient_masks
from rainmill.methods.clutter.ground_echoes import GroundEchoSettings
from rainmill.methods.clutter.islands import find_islands
from rainmill.methods.clutter.speckle import SpeckleSettings, find_speckle
from rainmill.methods.clutter.spokes import SpokeSettings, find_spokes
from rainmill.methods.clutter.static_clutter import MapOnlySettings, hidden_by_map
from rainmill.methods.quality import correction_quality, sigmoid
from rainmill.model.clutter_flags import FLAGS
from rainmill.model.settings import Method, Settings
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask, dbz_to_z
from rainmill.model.volume import Sweep

RADAR_FLAG, SPECKLE, SPOKE, FUZZY, CCOR, STATIONARY = list(FLAGS.values())[:6]
STATIC_MAP = "STATIC_MAP"
"""The moment with the Z that a static clutter map has taken from a sweep."""
_UNJUDGED_QUALITY = 0.5


class SinglePolSettings(Settings):
    radar_flags: bool = True
    speckle: SpeckleSettings = SpeckleSettings()
    spokes: SpokeSettings = SpokeSettings()
    ground: GroundEchoSettings = GroundEchoSettings()
    max_ccor_db: float | None = pydantic.Field(30.0, gt=0)
    halving_ccor_db: float = pydantic.Field(3.0, gt=0)
    min_speed_m_s: float | None = pydantic.Field(None, gt=0)


class PolarimetricSettings(SinglePolSettings):
    fuzzy: FuzzySettings = FuzzySettings()


class FillingSettings(Settings):
    gradients: GradientSettings = GradientSettings()
    fill: FillSettings = FillSettings()


class AutoSettings(PolarimetricSettings, FillingSettings):
    pass


class Clutter(NamedTuple):
    flags: Integers
    """Per gate, the sum of the flags of the tests that fired. 0 is a gate to keep."""
    quality: Field | None
    """Q_C Q_F, if the sweep has the moments for either."""
    method: str
    filled_dbz: Field | None = None
    """The reflectivity, if the method puts something in the place of what it removes."""
    gates_by_test: dict[str, int] | None = None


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


def gradient_clutter(sweep: Sweep, settings: FillingSettings) -> Clutter:
    """The filters of Burgemeister et al. (2024). A gate that is dry and stays so gets no flag.

    They count on a static map. Without one they leave small islands of a city, which go too (ours).
    """
    masks, fired = dict(gradient_masks(sweep.dbz, settings.gradients)), np.zeros(sweep.shape, bool)
    for mask in masks.values():
        fired |= mask
    dbz, echo = None, sweep.dbz > NO_ECHO_DBZ
    changed, left = fired & echo, echo & ~fired
    if settings.fill.enabled:
        fired &= ~np.isnan(sweep.dbz)
        dbz, masks["filled"] = fill_gaps(sweep, fired, settings.gradients.wet_dbz, settings.fill)
        if STATIC_MAP in sweep.moments:
            hidden, wet_dbz = (
                hidden_by_map(sweep, sweep.moments[STATIC_MAP]),
                settings.gradients.wet_dbz,
            )
            masks["static"] = fill_hidden(
                sweep, dbz, hidden, masks["filled"], wet_dbz, settings.fill
            )
            masks["filled"] |= masks["static"]
        changed, left = changed | masks["filled"], dbz > NO_ECHO_DBZ
    if STATIC_MAP not in sweep.moments and settings.gradients.max_island_km2:
        masks["island"] = find_islands(sweep, left, settings.gradients.max_island_km2)
        changed |= masks["island"]
        if dbz is not None:
            dbz[masks["island"]], masks["filled"][masks["island"]] = NO_ECHO_DBZ, False
    flags, gates = np.zeros(sweep.shape, np.uint32), {"any": int(np.count_nonzero(changed))}
    for name, mask in masks.items():
        mask &= changed
        flags |= mask * np.uint32(FLAGS[name])
        gates[name] = int(np.count_nonzero(mask))
    return Clutter(flags, None, "gradients", dbz, gates)


def map_only_clutter(sweep: Sweep, settings: MapOnlySettings) -> Clutter:
    """The static map is subtracted already (van de Beek et al. 2016, 4.2).

    Beside a strong map, less than its own Z is the clutter's flicker as much as rain (ours).
    """
    flags = np.zeros(sweep.shape, np.uint32)
    if (static_z := sweep.moments.get(STATIC_MAP)) is not None:
        is_strong = static_z > 10 ** (settings.max_map_dbz / 10)
        flags[is_strong & (dbz_to_z(sweep.dbz) < static_z)] = FLAGS["static"]
    return Clutter(flags, None, "static_map")


def _mark(flags: Integers, gates: Mask, flag: int) -> None:
    flags |= gates.view(np.uint8) * np.uint8(flag)


_DOPPLER = ("CCORH", "VRADH", "WRADH", "SIGMA")
_POLARIMETRIC = ("RHOHV", "ZDR", "PHIDP", "CPA")
SINGLE_POL = Method(
    SinglePolSettings, single_pol_clutter, _DOPPLER, phrase="rainmill's single-polarization filters"
)
FUZZY_LOGIC = Method(
    PolarimetricSettings,
    polarimetric_clutter,
    reads=_DOPPLER + _POLARIMETRIC,
    needs_one_of=_POLARIMETRIC,
    phrase={
        "fuzzy": "fuzzy logic on the polarimetric moments ({fuzzy[scheme]} scheme, after "
        "Overeem et al. 2025)",
        "single_pol": str(SINGLE_POL.phrase),
    },
)
AUTO = Method(AutoSettings, polarimetric_clutter, FUZZY_LOGIC.reads, phrase=FUZZY_LOGIC.phrase)
MAP_ONLY = Method(
    MapOnlySettings, map_only_clutter, phrase="that map alone (after van de Beek et al. 2016)"
)
