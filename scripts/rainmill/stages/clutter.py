"""Flag the gates that hold no precipitation."""

import numpy as np

from rainmill.methods.clutter_detection import (
    PolarimetricSettings,
    SinglePolSettings,
    polarimetric_clutter,
    single_pol_clutter,
)
from rainmill.model.settings import Method
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import pack_quality, write_layer

_DOPPLER = ("CCORH", "VRADH")
_POLARIMETRIC = ("RHOHV", "ZDR", "PHIDP", "CPA")
METHODS = {
    "auto": Method(PolarimetricSettings, polarimetric_clutter, _DOPPLER + _POLARIMETRIC),
    "fuzzy": Method(
        PolarimetricSettings, polarimetric_clutter, _DOPPLER + _POLARIMETRIC, _POLARIMETRIC
    ),
    "single_pol": Method(SinglePolSettings, single_pol_clutter, _DOPPLER),
}
_NO_QUALITY = np.empty(0, np.uint8)


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, volume in day.volumes(day.moments_for("clutter", METHODS)):
            settings = day.settings_at(step_s)
            if (section := settings["clutter"])["method"] == "none":
                continue
            found = list(map(METHODS[section["method"]].bind(section), volume.sweeps))
            qualities = [
                _NO_QUALITY if c.quality is None else pack_quality(c.quality) for c in found
            ]
            layer.write(step_s, "flags", [clutter.flags for clutter in found])
            layer.write(step_s, "quality", qualities)
            records = [{"method": c.method, "removed_as": settings["removed_as"]} for c in found]
            layer.write_record(step_s, sweeps=records, remarks=volume.remarks)
