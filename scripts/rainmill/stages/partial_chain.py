"""A surface job cut short, so that a volume opens as it leaves an earlier stage."""

from dataclasses import replace
from typing import Any

from rainmill.store.job import Job

_STAGES = ("raw", "noise", "clutter", "calibration", "blockage", "radome", "attenuation", "vpr")


def stages_at_work(surface: Job, span: dict[str, Any]) -> list[str]:
    """With "raw" first. `span` has the surface job's settings at some time."""
    return [name for name in _STAGES if name == "raw" or surface.paths(name) or name in span]


def up_to(stage: str, surface: Job) -> Job:
    later = _STAGES[_STAGES.index(stage) + 1 :]
    inputs = {role: paths for role, paths in surface.inputs.items() if role not in later}
    spans = [{k: v for k, v in own.items() if k not in later} for own in surface.settings["spans"]]
    return replace(surface, inputs=inputs, settings={"spans": spans})
