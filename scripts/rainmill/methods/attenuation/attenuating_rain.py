"""The reflectivity that may drive a correction from Z: that of rain, and nothing else (ours)."""

import numpy as np

from rainmill.methods.attenuation.liquid_path import rain_in
from rainmill.methods.spikes import strongest_around
from rainmill.methods.vertical_profile.bright_band import bright_band_excess_db, usual_bright_band
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field, Mask
from rainmill.model.volume import Sweep

BRIGHT_BAND = "BRIGHT_BAND"
"""The moment with the dB by which melting snow outshines its rain. It has one row for all rays."""
# From the strongest bright band to a sure storm, in which there is none.
_STORM_RAMP_DBZ = 45.0, 50.0


class AttenuatingRainSettings(Settings):
    """What all attenuation methods share. They act where a method goes by Z."""

    max_spike_db: float | None = setting(
        8.0,
        "For `kraemer` and `zphi`, a gate this far above all around it counts as the strongest of "
        "those. `null` leaves it as it is.",
        unit="dB",
        source="ours",
        gt=0,
    )
    discount_bright_band: bool = setting(
        True,
        "Whether `kraemer` and `zphi` count the bright band as the rain that it melts into.",
        source="ours",
    )


def attenuating_dbz(sweep: Sweep, liquid: Mask, settings: AttenuatingRainSettings) -> Field:
    """A spike counts as its surroundings, and a bright band as the rain that it melts into."""
    dbz = rain_in(sweep, liquid)
    if settings.max_spike_db:
        around_dbz = strongest_around(sweep.dbz[:, : dbz.shape[1]], sweep)
        np.copyto(dbz, around_dbz, where=dbz > around_dbz + np.float32(settings.max_spike_db))
    if settings.discount_bright_band and (excess_db := _excess_db(sweep, liquid)).any():
        first, (weak_dbz, strong_dbz) = int((excess_db > 0).argmax()), _STORM_RAMP_DBZ
        is_band = np.clip((strong_dbz - dbz[:, first:]) / (strong_dbz - weak_dbz), 0, 1)
        dbz[:, first:] -= is_band * excess_db[first:]
    return dbz


def _excess_db(sweep: Sweep, liquid: Mask) -> Field:
    """By gate. A sweep that comes without a bright band gets the usual one where `liquid` ends."""
    if BRIGHT_BAND in sweep.moments:
        return sweep.moments[BRIGHT_BAND][0, : liquid.shape[1]]
    last = int(np.median(liquid.sum(axis=1)))
    if last in (0, sweep.gate_count):
        return np.zeros(liquid.shape[1])
    level_m = height_above_antenna_m(sweep.range_m, sweep.elevation_deg)[last]
    return bright_band_excess_db(sweep, usual_bright_band(level_m))[: liquid.shape[1]]
