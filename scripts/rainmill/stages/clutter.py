"""Flag the gates that hold no precipitation."""

from rainmill.methods.single_pol_clutter import SinglePolSettings, single_pol_clutter
from rainmill.model.settings import Method
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import write_layer

METHODS = {"single_pol": Method(SinglePolSettings, single_pol_clutter)}


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, volume in day.volumes():
            section = day.settings_at(step_s)["clutter"]
            if section["method"] != "none":
                detect = METHODS[section["method"]].bind(section)
                layer.write(step_s, "flags", [detect(sweep) for sweep in volume.sweeps])
