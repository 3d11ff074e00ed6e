"""A static clutter map: the Z to subtract, for each layout of sweep."""

from pathlib import Path
from typing import Any

from rainmill.model.units import Field
from rainmill.store.array_file import open_arrays, write_arrays
from rainmill.store.job import Job


def write_static_map(job: Job, static_z: dict[str, Field], **about: Any) -> None:
    arrays = {str(number): z for number, z in enumerate(static_z.values())}
    write_arrays(job, about | {"layouts": list(static_z)}, arrays)


def read_static_map(path: Path) -> dict[str, Field]:
    """It is empty if there were too few dry scans."""
    with open_arrays(path) as (about, arrays):
        return {layout: arrays[str(number)] for number, layout in enumerate(about["layouts"])}
