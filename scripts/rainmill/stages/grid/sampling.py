"""Take a day's unadjusted rain at one network's gauges, so that later jobs need no grids."""

from rainmill.model.grid import Grid
from rainmill.model.raster import Raster
from rainmill.stages.declaration import Stage
from rainmill.stages.grid.point_samples import write_samples
from rainmill.store.grid_reader import maps_between
from rainmill.store.job import Job


def run(job: Job) -> None:
    grid, span_s = Grid(**job.settings["grid"]), (job.details["start_s"], job.details["end_s"])
    raster = Raster(grid.crs, grid.x_m, grid.y_m, lone_cell=grid.resolution_m)
    maps = maps_between(job.paths("accumulation"), *span_s, "precipitation", "quality")
    write_samples(job, ((time_s, raster, rain_mm, quality) for time_s, (rain_mm, quality) in maps))


STAGE = Stage("sampling", run, "day", reads=("accumulation", "gauges"), files=(".npz",))
