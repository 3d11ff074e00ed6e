"""Radar and gauge sums over the same windows, for one network and day."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.provenance import provenance
from rainmill.store.version import FORMAT_VERSION, check_format_version

Pairs = NDArray[np.void]
"""A record array with the fields that `as_pairs` lists."""


def as_pairs(
    gauges: NDArray[np.void], unadjusted_mm: Any, adjusted_mm: Any, adjusted: Any, left_out: Any
) -> Pairs:
    """`adjusted`: some step got a factor. `left_out`: the gauge's own site was withheld."""
    columns = {
        "station": gauges["station"].astype(str),
        "start_s": gauges["start_s"],
        "duration_s": gauges["end_s"] - gauges["start_s"],
        "gauge_mm": gauges["mm"],
        "unadjusted_mm": unadjusted_mm,
        "adjusted_mm": adjusted_mm,
        "adjusted": adjusted,
        "left_out": left_out,
    }
    return np.rec.fromarrays(list(columns.values()), [(k, v.dtype) for k, v in columns.items()])


def write_pairs(job: Job, pairs: Pairs) -> None:
    with atomic_path(job.output(".npz")) as partial, partial.open("wb") as stream:
        record = json.dumps(provenance(job))
        np.savez_compressed(stream, pairs=pairs, format_version=FORMAT_VERSION, provenance=record)


def read_pairs(paths: Iterable[Path]) -> Pairs:
    days = []
    for path in paths:
        with np.load(path) as content:
            check_format_version(int(content["format_version"]), path)
            days.append(content["pairs"])
    return np.concatenate(days)
