"""A volume as it leaves a polar stage: its raw files, with the stored layers applied."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainmill.formats.exports.volume_tree import as_tree, as_variable
from rainmill.model.errors import InputError
from rainmill.model.time import floor_to
from rainmill.model.volume import Site, Sweep, Volume
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import LAYERS
from rainmill.stages.radar.declaration import PolarStage
from rainmill.stages.radar.partial_chain import up_to
from rainmill.stages.radar.radar_day import RadarDay, scan_length_s
from rainmill.stages.radar.span import Located
from rainmill.store.job import Job
from rainmill.store.provenance import SIMULATED_LABEL

_ALWAYS_THERE = {"attenuation": ("PIA", "pia_stability"), "vpr": ("VPR", "VPR_UNCERTAINTY")}
"""In the trees from that stage on, as zeros if it had no work. Programs rely on them."""


def open_day(output: Path, surface_job_file: str, stage: str) -> tuple[Job, RadarDay[Located]]:
    """The surface job cut short after `stage`, and its volumes."""
    try:
        job = up_to(stage, Job.load(output / surface_job_file))
        return job, RadarDay(job, output, Located)
    except FileNotFoundError:
        raise InputError(
            f"the {stage} files are not in {output}/cache; check `keep`, and run rainmill again"
        ) from None


def located_volume(day: RadarDay[Any], step_s: int) -> Volume:
    """With all its moments, at the site that the run has used."""
    settings = day.settings_at(step_s)
    site = Site(settings["lon"], settings["lat"], settings["altitude_m"])
    return replace(day.volume_at(step_s, None), site=site)


def open_volume(
    output: Path, surface_job_file: str, time_s: int, usual_step_s: int, stage: str
) -> xr.DataTree | None:
    job, day = open_day(output, surface_job_file, stage)
    with day:
        step_s = _start_of_volume_s(day, {"scan_s": usual_step_s} | job.details, time_s)
        return None if step_s is None else corrected_tree(day, step_s, stage)


def corrected_tree(day: RadarDay[Any], step_s: int, stage: str) -> xr.DataTree | None:
    """`stage` is the last of the day's layers that was asked for."""
    if not (volume := located_volume(day, step_s)).sweeps:
        return None
    records = day.records(step_s)
    stored = {"pia_stability": day.field("attenuation", step_s, "stability")}
    places = [day.field("vpr", step_s, name) or [] for name in ("classes", "sectors", "rings")]
    stored["precipitation_class"] = [c[np.ix_(s, r)] for c, s, r in zip(*places, strict=True)]
    tree = as_tree(volume)
    for number, sweep in enumerate(volume.sweeps):
        node = tree[f"sweep_{number}"]
        done = {name: record["sweeps"][number] for name, record in records.items()}
        node.attrs.update({f"{k}_method": v["method"] for k, v in done.items() if "method" in v})
        if (phase := done.get("attenuation", {}).get("phase")) not in (None, "rising"):
            node.attrs["phase"] = phase
        added = {k: v for k, v in _neutral(sweep, stage).items() if k not in sweep.moments}
        added |= {name: parts[number].copy() for name, parts in stored.items() if parts}
        if "clutter" in sweep.moments:
            added["clutter"] = sweep.moments["clutter"].copy()
        for name, values in added.items():
            node[name] = as_variable(name, values)
    for record in records.values():
        findings = record.get("findings", {}).items()
        tree.attrs.update({name: value for name, value in findings if value is not None})
    if day.job.simulated:
        tree.attrs.update(source=SIMULATED_LABEL, simulated="true")
    return tree


def _start_of_volume_s(day: RadarDay[Located], details: dict[str, Any], time_s: int) -> int | None:
    """Of the volume that stands at that time. Jobs of version 0.1 have one length for all."""
    if (start_s := max((t for t in day.manifest if t <= time_s), default=None)) is None:
        return None
    length_s = scan_length_s(details, start_s) if "stands_s" in details else details["scan_s"]
    return start_s if time_s < floor_to(start_s, details["scan_s"]) + length_s else None


def _neutral(sweep: Sweep, stage: str) -> dict[str, NDArray[Any]]:
    """What the stages up to `stage` give when they correct nothing."""
    names = [n for layer in LAYERS[: LAYERS.index(stage) + 1] for n in _ALWAYS_THERE.get(layer, ())]
    zeros = {"clutter": np.zeros(sweep.shape, np.uint8)}
    by_ray = {"pia_stability": np.zeros(sweep.shape[0], np.uint8)}
    return zeros | {
        name: by_ray.get(name, np.zeros(sweep.shape, np.float32))
        for name in filter(None, [*names, cast(PolarStage, CHAIN[stage]).correction])
    }
