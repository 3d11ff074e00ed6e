"""The rain of a finished product, step by step, on its own cells."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from rainmill.formats.products.product_file import open_product
from rainmill.methods.adjustment.record_checks import world_record_mm
from rainmill.methods.rain.zr import ZRSettings, rain_rate_mm_h
from rainmill.model.errors import UnreadableFileError
from rainmill.model.raster import Raster
from rainmill.model.time import HOUR_S
from rainmill.model.units import Field
from rainmill.store.job import Job
from rainmill.store.manifest import read_manifest

_ROUNDING_MM = 1e-3


def reference_steps(job: Job, set_aside: dict[str, str]) -> Iterator[tuple[int, Raster, Field]]:
    """The start, cells and mm of each step. A file that turns out damaged goes to `set_aside`."""
    settings, manifest = job.settings, read_manifest(job.paths("manifest")[0])
    number_of = dict(zip(manifest, job.details["map_numbers"], strict=True))
    for file, starts_s in groupby(manifest, lambda start_s: manifest[start_s][0]):
        try:
            with open_product(file.unchanged_path(), settings["variable"], settings["crs"]) as maps:
                for start_s in starts_s:
                    depth_mm = _as_mm(maps.read(number_of[start_s]), maps.unit, job)
                    yield start_s, maps.raster, depth_mm
        except UnreadableFileError as error:
            set_aside[file.path] = error.reason


def _as_mm(values: Field, unit: str, job: Job) -> Field:
    """Impossible values are codes that the file does not declare, and so are missing."""
    step_s = job.settings["step_s"]
    if unit == "dBZ":
        values = rain_rate_mm_h(values, ZRSettings(**job.settings["zr"]))
    depth_mm = values if unit == "mm" else values * (step_s / HOUR_S)
    possible = (depth_mm > -_ROUNDING_MM) & (depth_mm <= world_record_mm(step_s))
    return np.where(possible, np.maximum(depth_mm, 0), np.nan)
