"""Looks for the sun's spoke in a sweep (Burgemeister et al. 2024, 3.2)."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from astral import Observer
from astral.sun import zenith_and_azimuth

from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field
from rainmill.model.volume import Sweep

_MIN_SUN_DEG = -0.5
_MAX_RANGE_TREND = 1.5
_MAX_BACKGROUND_TREND = 1.15


class SpokeSearch(Settings):
    window_deg: float = setting(
        20.0,
        "The spoke is sought in a sector this wide around the sun.",
        unit="deg",
        source="Burgemeister et al. 2024",
        gt=0,
        le=90,
    )
    max_elevation_error_deg: float = setting(
        6.0,
        "It is sought while the sun is within this of a sweep's stated elevation.",
        unit="deg",
        source="ours",
        gt=0,
        le=20,
    )
    min_excess_db: float = setting(
        0.7, "A spoke exceeds the noise by this much.", unit="dB", source="ours", gt=0
    )


class Look(NamedTuple):
    """A sweep with a clear view of the sky around the sun."""

    time_s: float
    nominal_elevation_deg: float
    sun_elevation_deg: float
    sun_azimuth_deg: float
    spoke_azimuth_deg: float = np.nan
    power: float = 0.0
    """The spoke's Z over the squared range in m, less the background."""


def sun_position_deg(time_s: float, lon: float, lat: float) -> tuple[float, float]:
    """Its refracted elevation, and its azimuth."""
    zenith, azimuth = zenith_and_azimuth(Observer(lat, lon), datetime.fromtimestamp(time_s, UTC))
    return 90 - zenith, azimuth


def may_see(sun_deg: float, lowest_deg: float, highest_deg: float, search: SpokeSearch) -> bool:
    error_deg = search.max_elevation_error_deg
    return max(lowest_deg - error_deg, _MIN_SUN_DEG) <= sun_deg <= highest_deg + error_deg


def look_for_sun(sweep: Sweep, lon: float, lat: float, search: SpokeSearch) -> Look | None:
    """None if the sun is far from the beam, or rain would hide it.

    A spoke is the strongest ray near the sun whose power is the same all along its outer half.
    """
    azimuth_deg = sun_position_deg(float(sweep.ray_time_s.mean()), lon, lat)[1]
    apart_deg = (sweep.azimuth_deg - azimuth_deg + 180) % 360 - 180
    rays = np.flatnonzero(np.abs(apart_deg) <= search.window_deg / 2)
    rays = rays[np.argsort(apart_deg[rays])]
    if len(rays) < 5 or sweep.gate_count < 8:
        return None
    time_s = float(sweep.ray_time_s[rays[len(rays) // 2]])
    look = Look(time_s, sweep.elevation_deg, *sun_position_deg(time_s, lon, lat))
    if not may_see(look.sun_elevation_deg, sweep.elevation_deg, sweep.elevation_deg, search):
        return None
    outer = np.fmax(sweep.power[rays, sweep.gate_count // 2 :], 0)
    halves = np.array([np.median(half, axis=1) for half in np.array_split(outer, 2, axis=1)])
    background = np.quantile(halves, 0.3, axis=1)
    if background.max() > _MAX_BACKGROUND_TREND * background.min():
        return None
    above = halves - background[:, None]
    is_spoke = above.max(axis=0) < _MAX_RANGE_TREND * above.min(axis=0)
    is_spoke &= halves.min(axis=0) > background.mean() * 10 ** (search.min_excess_db / 10)
    if not is_spoke.any():
        return look
    power = above.mean(axis=0)
    peak = int((power * is_spoke).argmax())
    centre_deg = azimuth_deg + _centre(apart_deg[rays], power, peak, sweep.beamwidth_deg)
    return look._replace(spoke_azimuth_deg=centre_deg % 360, power=float(power[peak]))


def _centre(azimuth_deg: Field, power: Field, peak: int, beamwidth_deg: float) -> float:
    in_beam = np.abs(azimuth_deg - azimuth_deg[peak]) <= 1.5 * beamwidth_deg
    return float(np.average(azimuth_deg, weights=np.clip(power, 0, power[peak]) * in_beam))
