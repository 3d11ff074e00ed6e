"""One map for a step from the several scans of a fast radar, or looks of a volume. It is ours."""

from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

from rainmill.methods.rain.zr import ZRSettings
from rainmill.model.maps import LINEAR_MAPS, Snapshot
from rainmill.model.units import Field, dbz_to_z, z_to_dbz

_POOR_SHARE = 0.1
_SHARES = ("quality", "filled")
_AS_THEY_ARE = (*_SHARES, *LINEAR_MAPS)
"""All other maps are reflectivities."""


def mean_of_scans(
    scans: Iterable[dict[str, Field]], expected: int, zr: ZRSettings
) -> dict[str, Field]:
    """The mean of each map, and for a reflectivity the dBZ from which `zr` gives the mean rain.

    The mean of Z would give too much. A cell takes the scans that it has, and its quality
    counts 0 for the others of the `expected`.
    """
    sums: dict[str, Field] = {}
    counts: dict[str, Field] = {}
    for name, values in (item for maps in scans for item in maps.items()):
        if name not in _AS_THEY_ARE:
            values = dbz_to_z(np.minimum(values, zr.max_dbz or np.inf)) ** np.float32(1 / zr.b)
        sums[name] = sums.get(name, 0) + np.fmax(values, 0)
        counts[name] = counts.get(name, np.float32(0)) + ~np.isnan(values)
    with np.errstate(invalid="ignore"):
        means = {n: sums[n] / (expected if n == "quality" else counts[n]) for n in sums}
    return {n: mean if n in _AS_THEY_ARE else z_to_dbz(mean**zr.b) for n, mean in means.items()}


def mean_of_looks(looks: Sequence[Snapshot]) -> Snapshot:
    """One map for a step: the mean Z and rain by quality, and the plain mean of the quality."""
    if len(looks) == 1:
        return looks[0]
    weights = np.array([look.maps["quality"] for look in looks])
    maps = {}
    for name in looks[0].maps:
        fields = np.array([look.maps[name] for look in looks])
        if name not in _SHARES:
            known = np.maximum(weights, 1e-30) * ~np.isnan(fields)
            values = fields if name in LINEAR_MAPS else dbz_to_z(fields)
            with np.errstate(invalid="ignore"):
                mean = (known * np.fmax(values, 0)).sum(0) / known.sum(0)
            maps[name] = mean if name in LINEAR_MAPS else z_to_dbz(mean)
        else:
            maps[name] = np.fmax(fields, 0).mean(axis=0)
    return Snapshot(fmean(look.time_s or 0.0 for look in looks), maps)


def with_poor_cells_replaced(looks: Sequence[Snapshot]) -> list[Snapshot]:
    """A look can lack the sweeps that see a place. There the best one serves instead."""
    if len(looks) == 1:
        return list(looks)
    quality = np.array([look.maps["quality"] for look in looks])
    best = quality.argmax(axis=0)[None]
    best_maps = {
        name: np.take_along_axis(np.array([look.maps[name] for look in looks]), best, axis=0)[0]
        for name in looks[0].maps
    }
    is_poor = quality < _POOR_SHARE * best_maps["quality"]
    return [
        Snapshot(time_s, {name: np.where(poor, best_maps[name], maps[name]) for name in maps})
        for (time_s, maps), poor in zip(looks, is_poor, strict=True)
    ]
