"""Correction for the vertical profile of reflectivity, as Overeem et al. (2025, 3.4) outline it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rainmill.methods.ground_plane import under_gates
from rainmill.methods.vertical_profile.bright_band import (
    find_bright_band,
    is_refuted,
    lowest_peak_m,
)
from rainmill.methods.vertical_profile.columns import Columns, distinct_columns
from rainmill.methods.vertical_profile.melting_layer import (
    MOMENTS,
    MeltingLayer,
    MeltingLayerSettings,
    detect_melting_layer,
)
from rainmill.methods.vertical_profile.precipitation_class import (
    CONVECTIVE,
    STRATIFORM,
    UNDEFINED,
    classify,
)
from rainmill.methods.vertical_profile.profile import Profile
from rainmill.methods.vertical_profile.profile_fit import likely_profiles
from rainmill.methods.vertical_profile.profile_memory import ProfileMemory, Sighting
from rainmill.methods.vertical_profile.profile_prior import (
    PEAK_BELOW_FREEZING_M,
    ExpectedLevel,
    Prior,
)
from rainmill.methods.vertical_profile.profile_ratios import measure_ratios
from rainmill.methods.vertical_profile.vpr_tables import Likely, correction_tables
from rainmill.model.settings import Method, Settings, setting
from rainmill.model.sweeps import layouts
from rainmill.model.units import Field, Integers
from rainmill.model.volume import Sweep

_CLASS_NAMES = {STRATIFORM: "stratiform", UNDEFINED: "undefined"}
_WEIGHT_OF_OTHER_CLASS = 0.1
_MAX_GUESS_DB = 3.0  # of the standard profile, if even the freezing level is a guess


class VprSettings(Settings):
    max_correction_db: float = setting(
        10.0, "No gate is raised by more than this.", unit="dB", source="ours", gt=0, le=30
    )
    min_ratios: int = setting(
        20, "With fewer ratios between elevations there is no fit.", source="ours", ge=5
    )
    search_m: float | None = setting(
        None,
        "The melting layer is sought this far around the freezing level. By default it is sought "
        "at any height.",
        unit="m",
        ge=0,
        le=4000,
    )
    memory_minutes: float = setting(
        60.0,
        "The volumes of this time before share in the fit.",
        unit="min",
        source="ours",
        ge=0,
        le=360,
    )
    standard_profile: bool = setting(
        True,
        "Whether the standard profile serves where there is no fit. Without it, such gates are "
        "not corrected and keep their quality, as does convection.",
        source="ours",
    )
    melting_layer: MeltingLayerSettings = setting(
        MeltingLayerSettings(), "Detects the melting layer in the polarimetric moments."
    )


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


class _Corrections(NamedTuple):
    sweeps: list[SweepCorrection]
    findings: dict[str, Any]
    """The melting layer and the fitted profiles, with heights above sea level."""


class VprResult(_Corrections):
    """It unpacks into those two fields."""

    snow: list[float] | None = None
    """The fields of a `SnowProfile`, if anything was corrected."""

    @property
    def method(self) -> str:
        """What was done: `fitted`, or with too few ratios `standard` or `none`."""
        if any(f"{name}_top_m" in self.findings for name in _CLASS_NAMES.values()):
            return "fitted"
        return "standard" if any(sweep.uncertainty_db.any() for sweep in self.sweeps) else "none"


class Scene(NamedTuple):
    """What is known of a volume beside its sweeps."""

    time_s: int
    altitude_m: float
    level: ExpectedLevel


def fitted_vpr(
    sweeps: Sequence[Sweep], altitude_m: float, freezing_level_m: float, settings: VprSettings
) -> VprResult:
    """For a volume that has none before it. rainmill itself calls `pooled_vpr`."""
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
    for kind, prior in _priors(memory, scene.level, settings).items():
        cap_db = settings.max_correction_db
        if (profiles := _fit(memory, kind, prior, columns, classes, settings)) is not None:
            likely[kind] = Likely.of(profiles, cap_db, is_fitted=True)
            findings |= _profile_findings(kind, Profile(*profiles[0].tolist()), scene.altitude_m)
        elif settings.standard_profile:
            if scene.level.is_assumed and memory.melting_peak_m is None:
                cap_db = min(cap_db, _MAX_GUESS_DB)
            likely[kind] = Likely.of(likely_profiles(None, prior), cap_db, is_fitted=False)
    corrections = [
        SweepCorrection(
            classes,
            *under_gates(columns.plane, sweep),
            *correction_tables(sweep, columns, likely, settings.standard_profile),
        )
        for sweep in layouts(sweeps)
    ]
    result = VprResult(corrections, findings)
    if leading := likely.get(STRATIFORM if memory.has_bright_band else UNDEFINED):
        shape = leading.best.top_m, leading.best.snow_step_db, leading.best.snow_slope_db_km
        result.snow = [round(v, 2) for v in (float(leading.ground_db[0]), *shape, leading.cap_db)]
    return result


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


def _priors(memory: ProfileMemory, level: ExpectedLevel, settings: VprSettings) -> dict[int, Prior]:
    peak_m = memory.melting_peak_m
    prior = level.prior(settings.search_m) if peak_m is None else Prior.at_detected(peak_m)
    prior = prior.not_below(memory.lowest_peak_m)
    # A band near the ground cannot be seen in single columns, so they all are undefined.
    if_undefined = prior if memory.has_bright_band else prior.with_weak_band()
    return {STRATIFORM: prior, UNDEFINED: if_undefined}


def _fit(
    memory: ProfileMemory,
    kind: int,
    prior: Prior,
    columns: Columns,
    classes: Integers,
    settings: VprSettings,
) -> Field | None:
    """The likely profiles, unless the ratios are too few or this volume refutes the best."""
    ratios = memory.ratios(dict.fromkeys(_CLASS_NAMES, _WEIGHT_OF_OTHER_CLASS) | {kind: 1})
    if len(ratios.weight) < settings.min_ratios:
        return None
    profiles = likely_profiles(ratios, prior)
    best = Profile(*profiles[0].tolist())
    return None if is_refuted(best, columns, classes != CONVECTIVE) else profiles


def _layer_findings(layer: MeltingLayer | None, altitude_m: float) -> dict[str, Any]:
    heights_m = layer._asdict() if layer else {}
    return {f"melting_layer_{name}": round(m + altitude_m) for name, m in heights_m.items()}


def _profile_findings(kind: int, best: Profile, altitude_m: float) -> dict[str, float]:
    shape = best._replace(top_m=best.top_m + altitude_m)._asdict()
    return {f"{_CLASS_NAMES[kind]}_{name}": round(value, 2) for name, value in shape.items()}


FITTED = Method(
    VprSettings,
    pooled_vpr,
    MOMENTS,
    phrase={
        "fitted": "rainmill's fit by precipitation class to each volume and the "
        "{memory_minutes:g} minutes before it, by at most {max_correction_db:g} dB",
        "standard": "a standard profile where the data showed none",
    },
)
"""Fits a vertical profile of reflectivity for each precipitation class (ours)."""
