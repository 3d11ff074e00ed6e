"""Map one radar's reflectivity near the ground, on the part of the grid in its reach."""

import json
from typing import Any

import numpy as np

from rainmill.methods.gabella import GabellaSettings, gabella_clutter
from rainmill.methods.sweep_merging import SweepMergingSettings, merge_sweeps
from rainmill.model.grid import Grid
from rainmill.model.maps import Placement, ReflectivityMap
from rainmill.model.settings import Method
from rainmill.model.volume import Volume
from rainmill.stages.radar_day import RadarDay
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, QUALITY

METHODS = {"quality_weighted": Method(SweepMergingSettings, merge_sweeps)}
VARIABLES = {"DBZH": DBZH, "quality": QUALITY}


def run(job: Job) -> None:
    grid, lowest_deg = Grid(**job.details["reach"]), job.details["lowest_elevation_deg"]
    title = f"surface reflectivity of radar {job.details['radar']}"
    with RadarDay(job) as day:
        steps_s, measured_s = list(day.manifest), set()
        raw_files = [file.path for files in day.manifest.values() for file in files]
        with write_grid_file(job, title, grid, VARIABLES, raw_files, time=steps_s) as out:
            for step_s, volume in day.volumes():
                surface = _surface(volume, grid, lowest_deg, day.settings_at(step_s))
                out.write(steps_s.index(step_s), DBZH=surface.dbz, quality=surface.quality)
                measured_s.add(step_s)
            measured = [step_s in measured_s for step_s in steps_s]
            out.add_flag("measured", measured, ["no", "yes"], "whether a volume could be read")
            out.attributes["set_aside"] = json.dumps(day.set_aside)
            out.attributes["remarks"] = json.dumps(sorted(day.remarks))


def _surface(
    volume: Volume, grid: Grid, lowest_deg: float, settings: dict[str, Any]
) -> ReflectivityMap:
    section, gabella = settings["surface"], GabellaSettings(**settings["gabella"])
    merge = METHODS[section["method"]].bind(section)
    surface = merge(volume.sweeps, Placement(settings["lon"], settings["lat"], grid, lowest_deg))
    if gabella.enabled:
        clutter = gabella_clutter(surface.dbz, gabella)
        surface.dbz[clutter], surface.quality[clutter] = np.nan, 0
    return surface
