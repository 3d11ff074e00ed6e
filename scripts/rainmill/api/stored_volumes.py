"""A volume as it leaves a polar stage: its raw files, with the stored layers applied."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from rainmill.api.volumes import as_tree
from rainmill.methods.kraemer import STABLE
from rainmill.model.errors import InputError
from rainmill.model.volume import Site
from rainmill.stages.radar_day import RadarDay
from rainmill.store.job import Job
from rainmill.store.provenance import SIMULATED_LABEL


def open_volume(output: Path, surface_job_file: str, step_s: int, stage: str) -> xr.DataTree | None:
    try:
        job = Job.load(output / surface_job_file)
        if stage == "clutter":
            spans = [span | {"calibration": {}} for span in job.settings["spans"]]
            job = replace(job, inputs=job.inputs | {"attenuation": []}, settings={"spans": spans})
        day = RadarDay(job, output)
    except FileNotFoundError:
        raise InputError(
            f"the {stage} files are not in {output}/cache; run rainmill again"
        ) from None
    with day:
        if step_s not in day.manifest or not (volume := day.volume_at(step_s)).sweeps:
            return None
        settings = day.settings_at(step_s)
        site = Site(settings["lon"], settings["lat"], settings["altitude_m"])
        sweeps = day.with_all_moments(step_s, volume.sweeps)
        flags = day.layer("clutter", step_s, "flags")
        stability = day.layer("attenuation", step_s, "stability")
    tree = as_tree(replace(volume, site=site, sweeps=sweeps))
    for number, sweep in enumerate(sweeps):
        node, gates = tree[f"sweep_{number}"], ("azimuth", "range")
        node["clutter"] = gates, flags[number].copy() if flags else np.zeros(sweep.shape, np.uint8)
        if stage == "attenuation":
            all_stable = np.full(sweep.shape[0], STABLE, np.uint8)
            node["pia_stability"] = "azimuth", stability[number].copy() if stability else all_stable
            if not stability:
                node["PIA"] = gates, np.zeros(sweep.shape, np.float32), {"units": "dB"}
    if job.simulated:
        tree.attrs["source"] = SIMULATED_LABEL
    return tree
