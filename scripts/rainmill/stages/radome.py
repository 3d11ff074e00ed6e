"""Estimate the loss in the wet radome, for each volume of one radar and day."""

import math
from typing import Any

import numpy as np

from rainmill.methods.radome import DryTargets, RadomeSettings, near_part, radome_loss_db
from rainmill.model.volume import Volume
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import write_layer

_UNKNOWN = "the radome's loss is not corrected in scans in which no target can be seen"


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        steps_s = [step_s for step_s in day.manifest if day.settings_at(step_s).get("targets")]
        for step_s, volume in day.volumes(("TH",), steps_s):
            settings = day.settings_at(step_s)
            is_known = not math.isnan(loss_db := _loss_db(volume, settings))
            record: dict[str, Any] = {"method": "clutter_targets" if is_known else "none"}
            record |= {
                "loss_db": loss_db if is_known else 0,
                "sector": settings["radome"]["sector"],
            }
            layer.end_volume(
                step_s,
                sweeps=[record] * len(volume.sweeps),
                findings={"radome_loss_db": round(loss_db, 2) if is_known else None},
                remarks=[] if is_known else [_UNKNOWN],
            )


def _loss_db(volume: Volume, span: dict[str, Any]) -> float:
    settings = RadomeSettings(**{key: span["radome"][key] for key in RadomeSettings.model_fields})
    dry = DryTargets._make(np.array(span["targets"][name]) for name in DryTargets._fields)
    sweep = min(volume.sweeps, key=lambda own: abs(own.elevation_deg - dry.elevation_deg))
    return radome_loss_db(near_part(sweep, settings), dry, settings)
