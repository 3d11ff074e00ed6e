"""A volume as it leaves a polar stage: its raw files, with the stored layers applied."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from rainmill.api.volumes import as_tree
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
        added: dict[str, NDArray[Any]] = {
            "clutter": flags[number] if flags else np.zeros(sweep.shape, np.uint8)
        }
        if stage == "attenuation" and stability:
            added["pia_stability"] = stability[number]
        elif stage == "attenuation":  # no correction was made
            added["pia_stability"] = np.zeros(sweep.shape[0], np.uint8)
            added["PIA"] = np.zeros(sweep.shape, np.float32)
        for name, values in added.items():
            dimensions = ("azimuth", "range")[: values.ndim]
            tree[f"sweep_{number}/{name}"] = xr.DataArray(values.copy(), dims=dimensions)
    if job.simulated:
        tree.attrs["source"] = SIMULATED_LABEL
    return tree
