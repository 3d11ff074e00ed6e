"""Take a day of a finished product as a variant's unadjusted rain."""

import json

import numpy as np

from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.grid.reference import ReferenceJob, reference_steps
from rainmill.stages.job_settings import settings_of
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION, QUALITY

VARIABLES = {
    "precipitation": PRECIPITATION,
    "quality": QUALITY.described(long_name="share of the cell for which the product has data"),
}


def run(job: Job) -> None:
    from rainmill.methods.rain.regridding import Regridder  # the planner needs no scipy

    settings = settings_of(job, ReferenceJob)
    grid, starts_s, regrid = settings.grid, settings.starts_s(job), None
    intervals = [(start_s, start_s + settings.step_s) for start_s in starts_s]
    measured, title = [False] * len(starts_s), "unadjusted precipitation of a finished product"
    set_aside: dict[str, str] = {}
    with write_grid_file(job, title, grid, VARIABLES, time=intervals) as out:
        for start_s, raster, depth_mm in reference_steps(job, set_aside):
            if regrid is None or not raster.same_as(regrid.raster):
                regrid = Regridder(raster, grid)
            (on_grid_mm, coverage), index = regrid(depth_mm), starts_s.index(start_s)
            out.write(index, precipitation=on_grid_mm, quality=coverage)
            measured[index] = not np.isnan(on_grid_mm).all()
        out.add_flag("measured", measured, ["no", "yes"], "whether the product has data")
        out.attributes["set_aside"] = json.dumps(set_aside)


STAGE = Stage("source", run, "day", reads=("products",), files=(".nc",), cost=Cost(0.06, 0.5))
