"""Put a day of a finished product on our grid, for maps. Its scores use its own cells."""

import json

import numpy as np

from rainmill.model.grid import Grid, from_lon_lat
from rainmill.model.raster import Raster, pick
from rainmill.model.units import Integers
from rainmill.stages.declaration import Stage
from rainmill.stages.grid.reference_steps import reference_steps
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION


def run(job: Job) -> None:
    grid, step_s = Grid(**job.settings["grid"]), job.settings["step_s"]
    starts_s = range(job.details["start_s"], job.details["end_s"], step_s)
    intervals = [(start_s, start_s + step_s) for start_s in starts_s]
    title, variables = "another producer's precipitation", {"precipitation": PRECIPITATION}
    measured, known = [False] * len(starts_s), None
    set_aside: dict[str, str] = {}
    with write_grid_file(job, title, grid, variables, time=intervals) as out:
        for start_s, raster, depth_mm in reference_steps(job, set_aside):
            if known is None or not raster.same_as(known):
                known, cells = raster, _cells_under(grid, raster)
            index, on_grid_mm = starts_s.index(start_s), pick(depth_mm, cells)
            out.write(index, precipitation=on_grid_mm)
            measured[index] = not np.isnan(on_grid_mm).all()
        out.add_flag("measured", measured, ["no", "yes"], "whether the product has data")
        out.attributes["set_aside"] = json.dumps(set_aside)


def _cells_under(grid: Grid, raster: Raster) -> Integers:
    x_m, y_m = (axis.ravel() for axis in np.meshgrid(grid.x_m, grid.y_m))
    lon, lat = from_lon_lat(grid.crs).transform(x_m, y_m, direction="INVERSE")
    return raster.cell_at(lon, lat).reshape(grid.shape)


STAGE = Stage("reference", run, "day", reads=("products",), files=(".nc",))
