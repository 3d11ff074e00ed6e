"""Estimate the attenuation by rain along each ray."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from rainmill.methods.attenuation.attenuating_rain import BRIGHT_BAND
from rainmill.methods.attenuation.liquid_path import FreezingLevel, liquid_gates
from rainmill.methods.attenuation.result import PathAttenuation, uncorrected
from rainmill.methods.stored_corrections import add_loss
from rainmill.methods.vertical_profile.bright_band import (
    bright_band_excess_db,
    find_bright_band,
    usual_bright_band,
)
from rainmill.methods.vertical_profile.columns import distinct_columns
from rainmill.methods.vertical_profile.profile import Profile
from rainmill.methods.vertical_profile.profile_prior import PEAK_BELOW_FREEZING_M
from rainmill.methods.vertical_profile.profile_ratios import MIN_ELEVATIONS
from rainmill.model.settings import setting
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep, Volume
from rainmill.stages.declaration import LAYERS_BEFORE, Cost
from rainmill.stages.method_table import Choice, MethodTable
from rainmill.stages.radar.declaration import PolarStage, Radar
from rainmill.stages.radar.freezing_level import detected_level, expected_level, moments_for_level
from rainmill.stages.radar.layers import Fields, Record
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import WithLevel
from rainmill.stages.section import Section
from rainmill.store.layer_file import LayerWriter
from rainmill.store.layer_packing import COUNTS_PER_DB, pack_loss

METHODS = MethodTable(
    "attenuation",
    "polar:attenuation_method",
    auto="attenuation.auto:AUTO",
    kdp="attenuation.kdp:KDP",
    zphi="attenuation.zphi:ZPHI",
    kraemer="attenuation.kraemer:KRAEMER",
    wradlib_hitschfeld_bordan="attenuation.wradlib_attenuation:wradlib_hitschfeld_bordan",
    wradlib_constrained="attenuation.wradlib_attenuation:wradlib_constrained",
)
_RECORDED = ("method", "differential_share", "uncertainty_share", "phase")


class AttenuationChoice(Choice):
    coefficients_from: str | None = setting(
        None, "A disdrometer, which gives the gammas and ranges that are not set."
    )
    follow_bright_band: bool = setting(
        True, "Whether a clear bright band overrules `freezing_level`.", source="ours"
    )


SECTION = Section(METHODS, AttenuationChoice)


class AttenuationSpan(WithLevel):
    attenuation: Annotated[Choice, METHODS]
    band: str
    follows_bright_band: bool
    coefficients: dict[str, Any] | None = None
    """What a disdrometer gave, once it is fitted."""

    @cached_property
    def estimate(self) -> Choice:
        """A configured value also sets aside the fitted ones that go with it."""
        if self.coefficients is None:
            return self.attenuation
        given = dict(self.attenuation)
        taken = ["gamma"] * (given.get("gamma") is not None)
        taken += ["alpha", "beta"] * bool(given.get("alpha_range") or given.get("beta_range"))
        open_keys = (k for k, v in given.items() if v is None and not k.startswith(tuple(taken)))
        return self.attenuation.model_validate(
            given | {k: self.coefficients.get(k) for k in open_keys}
        )


def plan(radar: Radar) -> AttenuationSpan | None:
    given, remedy = radar.choice(SECTION), "set method: auto to fall back to kraemer"
    if given.coefficients_from and not given.is_native:
        problem = f"{given.method} takes no fitted coefficients; remove this"
        raise radar.error(("attenuation", "coefficients_from"), problem)
    radar.require(given.declared.needs_one_of, "attenuation", f"method {given.method}", remedy)
    choice = radar.settled(SECTION, given, "kdp", "kraemer")
    if radar.band is None:
        radar.note("the files give no wavelength, so C band is assumed. Set band.")
    if radar.band == "S" and not given.coefficients_from and _lacks_coefficients(choice):
        radar.note("S band is not corrected for attenuation.")
        return None
    return AttenuationSpan(
        attenuation=choice,
        band=radar.band or "C",
        coefficients={} if given.coefficients_from else None,
        follows_bright_band=given.follow_bright_band
        and radar.files.most_elevations >= MIN_ELEVATIONS,
        altitude_m=radar.site["altitude_m"],
        level_is_assumed=radar.level_is_assumed,
        detects_level=radar.melting_layer(),
    )


def _lacks_coefficients(choice: Choice) -> bool:
    given = {key for key, value in choice if value}
    takes_them = choice.is_native and {"gamma", "alpha_range"} & dict(choice).keys()
    return bool(takes_them) and not ("gamma" in given or {"alpha_range", "beta_range"} <= given)


def estimate_attenuation(day: RadarDay[AttenuationSpan], layer: LayerWriter) -> None:
    for step_s, volume, _ in day.volumes_for("attenuation", moments=moments_for_level(day.job)):
        span, volume = day.span_at(step_s), replace(volume, sweeps=list(volume.sweeps))
        level, profile = _melting_layer(day, step_s, volume)
        results = []
        for sweep in volume.sweeps:
            sweep = sweep.with_moments(**{BRIGHT_BAND: bright_band_excess_db(sweep, profile)[None]})
            result = span.estimate(sweep, liquid_gates(sweep, level), span.band)
            results.append(result or uncorrected(sweep))
        layer.write("pia_rises", [_packed(result.pia_db) for result in results])
        layer.write("stability", [result.stability for result in results])
        layer.end_volume(
            step_s,
            sweeps=list(map(_record, results)),
            findings={"freezing_level_m": round(level.above_antenna_m + span.altitude_m)},
            remarks=volume.remarks,
        )


def correct_attenuation(sweep: Sweep, stored: Fields, record: Record) -> Sweep:
    moments = {"PIA": add_loss(sweep.dbz, stored["pia_rises"], 1 / COUNTS_PER_DB)}
    if "ZDR" in sweep.moments and (share := record["differential_share"]):
        moments["ZDR"] = sweep.moments["ZDR"] + np.float32(share) * moments["PIA"]
    if share := record.get("uncertainty_share"):
        moments["PIA_UNCERTAINTY"] = np.float32(share) * moments["PIA"]
    return sweep.with_moments(**moments)


def _melting_layer(
    day: RadarDay[AttenuationSpan], step_s: int, volume: Volume
) -> tuple[FreezingLevel, Profile]:
    """Where it ends, and the profile that says how bright it is.

    The bright band is sought as the VPR seeks it, so that both agree on where the rain ends.
    """
    band, expected = None, expected_level(day, step_s)
    if day.span_at(step_s).follows_bright_band:
        band = find_bright_band(distinct_columns(volume.sweeps), expected)
    level_m = band.peak_m + PEAK_BELOW_FREEZING_M if band else expected.above_antenna_m
    slopes = day.freezing_level(step_s)[1:]
    level = detected_level(day, step_s, volume) or FreezingLevel(level_m, *slopes)
    return level, band or usual_bright_band(level.above_antenna_m)


def _packed(loss_db: Field) -> Integers:
    """A plain function's loss may fall along a ray, which takes signed steps."""
    with suppress(ValueError):
        return pack_loss(loss_db)
    counts = np.rint(np.asarray_chkfinite(loss_db) * COUNTS_PER_DB).astype(np.int32)
    return np.diff(counts, prepend=np.int32(0))


def _record(result: PathAttenuation) -> dict[str, Any]:
    given_up = np.count_nonzero((result.stability > 0) & (result.pia_db[:, -1] == 0))
    return {key: getattr(result, key) for key in _RECORDED} | {"uncorrected_rays": int(given_up)}


STAGE = PolarStage(
    "attenuation",
    estimate_attenuation,
    reads=("volumes", LAYERS_BEFORE, "freezing_level", "attenuation_fits"),
    section=SECTION,
    span=AttenuationSpan,
    plan=plan,
    apply=correct_attenuation,
    fields=("pia_rises",),
    correction="PIA",
    cost=Cost(0.006, 0.08),
    sentence="Attenuation in rain was corrected with {}.",
)
