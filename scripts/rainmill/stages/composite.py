"""Merge the radars' maps."""

import numpy as np

from rainmill.methods.compositing import (
    CompositeSettings,
    RangeWeightSettings,
    nearest_radar,
    quality_weighted,
    range_weighted,
)
from rainmill.model.grid import Grid
from rainmill.model.maps import RadarMap, ReflectivityMap
from rainmill.model.settings import Method
from rainmill.model.time import floor_to
from rainmill.model.units import Field
from rainmill.store.grid_reader import GridFile, open_together
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import DBZH, DBZH_RAIN, QUALITY

METHODS = {
    "quality_weighted": Method(CompositeSettings, quality_weighted),
    "range_weighted": Method(RangeWeightSettings, range_weighted),
    "nearest": Method(CompositeSettings, nearest_radar),
}
_REFLECTIVITIES = {"DBZH": DBZH, "DBZH_rain": DBZH_RAIN}


def run(job: Job) -> None:
    grid, section = Grid(**job.settings["grid"]), job.settings["composite"]
    merge = METHODS[section["method"]].bind(section)
    steps_s = range(job.details["start_s"], job.details["end_s"], job.settings["step_s"])
    reflectivities = {
        name: _REFLECTIVITIES[name] for name in ("DBZH", job.settings["reflectivity"])
    }
    variables = reflectivities | {"quality": QUALITY}
    with (
        open_together(job.paths("surface")) as files,
        write_grid_file(job, "composite reflectivity", grid, variables, time=steps_s) as out,
    ):
        ranges = [distance_and_range_m(file) for file in files]
        lengths_s = [file.step_s(steps_s.step) for file in files]
        for index, step_s in enumerate(steps_s):
            maps = {}
            for name in reflectivities:
                radars = [
                    RadarMap(file.grid, ReflectivityMap(*surface), *own)
                    for file, own, length_s in zip(files, ranges, lengths_s, strict=True)
                    if (surface := file.read_all(floor_to(step_s, length_s), name, "quality"))
                ]
                if len(radars) >= section["min_radars"]:
                    maps[name], maps["quality"] = merge(radars, grid)
            out.write(index, **maps)


def distance_and_range_m(file: GridFile) -> tuple[Field, float]:
    lon, lat, max_range_m = file.record("site")
    x_m, y_m = file.grid.project(np.array([lon]), np.array([lat]))
    return np.hypot(file.grid.x_m - x_m, file.grid.y_m[:, None] - y_m).astype(
        np.float32
    ), max_range_m
