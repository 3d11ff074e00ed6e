"""R(A) by ZPHI (Testud et al. 2000; Ryzhkov et al. 2014), in a blend of ours with R(Kdp)."""

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from rainmill.methods.attenuation.liquid_path import (
    FreezingLevel,
    depth_below_m,
    headroom_m,
    liquid_gates,
)
from rainmill.methods.attenuation.phase import (
    PhaseSettings,
    beyond_transient,
    has_phase,
    measured_stretch,
    window_gates,
)
from rainmill.methods.attenuation.phase_checks import checked_kdp, expected_kdp
from rainmill.methods.rain.hail import hail_share
from rainmill.methods.rain.kdp_rain import smoothed_along
from rainmill.methods.rain.phase_relations import PhaseRain, PhaseRelations, power_law_mm_h, ramp
from rainmill.model.settings import Settings, setting
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field, add_to_echo, dbz_to_z
from rainmill.model.volume import FILLED, Sweep

_FADING_M = 300.0
_CLEAR_WIDTHS = 0.25  # four fifths of the beam's two-way power pass below this
_FILTERS_REACH_M, _MIN_REACH_M = 10_000.0, 40_000.0  # gates beyond these change nothing much
_POOLED_DEG = 1.0
_RAIN_AT_MOST_DBZ = 53.0
_BY_BAND = "By default it is that of the band."


class AttenuationRainSettings(Settings):
    enabled: bool = setting(
        False, "Whether rain is taken from the specific attenuation A, and from Kdp in heavy rain."
    )
    a: float | None = setting(None, f"The factor in R = a A^b, with A one way. {_BY_BAND}", gt=0)
    b: float | None = setting(None, f"The exponent in R = a A^b. {_BY_BAND}", gt=0, le=2)
    gamma: float | None = setting(
        None, f"A over Kdp, which is often called alpha. {_BY_BAND}", unit="dB/deg", gt=0, le=1
    )
    min_rise_deg: float = setting(
        4.0,
        "R(A) begins to count on a ray whose phase rises by this much in rain, or should by its "
        "Z. It counts in full at twice that.",
        unit="deg",
        source="ours",
        gt=0,
    )
    min_range_m: float = setting(
        6000.0,
        "A rise of the phase nearer than this does not count, since it may be the receiver's. It "
        "is a quarter of the sweep's range at most.",
        unit="m",
        source="ours",
        ge=0,
    )
    light_mm_h: float = setting(
        1.0,
        "R(A) begins to take over from R(Z) at this rate, and has done so at twice that.",
        unit="mm/h",
        source="ours",
        gt=0,
    )
    heavy_mm_h: float = setting(
        15.0,
        "R(Kdp) begins to take over from R(A) at this rate, and has done so at twice that.",
        unit="mm/h",
        source="ours",
        gt=0,
    )


def specific_attenuation_db_km(
    z: Field, path: Field, pia_db: Field, exponent: float, gate_length_m: float
) -> Field:
    """One way, from the uncorrected `z` and each ray's two-way loss `pia_db`.

    `path` says from 0 to 1 how far each gate shares in that loss. Any factor in `z` cancels.
    """
    power = z.astype(float) ** exponent
    parts = 2 * NEPER_PER_DB * exponent * power * path * gate_length_m / 1000
    whole = parts.sum(axis=1, keepdims=True)
    ahead = whole - parts.cumsum(axis=1) + parts / 2
    c = np.expm1(NEPER_PER_DB * exponent * pia_db[:, None])
    return np.asarray(c * power / np.where(whole > 0, whole + c * ahead, np.inf), np.float32)


def blended_rain(
    sweep: Sweep,
    rain_top: FreezingLevel,
    band: str,
    relations: PhaseRelations,
    phase: PhaseSettings,
    settings: AttenuationRainSettings,
) -> PhaseRain | None:
    """It is None for a sweep without a usable phase, or whose beam is never under `rain_top`."""
    liquid = liquid_gates(sweep, rain_top)
    if not (liquid.any() and has_phase(sweep)):
        return None
    reach_m = max(sweep.range_m[liquid.shape[1] - 1] + _FILTERS_REACH_M, _MIN_REACH_M)
    near_gates = int(np.searchsorted(sweep.range_m, reach_m))
    sweep, beyond = sweep.first_gates(near_gates), ((0, 0), (0, sweep.gate_count - near_gates))

    # A bright band that grazes the beam would spoil a whole ray's A. A storm has none, so Kdp
    # needs only the axis in rain.
    liquid_share = ramp(depth_below_m(sweep, rain_top), 0, _FADING_M)
    clear_share = ramp(headroom_m(sweep, rain_top, _CLEAR_WIDTHS), 0, _FADING_M)
    gamma, exponent, liquid = relations.rain_gamma, relations.z_exponent, liquid_share > 0
    measured_dbz = _before(sweep, "VPR", "PIA")
    is_filled = sweep.moments.get(FILLED, False)  # its phase is that of the clutter
    seen = sweep.with_moments(DBZH=np.where(is_filled, np.float32(np.nan), measured_dbz))
    if (kdp := checked_kdp(seen, liquid, band, gamma, phase).kdp_deg_km) is None:
        return None

    deg_per_kdp = np.float32(2 * sweep.gate_length_m / 1000)
    risen_deg = np.cumsum(kdp * liquid, axis=1) * deg_per_kdp
    restored = sweep.with_moments(DBZH=add_to_echo(measured_dbz, gamma * risen_deg))
    shown = _share_shown(seen, phase, settings.min_range_m) * ~np.isnan(measured_dbz)
    is_measured = shown > 0
    rain_dbz = np.minimum(restored.dbz, _RAIN_AT_MOST_DBZ)
    weight = np.fmax(dbz_to_z(rain_dbz), 0) ** exponent
    kdp = _sharpened(kdp * is_measured, weight, shown, sweep, phase)
    hail = hail_share(restored, risen_deg)

    # Hail attenuates unlike rain, so it is cut from the path, with its loss and its phase shift.
    path = (1 - hail) * shown * (clear_share > 0)
    on_path_deg = np.cumsum(kdp * path, axis=1) * deg_per_kdp
    z = np.fmax(dbz_to_z(add_to_echo(measured_dbz, gamma * (risen_deg - on_path_deg))), 0)
    rise_deg = _pooled(on_path_deg[:, -1], (weight * path).sum(axis=1), sweep)
    a_db_km = specific_attenuation_db_km(z, path, gamma * rise_deg, exponent, sweep.gate_length_m)

    from_a = power_law_mm_h(a_db_km, relations.attenuation_a, relations.attenuation_b)
    from_kdp = power_law_mm_h(kdp, relations.kdp_a, relations.kdp_b)
    of_kdp = np.maximum(hail, _beyond(from_kdp, settings.heavy_mm_h)) * is_measured
    # A small rise where Z promises a large one is no noise either: that echo is mostly ice.
    promised_deg = (expected_kdp(rain_dbz, band) * path).sum(axis=1) * deg_per_kdp
    of_a = _beyond(np.maximum(rise_deg, promised_deg), settings.min_rise_deg)[:, None]
    of_a = of_a * _beyond(from_a, settings.light_mm_h)
    has_echo = sweep.dbz > NO_ECHO_DBZ
    of_a *= has_echo * clear_share * (1 - np.maximum(of_kdp, hail))
    of_kdp, hail = (has_echo * liquid_share * share for share in (of_kdp, hail))
    fields = of_a * from_a + of_kdp * from_kdp, of_a, of_kdp, hail, liquid_share
    return PhaseRain._make(np.pad(field, beyond) for field in fields)


def _beyond(values: Field, limit: float) -> Field:
    return ramp(values, limit, 2 * limit)


def _before(sweep: Sweep, *corrections: str) -> Field:
    added_db = sum(sweep.moments.get(name, np.float32(0)) for name in corrections)
    return add_to_echo(sweep.dbz, -np.asarray(added_db))


def _share_shown(sweep: Sweep, phase: PhaseSettings, min_range_m: float) -> Field:
    """Of each gate's phase shift. The filter flattens the ends of a ray's measured stretch."""
    stretch = measured_stretch(sweep, phase).astype(np.float32)
    window = window_gates(sweep, phase) + 2
    share = 2 * uniform_filter1d(stretch, window, axis=1, mode="constant") - 1
    is_far = beyond_transient(sweep, min_range_m)
    return np.asarray(np.maximum(share, 0.5) * stretch * is_far)  # less would blow up its noise


def _sharpened(
    kdp: Field, weight: Field, shown: Field, sweep: Sweep, phase: PhaseSettings
) -> Field:
    """The filter smears a core's phase shift over kilometres. Z says where it belongs."""
    risen, around = (smoothed_along(values, sweep, phase) for values in (kdp, weight * shown))
    return np.asarray(weight * np.fmax(risen, 0) / np.maximum(around, 1))


def _pooled(rise_deg: Field, expected: Field, sweep: Sweep) -> Field:
    """One ray's noise would stripe the map, so neighbours share their ratio of phase to Z."""
    rays = _POOLED_DEG / sweep.ray_spacing_deg
    risen, due = (gaussian_filter1d(values, rays, mode="wrap") for values in (rise_deg, expected))
    return np.asarray(expected * risen / np.maximum(due, 1e-9))
