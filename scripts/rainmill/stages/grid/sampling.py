"""Take a day's unadjusted rain at one network's gauges, so that later jobs need no grids."""

from collections.abc import Iterable
from contextlib import closing
from typing import Any

import numpy as np

from rainmill.model.grid import Raster, pick
from rainmill.model.records import Records
from rainmill.stages.declaration import Stage
from rainmill.stages.light_settings import OnGrid, Stepped
from rainmill.store.gauge_file import read_stations
from rainmill.store.grid_reader import GridFile, maps_between
from rainmill.store.job import Job
from rainmill.store.records_file import SAMPLE, SAMPLES, write_records


def run(job: Job) -> None:
    grid, span_s = OnGrid.from_job(job).grid, (job.details["start_s"], job.details["end_s"])
    raster = Raster(grid.crs, grid.x_m, grid.y_m, lone_cell=grid.resolution_m)
    path, names = job.paths("accumulation")[0], ["precipitation", "quality"]
    with closing(GridFile(path)) as file:
        names += ["snow_share"] * file.has("snow_share")
    maps = maps_between([path], *span_s, *names)
    write_samples(job, ((time_s, raster, *fields) for time_s, fields in maps))


def write_samples(job: Job, steps: Iterable[tuple[Any, ...]]) -> None:
    """`steps` has the start, cells, rain and quality of each step with data, and maybe its snow."""
    stations, step_s = read_stations(job.paths("stations")[0]), Stepped.from_job(job).step_s
    starts_s = range(job.details["start_s"], job.details["end_s"], step_s)
    lon, lat = np.transpose([station[1:] for station in stations])
    samples, known = np.full((len(starts_s), len(stations)), np.nan, SAMPLE), None
    for start_s, raster, rain_mm, quality, *snow in steps:
        if known is None or not raster.same_as(known):
            known, above, around = raster, raster.cell_at(lon, lat), raster.four_around(lon, lat)
        row = samples[starts_s.index(start_s)]
        row["rain"], row["four"] = pick(rain_mm, above), pick(rain_mm, around)
        row["quality"] = 1 if quality is None else pick(quality, above)
        row["snow"] = pick(snow[0], above) if snow else np.nan
    write_records(job, {SAMPLES: Records(starts_s.start, step_s, stations, samples)})


STAGE = Stage("sampling", run, "day", reads=("source", "accumulation", "gauges"), files=(".npz",))
