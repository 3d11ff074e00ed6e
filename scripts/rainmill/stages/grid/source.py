"""Take a day of a finished product as a variant's unadjusted rain."""

from rainmill.model.grid import Grid, Raster
from rainmill.stages.declaration import Cost, Stage
from rainmill.stages.grid.reference import Placing, write_product_day
from rainmill.store.job import Job
from rainmill.store.packing import PRECIPITATION, QUALITY

VARIABLES = {
    "precipitation": PRECIPITATION,
    "quality": QUALITY.described(long_name="share of the cell for which the product has data"),
}


def run(job: Job) -> None:
    write_product_day(job, "unadjusted precipitation of a finished product", VARIABLES, _by_areas)


def _by_areas(raster: Raster, grid: Grid) -> Placing:
    from rainmill.methods.rain.regridding import Regridder  # the planner needs no scipy

    regrid = Regridder(raster, grid)
    return lambda depth_mm: dict(zip(VARIABLES, regrid(depth_mm), strict=True))


STAGE = Stage("source", run, "day", reads=("products",), files=(".nc",), cost=Cost(0.06, 0.5))
