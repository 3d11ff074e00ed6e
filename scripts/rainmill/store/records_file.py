"""Series at one network's gauges for one day: the radar's samples, or pairs."""

from pathlib import Path

import numpy as np

from rainmill.model.records import Records, Station
from rainmill.model.time import Windows
from rainmill.store.array_file import open_arrays, write_arrays
from rainmill.store.job import Job

SAMPLES = "samples"
SAMPLE = np.dtype([("rain", "f8"), ("quality", "f8"), ("four", "f8", 4)])
"""A step's rain and quality in the cell above a gauge, and its rain in the four around it."""

PAIR = np.dtype([(n, "f8") for n in ("gauge", "unadjusted", "adjusted", "has_factor", "left_out")])
"""`has_factor`: some step was adjusted. `left_out`: adjusting gauges at this site were withheld."""

FINEST = "finest"
FINEST_PAIR = np.dtype(PAIR.descr + [(n, "f8") for n in ("reported", "fault", "nearest")])
"""`reported` is the gauge before the checks, and `fault` why `gauge` lacks it. `nearest` is the
unadjusted cell above the gauge, also where events use the best of four."""


def table_name(windows: Windows) -> str:
    return f"{windows.duration_s}+{windows.offset_s % windows.duration_s}"


def write_records(job: Job, tables: dict[str, Records]) -> None:
    axes = {name: [t.start_s, t.duration_s, t.stations] for name, t in tables.items()}
    write_arrays(job, axes, {name: table.values for name, table in tables.items()})


def read_records(path: Path, name: str) -> Records | None:
    with open_arrays(path) as (axes, arrays):
        if name not in axes:
            return None
        start_s, duration_s, stations = axes[name]
        return Records(start_s, duration_s, [Station(*s) for s in stations], arrays[name])
