"""A micro rain radar's day and its pairs with a radar, and a drop sensor's raindrops."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.model.drops import DIAMETERS_MM, Profiles, Spectra
from rainmill.model.units import Field
from rainmill.store.array_file import open_arrays, write_arrays
from rainmill.store.job import Job

PAIR = np.dtype(
    [("time_s", "i8"), ("is_stable", "?")]
    + [(name, "f4") for name in ("radar_dbz", "path_sum", "mrr_dbz", "mrr_rate_mm_h")]
)
_SPARSE = ("data", "indices", "indptr")


def write_profiles(job: Job, profiles: Profiles, freezing_level_m: Field, **about: Any) -> None:
    write_arrays(job, about, profiles._asdict() | {"freezing_level_m": freezing_level_m})


def read_profiles(path: Path) -> tuple[Profiles, Field]:
    """Also each record's freezing level above the instrument."""
    with open_arrays(path) as (_, arrays):
        return Profiles._make(arrays[name] for name in Profiles._fields), arrays["freezing_level_m"]


def write_mrr_pairs(job: Job, pairs: dict[str, list[tuple[Any, ...]]]) -> None:
    arrays = {str(number): np.array(rows, PAIR) for number, rows in enumerate(pairs.values())}
    write_arrays(job, list(pairs), arrays)


def read_mrr_pairs(paths: Iterable[Path]) -> Iterator[tuple[str, Any]]:
    """Each day's pairs with each micro rain radar, and its name."""
    for path in paths:
        with open_arrays(path) as (names, arrays):
            yield from ((name, arrays[str(number)]) for number, name in enumerate(names))


def write_spectra(job: Job, records: Spectra, **about: Any) -> None:
    series = records._asdict()
    per_m3 = series.pop("per_m3")
    write_arrays(job, about, series | {name: getattr(per_m3, name) for name in _SPARSE})


def read_spectra(path: Path) -> tuple[Spectra, dict[str, Any]]:
    from scipy import sparse  # here, since the jobs of micro rain radars do without it

    with open_arrays(path) as (about, arrays):
        series = [arrays[name] for name in Spectra._fields[:-1]]
        shape = len(series[0]), len(DIAMETERS_MM)
        per_m3 = sparse.csr_array(tuple(arrays[name] for name in _SPARSE), shape)
    return Spectra._make([*series, per_m3]), about
