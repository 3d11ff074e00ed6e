"""Estimate the attenuation by rain along each ray."""

from rainmill.methods.kraemer import KraemerSettings, kraemer
from rainmill.methods.liquid_path import rain_below
from rainmill.model.settings import Method
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.layer_file import pack_pia, write_layer

METHODS = {"kraemer": Method(KraemerSettings, kraemer)}


def run(job: Job) -> None:
    with RadarDay(job) as day, write_layer(job) as layer:
        for step_s, volume in day.volumes():
            settings = day.settings_at(step_s)
            section = settings["attenuation"]
            if section["method"] == "none":
                continue
            estimate = METHODS[section["method"]].bind(section)
            liquid_depth_m = settings["freezing_level_m"] - settings["altitude_m"]
            results = [
                estimate(rain_below(sweep, liquid_depth_m), sweep.gate_length_m, settings["band"])
                for sweep in volume.sweeps
            ]
            layer.write(step_s, "pia_rises", [pack_pia(result.pia_db) for result in results])
            layer.write(step_s, "stability", [result.stability for result in results])
