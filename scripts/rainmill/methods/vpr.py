"""Correction for the vertical profile of reflectivity, as Overeem et al. (2025, 3.4) outline it.

Each volume is fitted on its own, so a result does not depend on the volumes around it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pydantic

from rainmill.methods.columns import Columns, as_columns, under_gates
from rainmill.methods.melting_layer import MeltingLayerSettings, detect_melting_layer
from rainmill.methods.precipitation_class import STRATIFORM, UNDEFINED, classify
from rainmill.methods.profile import apparent_db, beam_weights, profiles_db
from rainmill.methods.profile_fit import Fit, fit_profile, measure_ratios
from rainmill.methods.steiner import CORE_DBZ
from rainmill.model.beam import height_above_antenna_m
from rainmill.model.by_geometry import by_geometry
from rainmill.model.lazy_sweeps import layouts
from rainmill.model.settings import Settings
from rainmill.model.units import Field, Integers, Mask
from rainmill.model.volume import Sweep

MIN_ELEVATIONS = 2
_CLASS_NAMES = {STRATIFORM: "stratiform", UNDEFINED: "undefined"}
_PEAK_BELOW_TOP_M = 300.0
_SEARCH_AROUND_DETECTION_M = 250.0
_KNOTS = 120


class VprSettings(Settings):
    max_correction_db: float = pydantic.Field(10.0, gt=0, le=30)
    min_ratios: int = pydantic.Field(20, ge=5)
    search_m: float = pydantic.Field(1000.0, ge=0, le=4000)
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
    """The melting layer and the profiles, with heights above sea level."""


def fitted_vpr(
    sweeps: Sequence[Sweep], altitude_m: float, freezing_level_m: float, settings: VprSettings
) -> VprResult:
    """One profile for stratiform columns and one for undefined ones. Convection gets none."""
    columns, layer = as_columns(sweeps), detect_melting_layer(sweeps, settings.melting_layer)
    top_m, search_m = freezing_level_m - altitude_m, settings.search_m
    if layer:
        top_m, search_m = layer.peak_m + _PEAK_BELOW_TOP_M, _SEARCH_AROUND_DETECTION_M
    elif overall := _fit(columns, columns.lowest[0] < CORE_DBZ, top_m, search_m, settings):
        # The classes need the layer's height, so reflectivity alone has to place it first.
        top_m = overall.profile.peak_m + _PEAK_BELOW_TOP_M
        search_m = min(search_m, _SEARCH_AROUND_DETECTION_M)
    classes = classify(columns, top_m)
    fits = {
        kind: _fit(columns, classes == kind, top_m, search_m, settings) for kind in _CLASS_NAMES
    }

    findings: dict[str, Any] = {}
    if layer:
        findings |= {
            f"melting_layer_{k}": round(m + altitude_m) for k, m in layer._asdict().items()
        }
    for kind, fit in fits.items():
        if fit:
            shape = fit.profile._replace(top_m=fit.profile.top_m + altitude_m)._asdict()
            findings |= {f"{_CLASS_NAMES[kind]}_{k}": round(value, 2) for k, value in shape.items()}
    corrections = [
        SweepCorrection(
            classes, *under_gates(columns.plane, s), *_tables(s, fits, settings.max_correction_db)
        )
        for s in layouts(sweeps)
    ]
    return VprResult(corrections, findings)


def _fit(
    columns: Columns, chosen: Mask, top_m: float, search_m: float, settings: VprSettings
) -> Fit | None:
    ratios = measure_ratios(columns, chosen, top_m)
    if len(ratios.weight) < settings.min_ratios:
        return None
    peak_m = top_m - _PEAK_BELOW_TOP_M
    return fit_profile(columns, ratios, (peak_m - search_m, peak_m + search_m))


@by_geometry
def _beams_at_knots(sweep: Sweep) -> tuple[Field, Field]:
    """Knots lie closer together near the radar, where a steep beam crosses the layer quickly."""
    knots_m = sweep.max_range_m * np.linspace(0, 1, _KNOTS) ** 2
    heights_m = height_above_antenna_m(knots_m, sweep.elevation_deg)
    return knots_m, beam_weights(heights_m, knots_m * np.radians(sweep.beamwidth_deg))


def _tables(sweep: Sweep, fits: dict[int, Fit | None], cap_db: float) -> tuple[Field, Field]:
    correction_db, uncertainty_db = np.zeros((2, len(fits) + 1, sweep.gate_count), np.float32)
    knots_m, beams = _beams_at_knots(sweep)
    for kind, fit in fits.items():
        if fit:
            # At the antenna. Melting snow there is brighter than rain, but holds no more water.
            ground_db = min(profiles_db(np.array([fit.profile]), np.zeros(1)).item(), 0)
            seen_db = apparent_db(beams, np.array([fit.profile]))[:, 0]
            needed_db = np.interp(sweep.range_m, knots_m, ground_db - seen_db)
            correction_db[kind] = np.minimum(needed_db, cap_db)
            uncertainty_db[kind] = np.hypot(
                fit.relative_error * needed_db, needed_db - correction_db[kind]
            )
    return correction_db, uncertainty_db
