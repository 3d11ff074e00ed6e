"""Modified Kraemer attenuation (Jacobi and Heistermann 2016; Overeem et al. 2021, section 3).

The two-way path attenuation is summed gate by gate with k = alpha Z^beta in dB/km. A ray that
breaks a limit tries lower alphas, and then lower betas, in a fixed order of steps.
"""

import math
from typing import Any, Literal, NamedTuple, Self

import cv2
import numpy as np
import pydantic

from rainmill.methods.attenuation.attenuating_rain import AttenuatingRainSettings, attenuating_dbz
from rainmill.methods.attenuation.result import DIVERGED, LIMITS_UNMET, STABLE, PathAttenuation
from rainmill.model.compiled import kernel
from rainmill.model.settings import Method, setting
from rainmill.model.units import NEPER_PER_DB, NO_ECHO_DBZ, Field, Integers, Mask
from rainmill.model.volume import Sweep

_DIVERGED_DB = 100.0
_MAX_IN_SERIES = 0.05  # where it is exact to 2e-11
_NEPER_PER_DB = math.log(10) / 10  # kernels must not read another module's constants
_MATCH_TOLERANCE_DB = 0.25
_MATCH_ATTEMPTS, _MATCH_ATTEMPTS_BY_ALPHA_ALONE, _MATCH_BETA_STEP = 64, 10, 0.01

# C: Overeem et al. 2021. X: Burgemeister et al. 2024.
ALPHA_RANGE = {"C": (6.631e-6, 7.796e-6), "X": (4.02e-5, 9.52e-5)}
BETA_RANGE = {"C": (0.899, 0.915), "X": (0.79, 0.90)}


class KraemerSettings(AttenuatingRainSettings):
    alpha_range: tuple[pydantic.PositiveFloat, pydantic.PositiveFloat] | None = setting(
        None,
        "[lowest, highest] alpha in k = alpha Z^beta, with k in dB/km. By default it is that of "
        "the band.",
    )
    beta_range: tuple[pydantic.PositiveFloat, pydantic.PositiveFloat] | None = setting(
        None, "[lowest, highest] beta. By default it is that of the band."
    )
    alpha_steps: int = setting(
        100,
        "A ray that breaks a limit steps down through this many values of alpha.",
        source="Overeem et al. 2021",
        ge=1,
        le=10_000,
    )
    beta_steps: int = setting(
        6,
        "If no alpha will do, it steps down through this many values of beta.",
        source="Overeem et al. 2021",
        ge=1,
        le=100,
    )
    max_dbz: float = setting(
        59.0, "The limit on the corrected reflectivity.", unit="dBZ", source="Overeem et al. 2021"
    )
    max_pia_db: float = setting(
        10.0,
        "The limit on the two-way attenuation.",
        unit="dB",
        source="Overeem et al. 2021",
        gt=0,
        lt=_DIVERGED_DB,
    )
    sector_rays: int = setting(
        10,
        "Where fewer adjacent rays than this break a limit, they are matched to their neighbours' "
        "attenuation.",
        source="Overeem et al. 2021",
        ge=1,
        le=360,
    )
    unmet_limits: Literal["cap", "skip", "keep"] = setting(
        "cap",
        "For a ray that still breaks a limit, `cap` corrects up to `max_pia_db`, `skip` corrects "
        "nothing (Overeem et al. 2025), and `keep` takes the last attempt (Burgemeister et al. "
        "2024).",
        source="ours",
    )

    @pydantic.model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        if any(pair and pair[0] > pair[1] for pair in (self.alpha_range, self.beta_range)):
            raise ValueError("write alpha_range and beta_range as [lowest, highest]")
        return self


class Attenuation(NamedTuple):
    pia_db: Field
    """Two-way path attenuation, (ray, gate). It is finite, and never falls with range."""
    stability: Integers
    """Per ray: STABLE, LIMITS_UNMET or DIVERGED."""


def by_kraemer(
    sweep: Sweep, liquid: Mask, band: str, settings: KraemerSettings
) -> PathAttenuation | None:
    if band not in ALPHA_RANGE and not (settings.alpha_range and settings.beta_range):
        return None
    rain_dbz = attenuating_dbz(sweep, liquid, settings)
    return PathAttenuation("kraemer", *kraemer(rain_dbz, sweep.gate_length_m, band, settings))


def kraemer(
    rain_dbz: Field, gate_length_m: float, band: str, settings: KraemerSettings
) -> Attenuation:
    """Attenuation by the rain in `rain_dbz`. Missing gates add nothing."""
    alpha_min, alpha_max = settings.alpha_range or ALPHA_RANGE[band]
    beta_min, beta_max = settings.beta_range or BETA_RANGE[band]
    two_way_km = 2 * gate_length_m / 1000
    alphas = np.linspace(alpha_max, alpha_min, settings.alpha_steps) * two_way_km
    betas = np.linspace(beta_max, beta_min, settings.beta_steps)
    dbz = np.fmax(rain_dbz, NO_ECHO_DBZ, dtype=np.float32, order="C")
    limits = settings.max_dbz, settings.max_pia_db

    pia_db, rays = _at_first_step(dbz, alphas[0], betas[0], *limits)
    steps = np.zeros(len(dbz), np.int64)
    pia_db[rays], steps[rays] = _search(dbz[rays], alphas, betas, *limits)
    narrow = in_narrow_sector(steps, settings.sector_rays)
    if narrow.any():
        targets_db = _from_neighbours(pia_db[:, -1], narrow, settings.max_pia_db)
        for ray, target_db in zip(np.flatnonzero(narrow), targets_db, strict=True):
            bounds = alpha_min * two_way_km, alpha_max * two_way_km
            _match(dbz[ray], target_db, *bounds, beta_max, pia_db[ray])
    return _apply_policy(dbz, pia_db, np.flatnonzero(steps), settings)


def _at_first_step(
    dbz: Field, alpha: float, beta: float, max_dbz: float, max_pia_db: float
) -> tuple[Field, Integers]:
    """The attenuation, and the rays for which it will not do. Most rays need no other step."""
    by_gate: Any = cv2.transpose(dbz)
    z_beta = by_gate * np.float32(beta * NEPER_PER_DB)
    pia_db, peak_dbz, steepest = _integrate_all(by_gate, np.exp(z_beta, out=z_beta), alpha, beta)
    is_good = (peak_dbz <= max_dbz) & (pia_db[-1] <= max_pia_db) & (steepest < _MAX_IN_SERIES)
    return np.asarray(cv2.transpose(pia_db), np.float32), np.flatnonzero(~is_good)


def in_narrow_sector(steps: Integers, sector_rays: int) -> Mask:
    """Rays that still break a limit when fewer than `sector_rays` adjacent rays do.

    `steps` holds the number of steps that each ray failed.
    """
    if not steps.any():
        return np.zeros(len(steps), bool)
    shifts = range(sector_rays)
    failed_by_whole_sector = np.min([np.roll(steps, -shift) for shift in shifts], axis=0)
    in_best_sector = np.max([np.roll(failed_by_whole_sector, shift) for shift in shifts], axis=0)
    narrow: Mask = in_best_sector < steps
    return narrow


def _from_neighbours(total_db: Field, narrow: Mask, max_pia_db: float) -> Field:
    rays = np.arange(len(narrow))
    known_db = np.where(np.isfinite(total_db), total_db, max_pia_db)[~narrow]
    return np.interp(rays[narrow], rays[~narrow], known_db, period=len(narrow))


def _apply_policy(
    dbz: Field, pia_db: Field, rays: Integers, settings: KraemerSettings
) -> Attenuation:
    """Flag and treat those of `rays` that break a limit in the end."""
    stability = np.full(len(dbz), STABLE, np.uint8)
    too_strong = (dbz[rays] + pia_db[rays]).max(axis=1) > settings.max_dbz
    stability[rays[too_strong | (pia_db[rays, -1] > settings.max_pia_db)]] = LIMITS_UNMET
    stability[np.isinf(pia_db[:, -1])] = DIVERGED
    if settings.unmet_limits == "cap":
        pia_db[rays] = np.minimum(pia_db[rays], settings.max_pia_db)
    else:
        pia_db[stability >= (LIMITS_UNMET if settings.unmet_limits == "skip" else DIVERGED)] = 0
    return Attenuation(pia_db, stability)


@kernel
def _exp_by_series(x: float) -> float:
    square = x * x
    return 1 + x + square * (1 / 2 + x * (1 / 6) + square * (1 / 24 + x * (1 / 120)))


@kernel
def _integrate(dbz: Field, z_beta: Field, alpha: float, beta: float, pia_db: Field) -> float:
    """Fill one ray of `pia_db`, and return the highest corrected dBZ."""
    total_db, gain, peak_dbz = 0.0, 1.0, -np.inf  # gain is 10^(beta total_db / 10)
    for gate in range(len(dbz)):
        if total_db > _DIVERGED_DB:
            pia_db[gate:] = np.inf
            return np.inf
        pia_db[gate] = total_db
        peak_dbz = max(peak_dbz, dbz[gate] + total_db)
        step_db = alpha * z_beta[gate] * gain
        total_db += step_db
        x = beta * _NEPER_PER_DB * step_db
        gain *= _exp_by_series(x) if x < _MAX_IN_SERIES else np.exp(x)
    return peak_dbz


@kernel
def _integrate_all(
    dbz: Field, z_beta: Field, alpha: float, beta: float
) -> tuple[Field, Field, Field]:
    """The same for (gate, ray), with the rays side by side so that it is vectorised.

    A series stands for exp(x), so it also gives each ray's largest x.
    """
    pia_db, rays = np.empty_like(dbz), dbz.shape[1]
    total_db = np.zeros(rays)
    gain = np.ones(rays)
    peak_dbz = np.full(rays, -np.inf)
    steepest = np.zeros(rays)
    for gate in range(len(dbz)):
        ring_dbz, ring_z, ring_db = dbz[gate], z_beta[gate], pia_db[gate]
        for ray in range(rays):
            ring_db[ray] = total_db[ray]
            peak_dbz[ray] = max(peak_dbz[ray], ring_dbz[ray] + total_db[ray])
            step_db = alpha * ring_z[ray] * gain[ray]
            x = beta * _NEPER_PER_DB * step_db
            total_db[ray], steepest[ray] = total_db[ray] + step_db, max(steepest[ray], x)
            gain[ray] *= _exp_by_series(x)
    return pia_db, peak_dbz, steepest


@kernel
def _z_to_the(dbz: Field, beta: float) -> Field:
    z_beta: Field = np.exp(dbz * np.float32(beta * _NEPER_PER_DB))
    return z_beta


@kernel
def _search(
    dbz: Field, alphas: Field, betas: Field, max_dbz: float, max_pia_db: float
) -> tuple[Field, Integers]:
    """Per ray, the attenuation at the first step that meets the limits, and that step's number.

    Attenuation grows with alpha, so bisection finds the step that trying them all would.
    """
    pia_db, steps = np.zeros_like(dbz), np.zeros(len(dbz), np.int64)
    for ray in range(len(dbz)):
        for beta in betas:
            z_beta = _z_to_the(dbz[ray], beta)
            failed, passed, tried = -1, len(alphas), 0
            while passed - failed > 1:
                tried = (failed + passed) // 2 if failed >= 0 else 0
                if failed == 0 and passed == len(alphas):  # clutter breaks a limit at every alpha
                    tried = passed - 1
                peak_dbz = _integrate(dbz[ray], z_beta, alphas[tried], beta, pia_db[ray])
                if peak_dbz > max_dbz or pia_db[ray, -1] > max_pia_db:
                    failed = tried
                else:
                    passed = tried
            steps[ray] += passed
            if passed < len(alphas):
                if tried != passed:
                    _integrate(dbz[ray], z_beta, alphas[passed], beta, pia_db[ray])
                break
    return pia_db, steps


@kernel
def _match(
    dbz: Field, target_db: float, low: float, high: float, beta: float, pia_db: Field
) -> None:
    """Fill one ray of `pia_db` so that it ends near `target_db`.

    Alpha is bisected between `low` and `high`. If that is not enough, beta moves as well.
    """
    beta_step = 0.0
    for attempt in range(_MATCH_ATTEMPTS):
        alpha = (low + high) / 2
        _integrate(dbz, _z_to_the(dbz, beta), alpha, beta, pia_db)
        miss_db = pia_db[-1] - target_db
        if abs(miss_db) < _MATCH_TOLERANCE_DB:
            return
        low, high = (low, alpha) if miss_db > 0 else (alpha, high)
        if attempt == _MATCH_ATTEMPTS_BY_ALPHA_ALONE:
            beta_step = -math.copysign(_MATCH_BETA_STEP, miss_db)
        elif beta_step * miss_db > 0:  # it stepped over the target
            beta_step /= -2
        beta += beta_step


KRAEMER = Method(
    KraemerSettings,
    by_kraemer,
    phrase="the modified Kraemer method, up to {max_pia_db:g} dB (Overeem et al. 2021)",
)
"""Sums the attenuation from the reflectivity, within limits (Jacobi and Heistermann 2016)."""
