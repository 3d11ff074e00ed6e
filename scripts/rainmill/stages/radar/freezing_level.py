"""The freezing level of one volume: as planned, or from its own melting layer."""

from typing import Any, TypeVar

from rainmill.methods.attenuation.liquid_path import FreezingLevel
from rainmill.methods.vertical_profile.melting_layer import MOMENTS, detect_melting_layer
from rainmill.methods.vertical_profile.profile_prior import ExpectedLevel
from rainmill.model.volume import Volume
from rainmill.stages.radar.radar_day import RadarDay
from rainmill.stages.radar.span import WithLevel
from rainmill.store.job import Job

Kind = TypeVar("Kind", bound=WithLevel)


def moments_for_level(job: Job) -> tuple[str, ...]:
    return MOMENTS if any(span.get("detects_level") for span in job.settings["spans"]) else ()


def expected_level(day: RadarDay[Kind], step_s: int) -> ExpectedLevel:
    span = day.span_at(step_s)
    return ExpectedLevel(
        day.freezing_level(step_s)[0] - span.altitude_m, bool(span.level_is_assumed)
    )


def planned_level(day: RadarDay[Any], step_s: int) -> FreezingLevel:
    """Whatever the volume shows."""
    level_m, *slopes = day.freezing_level(step_s)
    return FreezingLevel(level_m - day.span_at(step_s).altitude_m, *slopes)


def detected_level(day: RadarDay[Kind], step_s: int, volume: Volume) -> FreezingLevel | None:
    """From the polarimetric moments, if the settings ask for that."""
    detection = day.span_at(step_s).detects_level
    layer = detection and detect_melting_layer(volume.sweeps, detection)
    return FreezingLevel(layer.top_m) if layer else None


def freezing_level(day: RadarDay[Kind], step_s: int, volume: Volume) -> FreezingLevel:
    """A stage after the attenuation takes the level that it found."""
    level_m, *slopes = day.freezing_level(step_s)
    found = day.records(step_s).get("attenuation", {}).get("findings", {})
    level_m = found.get("freezing_level_m", level_m) - day.span_at(step_s).altitude_m
    return detected_level(day, step_s, volume) or FreezingLevel(level_m, *slopes)
