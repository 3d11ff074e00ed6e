"""Sample the terrain around one radar."""

from pathlib import Path

import numpy as np

from rainmill.model.errors import InputError
from rainmill.model.grid import WGS84
from rainmill.model.terrain import sample_points
from rainmill.model.units import Field
from rainmill.stages.declaration import Stage
from rainmill.store.job import Job
from rainmill.store.manifest import read_manifest
from rainmill.store.site_files import write_terrain


def run(job: Job) -> None:
    (files,) = read_manifest(job.paths("manifest")[0]).values()
    write_terrain(job, sample_heights_m([file.unchanged_path() for file in files], **job.details))


def sample_heights_m(paths: list[Path], lon: float, lat: float, max_range_m: float) -> Field:
    from rainmill.formats.elevation_model import heights_at  # the planner needs no rasterio

    azimuth_deg, distance_m = np.meshgrid(*sample_points(max_range_m), indexing="ij")
    site = np.full_like(distance_m, lon), np.full_like(distance_m, lat)
    height_m = heights_at(paths, *WGS84.fwd(*site, azimuth_deg, distance_m)[:2])
    if np.isnan(height_m).all():
        raise InputError("the terrain files do not reach the radar; add the tiles around it")
    return _filled_outward(height_m)


def _filled_outward(height_m: Field) -> Field:
    """Voids, the sea and the land beyond the files keep the last height before them.

    Level ground curves away from a beam, so it blocks nothing that is not blocked already.
    """
    known = ~np.isnan(height_m)
    last_known = np.maximum.accumulate(known * np.arange(known.shape[1]), axis=1)
    filled_m: Field = np.take_along_axis(height_m, last_known, axis=1)
    return np.where(np.isnan(filled_m), np.nanmin(height_m), filled_m)


STAGE = Stage("terrain", run, "site", reads=("elevation_model",), files=(".npz",))
