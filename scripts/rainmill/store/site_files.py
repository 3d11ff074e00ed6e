"""What is fixed around one radar: the ground, and its static clutter."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.model.terrain import Terrain
from rainmill.model.units import Field
from rainmill.store.array_file import open_arrays, write_arrays
from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.provenance import provenance
from rainmill.store.version import FORMAT_VERSION, check_format_version


def write_terrain(job: Job, height_m: Field) -> None:
    """In metres above sea level."""
    with atomic_path(job.output(".npz")) as partial, partial.open("wb") as stream:
        stored, record = np.rint(height_m).astype(np.int16), json.dumps(provenance(job))
        np.savez_compressed(
            stream, height_m=stored, format_version=FORMAT_VERSION, provenance=record
        )


def read_terrain(path: Path, altitude_m: float) -> Terrain:
    with np.load(path) as content:
        check_format_version(int(content["format_version"]), path)
        return Terrain(content["height_m"] - np.float32(altitude_m))


def write_static_map(job: Job, static_z: dict[str, Field], **about: Any) -> None:
    """The Z to subtract, for each layout of sweep."""
    arrays = {str(number): z for number, z in enumerate(static_z.values())}
    write_arrays(job, about | {"layouts": list(static_z)}, arrays)


def read_static_map(path: Path) -> dict[str, Field]:
    """It is empty if there were too few dry scans."""
    with open_arrays(path) as (about, arrays):
        return {layout: arrays[str(number)] for number, layout in enumerate(about["layouts"])}
