"""Work out what terrain and known obstacles take from each beam."""

import numpy as np

from rainmill.methods.blockage import BlockageSettings, blockage_loss_db
from rainmill.model.settings import Method
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import pack_loss, write_layer

METHODS = {"geometric": Method(BlockageSettings, blockage_loss_db)}


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, volume in day.volumes():
            if (section := day.settings_at(step_s)["blockage"])["method"] == "none":
                continue
            estimate, terrain = METHODS[section["method"]].bind(section), day.terrain_at(step_s)
            losses_db = [estimate(sweep, terrain) for sweep in volume.sweeps]
            usable_db = (
                np.maximum.accumulate(np.nan_to_num(loss, posinf=0), axis=1) for loss in losses_db
            )
            layer.write(step_s, "loss_rises", list(map(pack_loss, usable_db)))
            layer.write(
                step_s, "clear_gates", [np.isfinite(loss).sum(axis=1) for loss in losses_db]
            )
            layer.write_record(step_s, sweeps=[{"method": section["method"]}] * len(losses_db))
