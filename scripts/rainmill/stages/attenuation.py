"""Estimate the attenuation by rain along each ray."""

from typing import Any

import numpy as np

from rainmill.methods.kraemer import KraemerSettings
from rainmill.methods.liquid_path import liquid_gates
from rainmill.methods.path_attenuation import (
    BestSettings,
    KdpSettings,
    PathAttenuation,
    ZphiSettings,
    by_best,
    by_kdp,
    by_kraemer,
    by_zphi,
)
from rainmill.model.settings import Method
from rainmill.model.volume import Sweep
from rainmill.stages.freezing_level import freezing_level, moments_for_level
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
_RECORDED = ("method", "differential_share", "uncertainty_share")


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        volumes = day.volumes_for("attenuation", METHODS, moments_for_level(job))
        for step_s, volume, estimate in volumes:
            settings, level = day.settings_at(step_s), freezing_level(day, step_s, volume)
            results = [
                estimate(sweep, liquid_gates(sweep, level), settings["band"]) or _uncorrected(sweep)
                for sweep in volume.sweeps
            ]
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


def _record(result: PathAttenuation) -> dict[str, Any]:
    given_up = np.count_nonzero((result.stability > 0) & (result.pia_db[:, -1] == 0))
    return {key: getattr(result, key) for key in _RECORDED} | {"uncorrected_rays": int(given_up)}


def _uncorrected(sweep: Sweep) -> PathAttenuation:
    rays = sweep.shape[0]
    return PathAttenuation("none", np.zeros((rays, 1), np.float32), np.zeros(rays, np.uint8))
