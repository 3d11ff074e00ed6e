"""The freezing level of one volume: as planned, or from its own melting layer."""

from rainmill.methods.liquid_path import FreezingLevel
from rainmill.methods.melting_layer import MOMENTS, MeltingLayerSettings, detect_melting_layer
from rainmill.methods.profile_prior import ExpectedLevel
from rainmill.model.volume import Volume
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job


def moments_for_level(job: Job) -> tuple[str, ...]:
    return MOMENTS if any(span.get("detects_level") for span in job.settings["spans"]) else ()


def expected_level(day: RadarDay, step_s: int) -> ExpectedLevel:
    settings = day.settings_at(step_s)
    above_antenna_m = day.freezing_level(step_s)[0] - settings["altitude_m"]
    return ExpectedLevel(above_antenna_m, settings["level_is_assumed"])


def detected_level(day: RadarDay, step_s: int, volume: Volume) -> FreezingLevel | None:
    """From the polarimetric moments, if the settings ask for that."""
    detection = day.settings_at(step_s)["detects_level"]
    layer = detection and detect_melting_layer(volume.sweeps, MeltingLayerSettings(**detection))
    return FreezingLevel(layer.top_m) if layer else None


def freezing_level(day: RadarDay, step_s: int, volume: Volume) -> FreezingLevel:
    """A stage after the attenuation takes the level that it found."""
    level_m, *slopes = day.freezing_level(step_s)
    found = day.records(step_s).get("attenuation", {}).get("findings", {})
    level_m = found.get("freezing_level_m", level_m) - day.settings_at(step_s)["altitude_m"]
    return detected_level(day, step_s, volume) or FreezingLevel(level_m, *slopes)
