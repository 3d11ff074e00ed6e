"""Series at gauges: a day's samples or pairs at one network, and the pairs that were scored."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rainmill.model.records import Records, Station
from rainmill.model.series import Comparison, Estimate
from rainmill.model.time import Windows
from rainmill.store.array_file import open_arrays, write_arrays
from rainmill.store.job import Job

SAMPLES = "samples"
SAMPLE = np.dtype([("rain", "f8"), ("quality", "f8"), ("four", "f8", 4), ("snow", "f8")])
"""A step's rain and quality in the cell above a gauge, its rain in the four around it, and
the share of snow if that is known."""

_PAIR_FIELDS = (
    "gauge",
    "unadjusted",
    "adjusted",
    "has_factor",
    "left_out",
    "distance_m",
    "unadjusted_quality",
    "adjusted_quality",
    "snow",
)
PAIR = np.dtype([(name, "f8") for name in _PAIR_FIELDS])
"""`has_factor`: some step was adjusted. `left_out`: adjusting gauges at this site were withheld.
`distance_m` is that to the nearest of those that were not."""

FINEST = "finest"
FINEST_PAIR = np.dtype(PAIR.descr + [(n, "f8") for n in ("reported", "fault", "nearest")])
"""`reported` is the gauge before the checks, and `fault` why `gauge` lacks it. `nearest` is the
unadjusted cell above the gauge, also where events use the best of four."""
_COLUMNS = ("station", "start_s", "gauge_mm")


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


def write_comparisons(job: Job, comparisons: Sequence[Comparison]) -> None:
    contents = [[*c[:3], [estimate[:3] for estimate in c.estimates]] for c in comparisons]
    arrays: dict[str, object] = {}
    for number, comparison in enumerate(comparisons):
        arrays |= {f"{number} {name}": getattr(comparison, name) for name in _COLUMNS}
        arrays |= {f"{number} {n}": e.radar_mm for n, e in enumerate(comparison.estimates)}
    write_arrays(job, contents, arrays)


def read_comparisons(path: Path) -> list[Comparison]:
    with open_arrays(path) as (contents, arrays):
        return [
            Comparison(
                network=network,
                duration_s=duration_s,
                stations=[Station(*station) for station in stations],
                **{name: arrays[f"{number} {name}"] for name in _COLUMNS},
                estimates=[
                    Estimate._make([*key, arrays[f"{number} {n}"]]) for n, key in enumerate(keys)
                ],
            )
            for number, (network, duration_s, stations, keys) in enumerate(contents)
        ]
