"""Correction for the vertical profile of reflectivity, as Overeem et al. (2025, 3.4) outline it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pydantic

from rainmill.methods.bright_band import find_bright_band, lowest_peak_m
from rainmill.methods.columns import Columns, distinct_columns, under_gates
from rainmill.methods.melting_layer import MeltingLayer, MeltingLayerSettings, detect_melting_layer
from rainmill.methods.precipitation_class import CONVECTIVE, STRATIFORM, UNDEFINED, classify
from rainmill.methods.profile import Profile, beams_at_knots, profiles_db, profiles_z
from rainmill.methods.profile_fit import likely_profiles
from rainmill.methods.profile_memory import ProfileMemory, Sighting
from rainmill.methods.profile_prior import PEAK_BELOW_FREEZING_M, ExpectedLevel, Prior
from rainmill.methods.profile_ratios import measure_ratios
from rainmill.model.beam import ground_distance_m, height_above_antenna_m
from rainmill.model.lazy_sweeps import layouts
from rainmill.model.settings import Settings
from rainmill.model.units import NEPER_PER_DB, Field, Integers
from rainmill.model.volume import Sweep

MIN_ELEVATIONS = 2
_CLASS_NAMES = {STRATIFORM: "stratiform", UNDEFINED: "undefined"}
_WEIGHT_OF_OTHER_CLASS = 0.1
_NEGLIGIBLE_DB, _MARKED_PEAK_DB = 0.1, 3.0
# Of the profile's effect: how much it varies from place to place, and how much of it a storm has.
_LOCAL_SHARE, _CONVECTIVE_SHARE = 0.4, 0.7


class VprSettings(Settings):
    max_correction_db: float = pydantic.Field(10.0, gt=0, le=30)
    min_ratios: int = pydantic.Field(20, ge=5)
    search_m: float | None = pydantic.Field(None, ge=0, le=4000)
    memory_minutes: float = pydantic.Field(60.0, ge=0, le=360)
    standard_profile: bool = True
    """Without it, what has no fit keeps its full quality too, as does convection."""
    melting_layer: MeltingLayerSettings = MeltingLayerSettings()


class SweepCorrection(NamedTuple):
    column_classes: Integers
    """(sector, ring)."""
    sectors: Integers
    rings: Integers
    correction_db: Field
    """(class, gate): what to add to the measured dBZ."""
    uncertainty_db: Field
    """(class, gate). It includes what the cap holds back."""

    @property
    def classes(self) -> Integers:
        """(ray, gate)."""
        return np.asarray(self.column_classes[np.ix_(self.sectors, self.rings)])


class VprResult(NamedTuple):
    sweeps: list[SweepCorrection]
    findings: dict[str, Any]
    """The melting layer and the fitted profiles, with heights above sea level."""
    method: str = "fitted"
    """Or `standard` or `none`, if there were too few ratios."""


class Scene(NamedTuple):
    """What is known of a volume beside its sweeps."""

    time_s: int
    altitude_m: float
    level: ExpectedLevel


class _Likely(NamedTuple):
    """Equally likely profiles."""

    z: Field
    """(level, profile)."""
    ground_db: Field
    snow_from_m: float
    """Above the antenna. It is infinite unless a bright band was fitted."""


def fitted_vpr(
    sweeps: Sequence[Sweep], altitude_m: float, freezing_level_m: float, settings: VprSettings
) -> VprResult:
    """For a volume that has none before it."""
    scene = Scene(0, altitude_m, ExpectedLevel(freezing_level_m - altitude_m))
    return pooled_vpr(sweeps, scene, ProfileMemory(), settings)


def pooled_vpr(
    sweeps: Sequence[Sweep], scene: Scene, memory: ProfileMemory, settings: VprSettings
) -> VprResult:
    """One profile for stratiform columns and one for undefined ones. Convection gets none.

    The volume joins the `memory` of those before it.
    """
    columns, layer = distinct_columns(sweeps), detect_melting_layer(sweeps, settings.melting_layer)
    classes, sighting = _sight(columns, layer, scene, settings)
    memory.add(sighting, 60 * settings.memory_minutes)

    findings, likely = _layer_findings(layer, scene.altitude_m), {}
    for kind, (profiles, is_fitted) in _pooled_profiles(memory, scene.level, settings).items():
        # At the antenna. Melting snow there is brighter than rain, but holds no more water.
        ground_db = np.minimum(profiles_db(profiles, np.zeros(1))[0], 0)
        best = Profile(*profiles[0].tolist())
        has_band = is_fitted and best.peak_db > _MARKED_PEAK_DB
        snow_from_m = best.peak_m + PEAK_BELOW_FREEZING_M if has_band else np.inf
        if is_fitted or settings.standard_profile:
            likely[kind] = _Likely(profiles_z(profiles), ground_db, snow_from_m)
        findings |= _profile_findings(kind, best, scene.altitude_m) if is_fitted else {}
    corrections = [
        SweepCorrection(
            classes,
            *under_gates(columns.plane, s),
            *_tables(s, columns, likely, settings),
        )
        for s in layouts(sweeps)
    ]
    has_fit = any(f"{name}_top_m" in findings for name in _CLASS_NAMES.values())
    fallback = "standard" if settings.standard_profile else "none"
    return VprResult(corrections, findings, "fitted" if has_fit else fallback)


def _sight(
    columns: Columns, layer: MeltingLayer | None, scene: Scene, settings: VprSettings
) -> tuple[Integers, Sighting]:
    """The classes need the layer's height, so without a detection Z alone has to place it first."""
    band = layer or find_bright_band(columns, scene.level, settings.search_m)
    top_m = band.peak_m + PEAK_BELOW_FREEZING_M if band else scene.level.above_antenna_m
    classes = classify(columns, top_m)
    by_class = {kind: measure_ratios(columns, classes == kind, top_m) for kind in _CLASS_NAMES}
    detected_m = layer.peak_m if layer else None
    return classes, Sighting(scene.time_s, by_class, detected_m, bool(band), lowest_peak_m(columns))


def _pooled_profiles(
    memory: ProfileMemory, level: ExpectedLevel, settings: VprSettings
) -> dict[int, tuple[Field, bool]]:
    """By class: the likely profiles, and whether they rest on enough ratios to count as a fit."""
    peak_m, profiles = memory.melting_peak_m, {}
    prior = level.prior(settings.search_m) if peak_m is None else Prior.at_detected(peak_m)
    prior = prior.not_below(memory.lowest_peak_m)
    # A band near the ground cannot be seen in single columns, so they all are undefined.
    if_undefined = prior if memory.has_bright_band else prior.with_weak_band()
    for kind, expected in {STRATIFORM: prior, UNDEFINED: if_undefined}.items():
        ratios = memory.ratios(dict.fromkeys(_CLASS_NAMES, _WEIGHT_OF_OTHER_CLASS) | {kind: 1})
        is_fitted = len(ratios.weight) >= settings.min_ratios
        profiles[kind] = likely_profiles(ratios if is_fitted else None, expected), is_fitted
    return profiles


def _layer_findings(layer: MeltingLayer | None, altitude_m: float) -> dict[str, Any]:
    heights_m = layer._asdict() if layer else {}
    return {f"melting_layer_{name}": round(m + altitude_m) for name, m in heights_m.items()}


def _profile_findings(kind: int, best: Profile, altitude_m: float) -> dict[str, float]:
    shape = best._replace(top_m=best.top_m + altitude_m)._asdict()
    return {f"{_CLASS_NAMES[kind]}_{name}": round(value, 2) for name, value in shape.items()}


def _tables(
    sweep: Sweep, columns: Columns, likely: dict[int, _Likely], settings: VprSettings
) -> Field:
    """The correction and its uncertainty, each by class and gate."""
    knots_m, beams = beams_at_knots(sweep)
    at_knots_db = np.zeros((2, len(_CLASS_NAMES) + 1, len(knots_m)))
    correction_db, uncertainty_db = at_knots_db
    for kind, profiles in likely.items():
        needed_db = profiles.ground_db - np.log(beams @ profiles.z) / NEPER_PER_DB
        needed_db -= _pia_in_snow_db(sweep, knots_m, columns, profiles.snow_from_m)[:, None]
        median_db = np.sort(needed_db, axis=1)[:, needed_db.shape[1] // 2]
        is_corrected = np.abs(median_db) > _NEGLIGIBLE_DB
        correction_db[kind] = np.minimum(median_db, settings.max_correction_db) * is_corrected
        left_db = _root_mean_square(needed_db - correction_db[kind][:, None])
        uncertainty_db[kind] = np.hypot(left_db, _LOCAL_SHARE * correction_db[kind])
        if kind == UNDEFINED and settings.standard_profile:
            uncertainty_db[CONVECTIVE] = _CONVECTIVE_SHARE * _root_mean_square(needed_db.clip(0))
    range_m = sweep.range_m
    at_gates_db = [[np.interp(range_m, knots_m, row) for row in table] for table in at_knots_db]
    return np.array(at_gates_db, np.float32)


def _pia_in_snow_db(sweep: Sweep, range_m: Field, columns: Columns, snow_from_m: float) -> Field:
    """What most rays were corrected by above the bright band, and so must give back.

    The attenuation sees one volume alone, and may have taken the rain to end higher up.
    """
    heights_m = height_above_antenna_m(range_m, sweep.elevation_deg)
    if not (in_snow := heights_m > snow_from_m).any():
        return np.zeros(len(range_m))
    rings = ground_distance_m(range_m, sweep.elevation_deg) / columns.plane.ring_width_m - 0.5
    number = np.abs(columns.elevations_deg - sweep.elevation_deg).argmin()
    pia_db = np.interp(rings, np.arange(columns.plane.rings), columns.usual_pia_db[number])
    return np.asarray((pia_db - pia_db[in_snow.argmax()]) * in_snow)


def _root_mean_square(rows: Field) -> Field:
    return np.asarray(np.sqrt(np.square(rows).mean(axis=1)))
