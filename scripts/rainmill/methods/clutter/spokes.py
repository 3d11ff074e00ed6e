"""Spokes: rays lit up by the sun or by another transmitter."""

import numpy as np
import pydantic

from rainmill.model.compiled import kernel
from rainmill.model.settings import Settings
from rainmill.model.units import Field, Integers, Mask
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
    above = sweep.dbz, flank, np.float32(settings.min_excess_db)
    spokes, min_gates = np.zeros(sweep.shape, bool), settings.min_share_of_ray * sweep.gate_count
    for ray in np.flatnonzero(_counts_above_flanks(*above) >= min_gates).tolist():
        dbz, raised = sweep.dbz[ray], _above_both_flanks(*above, ray)
        power_db = dbz - 20 * np.log10(np.maximum(sweep.range_m, 1.0))
        if _spread(power_db[raised]) <= min(settings.max_power_spread_db, _spread(dbz[raised])):
            limit_db = np.median(power_db[raised]) + 4 * settings.max_power_spread_db
            spokes[ray] = raised & (power_db <= limit_db)
    return spokes


def _spread(values: Field) -> float:
    return float(np.median(np.abs(values - np.median(values))))


def _above_both_flanks(dbz: Field, flank: int, excess_db: np.float32, ray: int) -> Mask:
    flanks_dbz = dbz.take([ray - flank, ray + flank], axis=0, mode="wrap")
    return np.asarray((dbz[ray] >= flanks_dbz + excess_db).all(axis=0))


@kernel
def _counts_above_flanks(dbz: Field, flank: int, excess_db: np.float32) -> Integers:
    counts = np.zeros(len(dbz), np.int32)
    for ray in range(len(dbz)):
        own, left, right = dbz[ray], dbz[(ray - flank) % len(dbz)], dbz[(ray + flank) % len(dbz)]
        count = np.int32(0)
        for gate in range(len(own)):
            is_above = (own[gate] >= left[gate] + excess_db) & (
                own[gate] >= right[gate] + excess_db
            )
            count = np.int32(count + is_above)
        counts[ray] = count
    return counts
