"""Spokes: rays lit up by the sun or by another transmitter."""

import numpy as np
import pydantic

from rainmill.model.settings import Settings
from rainmill.model.units import Field, Mask
from rainmill.model.volume import Sweep


class SpokeSettings(Settings):
    enabled: bool = True
    max_width_deg: float = pydantic.Field(3.0, gt=0, le=30)
    min_excess_db: float = pydantic.Field(6.0, gt=0)
    min_share_of_ray: float = pydantic.Field(0.25, gt=0, le=1)
    max_power_spread_db: float = pydantic.Field(2.0, gt=0)


def find_spokes(sweep: Sweep, settings: SpokeSettings) -> Mask:
    """Gates that exceed the rays on both sides, along much of a ray, at one power (ours).

    A transmitter is received at the same power at every range, so its dBZ rises as 20 log r.
    A narrow band of rain is more even in dBZ than in power. Echoes well above that power are kept.
    """
    flank = max(round(settings.max_width_deg / sweep.ray_spacing_deg), 1)
    raised = _above_both_flanks(sweep.dbz, flank, settings.min_excess_db)
    range_gain_db = 20 * np.log10(np.maximum(sweep.range_m, 1.0))
    min_gates = settings.min_share_of_ray * sweep.gate_count
    spokes = np.zeros(sweep.shape, bool)
    for ray in np.flatnonzero(raised.view(np.uint8).sum(axis=1, dtype=np.uint32) >= min_gates):
        power_db = sweep.dbz[ray] - range_gain_db
        spread_db = _spread(power_db[raised[ray]])
        if spread_db <= min(settings.max_power_spread_db, _spread(sweep.dbz[ray, raised[ray]])):
            limit_db = np.median(power_db[raised[ray]]) + 4 * settings.max_power_spread_db
            spokes[ray] = raised[ray] & (power_db <= limit_db)
    return spokes


def _spread(values: Field) -> float:
    return float(np.median(np.abs(values - np.median(values))))


def _above_both_flanks(dbz: Field, flank: int, excess_db: float) -> Mask:
    wrapped = np.pad(dbz + excess_db, ((flank, flank), (0, 0)), mode="wrap")
    return (dbz >= wrapped[: -2 * flank]) & (dbz >= wrapped[2 * flank :])
