"""The freezing level of one volume: as planned, or from its own melting layer."""

from rainmill.methods.liquid_path import FreezingLevel
from rainmill.methods.melting_layer import MOMENTS, MeltingLayerSettings, detect_melting_layer
from rainmill.model.volume import Volume
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job


def moments_for_level(job: Job) -> tuple[str, ...]:
    return MOMENTS if any(span.get("detects_level") for span in job.settings["spans"]) else ()


def freezing_level(day: RadarDay, step_s: int, volume: Volume) -> FreezingLevel:
    settings = day.settings_at(step_s)
    if detection := settings["detects_level"]:
        layer = detect_melting_layer(volume.sweeps, MeltingLayerSettings(**detection))
        if layer:
            return FreezingLevel(layer.top_m)
    level_m, *slopes = day.freezing_level(step_s)
    return FreezingLevel(level_m - settings["altitude_m"], *slopes)
