"""Where two radars measure the same air (Overeem et al. 2021, 4d)."""

from typing import NamedTuple

import numpy as np

from rainmill.model.beam import height_above_antenna_m
from rainmill.model.grid import WGS84
from rainmill.model.settings import Settings, setting
from rainmill.model.units import Field
from rainmill.model.volume import Sweep, Volume

_SPOT_SPACING_M = 1000.0


class OverlapSettings(Settings):
    enabled: bool = setting(False, "Whether the radars are compared.")
    max_height_difference_m: float = setting(
        200.0,
        "Two gates match if their heights differ by this at most.",
        unit="m",
        source="Overeem et al. 2021",
        gt=0,
    )
    max_volume_ratio: float = setting(
        1.3,
        "Their beams' cross-sections may differ by this factor.",
        source="Overeem et al. 2021",
        gt=1,
    )
    max_seconds_apart: float = setting(
        240.0, "Their times may differ by this much.", unit="s", source="Overeem et al. 2021", gt=0
    )
    min_dbz: float = setting(
        7.0,
        "One of them must reach this, and the other 0 dBZ.",
        unit="dBZ",
        source="Overeem et al. 2021",
    )


class View(NamedTuple):
    """Spots on the ground, as one radar sees them."""

    azimuth_deg: Field
    distance_m: Field


class _Samples(NamedTuple):
    values: Field
    """(moment, spot)."""
    height_m: Field
    beam_area_m2: Field
    time_s: Field


def shared_spots(
    one: tuple[float, float],
    other: tuple[float, float],
    max_range_m: float,
    settings: OverlapSettings,
) -> tuple[View, View]:
    """The spots at about the same distance from two sites, given as (lon, lat)."""
    rings_m = np.arange(_SPOT_SPACING_M / 2, max_range_m, _SPOT_SPACING_M)
    azimuth_deg, distance_m = (axis.ravel() for axis in np.meshgrid(np.arange(360) + 0.5, rings_m))
    ones = np.ones_like(distance_m)
    lon, lat, _ = WGS84.fwd(one[0] * ones, one[1] * ones, azimuth_deg, distance_m)
    other_deg, _, other_m = WGS84.inv(other[0] * ones, other[1] * ones, lon, lat)
    # Wide enough for radars whose beams differ by a third in width.
    max_ratio = 1.33 * settings.max_volume_ratio**0.5
    near = np.abs(np.log(np.maximum(other_m, 1) / distance_m)) < np.log(max_ratio)
    return View(azimuth_deg[near], distance_m[near]), View(other_deg[near] % 360, other_m[near])


def matched_dbz(
    volumes: tuple[Volume, Volume], views: tuple[View, View], settings: OverlapSettings
) -> Field:
    """(2, match): both at 0 dBZ or more, and one at `min_dbz` or more.

    Volumes are compared by the beam's cross-section, since gate lengths are a matter of sampling.
    """
    return np.asarray(matched(volumes, views, settings, "DBZH")[0])


def matched(
    volumes: tuple[Volume, Volume],
    views: tuple[View, View],
    settings: OverlapSettings,
    *moments: str,
) -> Field:
    """(moment, 2, match), for the same matches. The first moment must be DBZH."""
    first, second = (
        [_samples(sweep, volume.site.altitude_m or 0.0, view, moments) for sweep in volume.sweeps]
        for volume, view in zip(volumes, views, strict=True)
    )
    matches: list[Field] = [np.empty((len(moments), 2, 0))]
    for a, b in ((a, b) for a in first for b in second):
        near = np.flatnonzero(np.abs(a.height_m - b.height_m) <= settings.max_height_difference_m)
        values = np.stack([a.values[:, near], b.values[:, near]], axis=1)
        good = (values[0].min(axis=0) >= 0) & (values[0].max(axis=0) >= settings.min_dbz)
        area_ratio = a.beam_area_m2[near] / b.beam_area_m2[near]
        good &= np.abs(np.log(area_ratio)) <= np.log(settings.max_volume_ratio)
        good &= np.abs(a.time_s[near] - b.time_s[near]) <= settings.max_seconds_apart
        matches.append(values[..., good])
    return np.concatenate(matches, axis=-1)


def _samples(sweep: Sweep, altitude_m: float, view: View, moments: tuple[str, ...]) -> _Samples:
    ray, gate, seen = sweep.gates_over(view.azimuth_deg, view.distance_m)
    range_m = sweep.range_m[gate]
    height_m = altitude_m + height_above_antenna_m(range_m, sweep.ray_elevation_deg[ray])
    area_m2 = np.square(np.maximum(range_m, 1) * np.radians(sweep.beamwidth_deg))
    height_m = np.where(seen, height_m, np.nan)
    values = np.array([sweep.moments[name][ray, gate] for name in moments])
    return _Samples(values, height_m, area_m2, sweep.ray_time_s[ray])
