"""One map from the maps of several radars."""

from collections.abc import Callable, Sequence

import numpy as np

from rainmill.model.grid import Grid
from rainmill.model.maps import RadarMap, ReflectivityMap, SurfaceMap
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.units import Field, dbz_to_z, z_to_dbz

_MIN_WEIGHT = 1e-6  # where a radar is alone it must count


class CompositeSettings(Settings):
    min_radars: int = setting(1, "A step with fewer radars is missing.", ge=1)


class RangeWeightSettings(CompositeSettings):
    peak_range_m: float = setting(
        70_000.0,
        "A radar weighs most at this range, or at half of its reach if that is nearer.",
        unit="m",
        source="ours",
        gt=0,
    )


def quality_weighted(
    radars: Sequence[RadarMap], grid: Grid, settings: CompositeSettings
) -> ReflectivityMap:
    """Eqs. 1 and 2 of Overeem et al. (2025)."""
    return _weighted(radars, grid, lambda radar: radar.surface.quality)


def range_weight(distance_m: Field, peak_m: float, max_range_m: float) -> Field:
    """Low at the radar and at the end of its range (Overeem et al. 2021, 3g). The curve is ours."""
    peak_m = min(peak_m, max_range_m / 2)
    falling = 1 - np.square((distance_m - peak_m) / (max_range_m - peak_m))
    weight = np.where(distance_m < peak_m, np.square(distance_m / peak_m), falling)
    return np.maximum(weight, _MIN_WEIGHT)


def range_weighted(
    radars: Sequence[RadarMap], grid: Grid, settings: RangeWeightSettings
) -> ReflectivityMap:
    return _weighted(
        radars, grid, lambda r: range_weight(r.distance_m, settings.peak_range_m, r.max_range_m)
    )


def nearest_radar(
    radars: Sequence[RadarMap], grid: Grid, settings: CompositeSettings
) -> ReflectivityMap:
    """The nearest one that has a value."""
    dbz, quality = np.full(grid.shape, np.nan, np.float32), np.zeros(grid.shape, np.float32)
    nearest_m = np.full(grid.shape, np.inf, np.float32)
    carried = np.full((_count_carried(radars), *grid.shape), np.nan, np.float32)
    for radar in radars:
        cells = grid.slices_of(radar.grid)
        wins = ~np.isnan(radar.surface.dbz) & (radar.distance_m < nearest_m[cells])
        parts = *radar.surface, radar.distance_m, *_carried(radar)
        for whole, part in zip((dbz, quality, nearest_m, *carried), parts, strict=True):
            np.copyto(whole[cells], part, where=wins)
    return SurfaceMap(dbz, quality).carrying(carried)


def _carried(radar: RadarMap) -> Sequence[Field]:
    carried = getattr(radar.surface, "carried", None)
    return () if carried is None else list(carried)


def _count_carried(radars: Sequence[RadarMap]) -> int:
    return len(_carried(radars[0])) if radars else 0


def _weighted(
    radars: Sequence[RadarMap], grid: Grid, weight_of: Callable[[RadarMap], Field]
) -> ReflectivityMap:
    sums = np.zeros((3 + _count_carried(radars), *grid.shape), np.float32)
    (weighted_z, weight, quality), carried = sums[:3], sums[3:]
    for radar in radars:
        cells, known = grid.slices_of(radar.grid), ~np.isnan(radar.surface.dbz)
        radar_weight = weight_of(radar) * known
        weighted_z[cells] += radar_weight * np.fmax(dbz_to_z(radar.surface.dbz), 0)
        weight[cells] += radar_weight
        quality[cells] += radar.surface.quality * known * (1 - quality[cells])
        for total, field in zip(carried, _carried(radar), strict=True):
            total[cells] += radar_weight * np.fmax(field, 0)
    with np.errstate(invalid="ignore"):
        return SurfaceMap(z_to_dbz(weighted_z / weight), quality).carrying(carried / weight)


QUALITY_WEIGHTED = Method(
    CompositeSettings, quality_weighted, phrase="the quality-weighted mean (Overeem et al. 2025)"
)
"""Takes the mean of the radars, weighted by their quality (Overeem et al. 2025)."""
RANGE_WEIGHTED = Method(
    RangeWeightSettings, range_weighted, phrase="a range-weighted mean (after Overeem et al. 2021)"
)
"""Takes the mean of the radars, weighted by their range (after Overeem et al. 2021)."""
NEAREST = Method(CompositeSettings, nearest_radar, phrase="the nearest radar")
"""Takes the nearest radar that has a value."""
