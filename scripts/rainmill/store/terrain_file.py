"""The ground around one radar, in metres above sea level."""

import json
from pathlib import Path

import numpy as np

from rainmill.model.terrain import Terrain
from rainmill.model.units import Field
from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.provenance import provenance
from rainmill.store.version import FORMAT_VERSION, check_format_version


def write_terrain(job: Job, height_m: Field) -> None:
    with atomic_path(job.output(".npz")) as partial, partial.open("wb") as stream:
        stored, record = np.rint(height_m).astype(np.int16), json.dumps(provenance(job))
        np.savez_compressed(
            stream, height_m=stored, format_version=FORMAT_VERSION, provenance=record
        )


def read_terrain(path: Path, altitude_m: float) -> Terrain:
    with np.load(path) as content:
        check_format_version(int(content["format_version"]), path)
        return Terrain(content["height_m"] - np.float32(altitude_m))
