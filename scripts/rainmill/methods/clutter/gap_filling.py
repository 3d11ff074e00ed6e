"""Fills removed gates by local ordinary kriging (Burgemeister et al. 2024, 3.3)."""

from functools import lru_cache

import numpy as np

from rainmill.methods.clutter.gradient_filters import Window, count_around
from rainmill.model.compiled import kernel
from rainmill.model.settings import Settings, setting
from rainmill.model.units import NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import Sweep

_DRY_DBZ = 0.0  # what a dry neighbour counts as: -32 dBZ would eat into the edge of rain
_SEARCH_RAYS, _SEARCH_GATES, _CANDIDATES = 30, 20, 600
_GATES_AT_ONCE = 128
_HIDDEN_WINDOW = 31


class FillSettings(Settings):
    enabled: bool = setting(True, "Whether gaps are filled.")
    window: Window = setting(
        11,
        "The side of the window around a removed gate, in rays and in gates.",
        source="the code of Burgemeister et al. 2024",
    )
    min_wet_share: float = setting(
        0.34,
        "A removed gate becomes dry unless more than this share of its window is wet.",
        source="the code of Burgemeister et al. 2024",
        ge=0,
        le=1,
    )
    neighbours: int = setting(
        20,
        "A gate is kriged from this many of the nearest that are left.",
        source="Burgemeister et al. 2024",
        ge=1,
        le=60,
    )
    length_m: float = setting(
        5000.0,
        "The length scale of the Gaussian covariance.",
        unit="m",
        source="Burgemeister et al. 2024",
        gt=0,
    )
    nugget: float = setting(0.01, "The nugget, as a share of the sill.", source="ours", ge=0.001)


def fill_gaps(
    sweep: Sweep, removed: Mask, wet_dbz: float, settings: FillSettings
) -> tuple[Field, Mask]:
    """The reflectivity, and the gates that were kriged. Gaps amid dry gates become dry."""
    dbz = sweep.dbz.copy()
    np.putmask(dbz, removed, np.nan)
    wet = count_around(dbz > wet_dbz, settings.window, settings.window)
    amid_rain = removed & (wet > int(settings.min_wet_share * settings.window**2))
    kriged_dbz = krige(sweep, np.maximum(dbz, _DRY_DBZ), amid_rain, settings)
    np.putmask(dbz, removed, NO_ECHO_DBZ)
    dbz[amid_rain] = np.where(kriged_dbz <= _DRY_DBZ, NO_ECHO_DBZ, kriged_dbz)
    return dbz, amid_rain


def fill_hidden(
    sweep: Sweep, dbz: Field, hidden: Mask, filled: Mask, wet_dbz: float, settings: FillSettings
) -> Mask:
    """Krige the dry ones of the `hidden` gates in place, if most others around them are wet (ours).

    Under rain, strong clutter is attenuated, and its map then takes away the rain as well.
    `filled` gates at the rim of such a hole took it for dry, so they are kriged again.
    """
    size, holes = _HIDDEN_WINDOW, hidden & (dbz <= NO_ECHO_DBZ)
    wet, seen = (count_around(mask, size, size) for mask in (dbz > wet_dbz, ~hidden))
    in_rain = holes & (2 * wet > seen) & (wet > size**2 // 10)
    if in_rain.any():
        in_rain |= filled & (count_around(in_rain, settings.window, settings.window) > 0)
        values = np.where(holes | in_rain, np.float32(np.nan), np.maximum(dbz, _DRY_DBZ))
        kriged_dbz = krige(sweep, values, in_rain, settings)
        dbz[in_rain] = np.where(kriged_dbz <= _DRY_DBZ, NO_ECHO_DBZ, kriged_dbz)
    return in_rain


def krige(sweep: Sweep, values: Field, wanted: Mask, settings: FillSettings) -> Field:
    """At the `wanted` gates, from the nearest that are not NaN, and within the range of those."""
    geometry = sweep.first_gate_centre_m, sweep.gate_length_m, sweep.gate_count
    steps, offsets_m = _nearest_first(*geometry, round(sweep.ray_spacing_deg, 2))
    rays, gates = np.divmod(np.flatnonzero(wanted), sweep.gate_count)
    lengths = offsets_m, np.float32(1 / settings.length_m)
    estimates = np.empty(len(rays), np.float32)
    for first in range(0, len(rays), _GATES_AT_ONCE):
        part = slice(first, first + _GATES_AT_ONCE)
        x, y, known = _gather(values, rays[part], gates[part], steps, *lengths, settings.neighbours)
        estimates[part] = _solve(np.exp(_exponents(x, y)), known, np.float32(settings.nugget))
    return estimates


@lru_cache(maxsize=4)
def _nearest_first(
    first_m: float, gate_m: float, gate_count: int, spacing_deg: float
) -> tuple[Integers, Field]:
    """For each gate of a ray: the (ray, gate) steps to its neighbours, and their offsets."""
    rays, gates = np.mgrid[-_SEARCH_RAYS : _SEARCH_RAYS + 1, -_SEARCH_GATES : _SEARCH_GATES + 1]
    steps = np.column_stack([rays.ravel(), gates.ravel()]).astype(np.int16)
    centre_m = first_m + gate_m * np.arange(gate_count)[:, None]
    offsets_m = (centre_m + gate_m * steps[:, 1]) * np.exp(
        1j * np.radians(spacing_deg) * steps[:, 0]
    )
    offsets_m -= centre_m
    order = np.argsort(np.abs(offsets_m).round(3), axis=1, kind="stable")[:, :_CANDIDATES]
    return steps[order], np.take_along_axis(offsets_m, order, axis=1).astype(np.complex64)


@kernel
def _gather(
    values: Field,
    rays: Integers,
    gates: Integers,
    steps: Integers,
    offsets_m: Field,
    per_m: np.float32,
    count: int,
) -> tuple[Field, Field, Field]:
    """(neighbour, target): positions, with the target's own last, and values. NaN fills up."""
    x, y = np.zeros((2, count + 1, len(rays)), np.float32)
    known = np.full((count, len(rays)), np.nan, np.float32)
    for target in range(len(rays)):
        found, centre = 0, gates[target]
        for near in range(steps.shape[1]):
            ray, gate = rays[target] + steps[centre, near, 0], centre + steps[centre, near, 1]
            ray = ray if 0 <= ray < len(values) else ray % len(values)
            if 0 <= gate < values.shape[1] and not np.isnan(values[ray, gate]):
                x[found, target] = offsets_m[centre, near].real * per_m
                y[found, target] = offsets_m[centre, near].imag * per_m
                known[found, target] = values[ray, gate]
                found += 1
                if found == count:
                    break
    return x, y, known


@kernel
def _exponents(x: Field, y: Field) -> Field:
    """Of the Gaussian covariance, for the lower triangle of each target's matrix, row by row."""
    exponents, pair = np.empty((len(x) * (len(x) + 1) // 2, x.shape[1]), np.float32), 0
    for i in range(len(x)):
        for j in range(i + 1):
            for t in range(x.shape[1]):
                dx, dy = x[i, t] - x[j, t], y[i, t] - y[j, t]
                exponents[pair, t] = -(dx * dx + dy * dy)
            pair += 1
    return exponents


@kernel
def _solve(covariance: Field, known: Field, nugget: np.float32) -> Field:
    """Ordinary kriging by elimination. Targets are the inner loop, so that they share vectors.

    Eliminating a neighbour takes its part out of the others, of the target, and of two more
    columns: the values, and ones for the unknown mean.
    """
    count, targets = known.shape
    values, ones = np.zeros((2, count + 1, targets), np.float32)
    for i in range(count):
        for t in range(targets):
            is_known = not np.isnan(known[i, t])
            values[i, t], ones[i, t] = known[i, t] if is_known else 0, 1
            covariance[i * (i + 3) // 2, t] += nugget if is_known else np.float32(1e30)
    total, weight, inverse, factor = np.zeros((4, targets), np.float32)
    for k in range(count):
        for t in range(targets):
            inverse[t] = 1 / covariance[k * (k + 3) // 2, t]
            total[t] += inverse[t] * ones[k, t] * values[k, t]
            weight[t] += inverse[t] * ones[k, t] * ones[k, t]
        for i in range(k + 1, count + 1):
            row = i * (i + 1) // 2
            for t in range(targets):
                factor[t] = covariance[row + k, t] * inverse[t]
                values[i, t] -= factor[t] * values[k, t]
                ones[i, t] -= factor[t] * ones[k, t]
            for j in range(k + 1, i + 1):
                changed, pivot = covariance[row + j], covariance[j * (j + 1) // 2 + k]
                for t in range(targets):
                    changed[t] -= factor[t] * pivot[t]
    estimates = total / weight * (1 + ones[count]) - values[count]
    for t in range(targets):
        estimates[t] = min(max(estimates[t], np.nanmin(known[:, t])), np.nanmax(known[:, t]))
        estimates[t] = np.nan if np.isnan(known[0, t]) else estimates[t]
    return np.asarray(estimates, np.float32)
