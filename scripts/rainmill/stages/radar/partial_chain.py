"""A surface job cut short, so that a volume opens as it leaves an earlier stage."""

from collections.abc import Container
from dataclasses import replace

from rainmill.stages.chain import CHAIN
from rainmill.stages.radar.layers import is_as_measured, layers_of
from rainmill.store.job import Job

_OFFSETS = ("calibration", "zdr_calibration")


def stages_at_work(surface: Job, span: Container[str]) -> list[str]:
    """As they are applied, with "raw" first. `span` has the job's settings at some time."""
    names = ["raw", *layers_of(surface), *["calibration"] * any(key in span for key in _OFFSETS)]
    return sorted(names, key=place_when_applied)


def up_to(stage: str, surface: Job) -> Job:
    later = {
        name
        for name in (*layers_of(surface), "calibration")
        if place_when_applied(name) > place_when_applied(stage)
    }
    later |= {*_OFFSETS} if "calibration" in later else set()
    inputs = {role: paths for role, paths in surface.inputs.items() if role not in later}
    spans = [
        {k: v for k, v in span.items() if k not in later} for span in surface.settings["spans"]
    ]
    return replace(surface, inputs=inputs, settings={"spans": spans})


def place_when_applied(stage: str) -> tuple[int, int]:
    """The calibration is fitted late, but applied right after the layers that are as measured."""
    if stage in ("raw", "calibration"):
        return 2 * (stage == "calibration"), 0
    return 1 if is_as_measured(stage) else 3, list(CHAIN).index(stage)
