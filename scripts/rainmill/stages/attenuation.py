"""Estimate the attenuation by rain along each ray."""

from dataclasses import replace
from typing import Any

import numpy as np

from rainmill.methods.attenuating_rain import BRIGHT_BAND
from rainmill.methods.bright_band import bright_band_excess_db, find_bright_band, usual_bright_band
from rainmill.methods.columns import distinct_columns
from rainmill.methods.kraemer import KraemerSettings
from rainmill.methods.liquid_path import FreezingLevel, liquid_gates
from rainmill.methods.path_attenuation import (
    BestSettings,
    KdpSettings,
    PathAttenuation,
    ZphiSettings,
    by_best,
    by_kdp,
    by_kraemer,
    by_zphi,
    uncorrected,
)
from rainmill.methods.profile import Profile
from rainmill.methods.profile_prior import PEAK_BELOW_FREEZING_M
from rainmill.model.settings import Method
from rainmill.model.volume import Volume
from rainmill.stages.freezing_level import detected_level, expected_level, moments_for_level
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import write_layer
from rainmill.store.layer_packing import pack_loss

_PHASE = ("PHIDP", "KDP")
METHODS = {
    "auto": Method(BestSettings, by_best, (*_PHASE, "RHOHV")),
    "kdp": Method(KdpSettings, by_kdp, (*_PHASE, "RHOHV"), _PHASE),
    "zphi": Method(ZphiSettings, by_zphi, (*_PHASE, "RHOHV"), _PHASE),
    "kraemer": Method(KraemerSettings, by_kraemer),
}
_RECORDED = ("method", "differential_share", "uncertainty_share", "phase")


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        volumes = day.volumes_for("attenuation", METHODS, moments_for_level(job))
        for step_s, volume, estimate in volumes:
            settings, volume = day.settings_at(step_s), replace(volume, sweeps=list(volume.sweeps))
            level, profile = _melting_layer(day, step_s, volume)
            results = []
            for sweep in volume.sweeps:
                sweep = sweep.with_moments(
                    **{BRIGHT_BAND: bright_band_excess_db(sweep, profile)[None]}
                )
                result = estimate(sweep, liquid_gates(sweep, level), settings["band"])
                results.append(result or uncorrected(sweep))
            layer.write("pia_rises", [pack_loss(result.pia_db) for result in results])
            layer.write("stability", [result.stability for result in results])
            layer.end_volume(
                step_s,
                sweeps=list(map(_record, results)),
                findings={
                    "freezing_level_m": round(level.above_antenna_m + settings["altitude_m"])
                },
                remarks=volume.remarks,
            )


def _melting_layer(day: RadarDay, step_s: int, volume: Volume) -> tuple[FreezingLevel, Profile]:
    """Where it ends, and the profile that says how bright it is.

    The bright band is sought as the VPR seeks it, so that both agree on where the rain ends.
    """
    band, expected = None, expected_level(day, step_s)
    if day.settings_at(step_s)["follows_bright_band"]:
        band = find_bright_band(distinct_columns(volume.sweeps), expected)
    level_m = band.peak_m + PEAK_BELOW_FREEZING_M if band else expected.above_antenna_m
    slopes = day.freezing_level(step_s)[1:]
    level = detected_level(day, step_s, volume) or FreezingLevel(level_m, *slopes)
    return level, band or usual_bright_band(level.above_antenna_m)


def _record(result: PathAttenuation) -> dict[str, Any]:
    given_up = np.count_nonzero((result.stability > 0) & (result.pia_db[:, -1] == 0))
    return {key: getattr(result, key) for key in _RECORDED} | {"uncorrected_rays": int(given_up)}
