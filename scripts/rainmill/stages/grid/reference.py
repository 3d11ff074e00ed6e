"""Put a day of a finished product on our grid, for maps. Its scores use its own cells."""

import json
from collections.abc import Callable, Iterator
from itertools import groupby

import numpy as np
import pydantic

from rainmill.formats.products.product_file import open_product
from rainmill.formats.products.rain_maps import RainMaps, size_km
from rainmill.methods.adjustment.gauge_checks import world_record_mm
from rainmill.methods.clutter.finished_maps import dbz_without_clutter, rate_without_clutter
from rainmill.methods.clutter.gabella import GabellaSettings
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.errors import UnreadableFileError
from rainmill.model.grid import Grid, Raster, from_lon_lat, pick
from rainmill.model.settings import Settings
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field
from rainmill.stages.declaration import Stage
from rainmill.stages.grid.framed import Framed
from rainmill.stages.job_settings import settings_of
from rainmill.store.grid_writer import write_grid_file
from rainmill.store.job import Job
from rainmill.store.manifest import read_manifest
from rainmill.store.packing import PRECIPITATION, Variable

_ROUNDING_MM = 1e-3


class ProductReading(Settings):
    model_config = pydantic.ConfigDict(extra="ignore")
    step_s: int
    variable: str | None
    crs: str | None
    zr: ZRSettings
    unit: str | None = None
    gabella: GabellaSettings | None = None


class ReferenceJob(Framed, ProductReading):
    pass


Placing = Callable[[Field], dict[str, Field]]
"""From a product's map in mm to the variables on our grid."""


def run(job: Job) -> None:
    title, variables = "another producer's precipitation", {"precipitation": PRECIPITATION}
    write_product_day(job, title, variables, _by_cell_centres)


def _by_cell_centres(raster: Raster, grid: Grid) -> Placing:
    x_m, y_m = grid.centres_m.T
    lon, lat = from_lon_lat(grid.crs).transform(x_m, y_m, direction="INVERSE")
    cells = raster.cell_at(lon, lat).reshape(grid.shape)
    return lambda depth_mm: {"precipitation": pick(depth_mm, cells)}


def write_product_day(
    job: Job,
    title: str,
    variables: dict[str, Variable],
    placing_for: Callable[[Raster, Grid], Placing],
) -> None:
    settings = settings_of(job, ReferenceJob)
    grid, starts_s = settings.grid, settings.starts_s(job)
    intervals = [(start_s, start_s + settings.step_s) for start_s in starts_s]
    measured, known = [False] * len(starts_s), None
    set_aside: dict[str, str] = {}
    with write_grid_file(job, title, grid, variables, time=intervals) as out:
        for start_s, raster, depth_mm in reference_steps(job, set_aside):
            if known is None or not raster.same_as(known):
                known, place = raster, placing_for(raster, grid)
            index, maps = starts_s.index(start_s), place(depth_mm)
            out.write(index, **maps)
            measured[index] = not np.isnan(maps["precipitation"]).all()
        out.add_flag("measured", measured, ["no", "yes"], "whether the product has data")
        out.attributes["set_aside"] = json.dumps(set_aside)


def reference_steps(job: Job, set_aside: dict[str, str]) -> Iterator[tuple[int, Raster, Field]]:
    """The start, cells and mm of each step. A file that turns out damaged goes to `set_aside`."""
    settings, manifest = settings_of(job, ProductReading), read_manifest(job.paths("manifest")[0])
    number_of = dict(zip(manifest, job.details["map_numbers"], strict=True))
    for file, starts_s in groupby(manifest, lambda start_s: manifest[start_s][0]):
        try:
            options = settings.variable, settings.crs, settings.unit
            with open_product(file.unchanged_path(), *options) as maps:
                for start_s in starts_s:
                    depth_mm = _as_mm(maps.read(number_of[start_s]), maps, settings)
                    yield start_s, maps.raster, depth_mm
        except UnreadableFileError as error:
            set_aside[file.path] = error.reason


def _as_mm(values: Field, maps: RainMaps, settings: ProductReading) -> Field:
    """Impossible values are codes that the file does not declare, and so are missing."""
    hours, zr, gabella = settings.step_s / HOUR_S, settings.zr, settings.gabella
    cell_m = 1000 * size_km(maps.raster)[1] / len(maps.raster.y) if gabella else 0
    if maps.unit == "dBZ":
        values = dbz_without_clutter(values, cell_m, gabella) if gabella else values
        values = rain_rate_mm_h(values, zr)
    depth_mm = values if maps.unit == "mm" else values * hours
    possible = (depth_mm > -_ROUNDING_MM) & (depth_mm <= world_record_mm(settings.step_s))
    depth_mm = np.where(possible, np.maximum(depth_mm, 0), np.nan)
    if gabella and maps.unit != "dBZ":
        return rate_without_clutter(depth_mm / hours, cell_m, zr, gabella) * hours
    return depth_mm


STAGE = Stage("reference", run, "day", reads=("products",), files=(".nc",))
