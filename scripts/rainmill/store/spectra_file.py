"""The records of a drop sensor, reduced to their raindrops."""

from pathlib import Path
from typing import Any

from scipy import sparse

from rainmill.model.drops import DIAMETERS_MM, Spectra
from rainmill.store.array_file import open_arrays, write_arrays
from rainmill.store.job import Job

_SPARSE = ("data", "indices", "indptr")


def write_spectra(job: Job, records: Spectra, **about: Any) -> None:
    series = records._asdict()
    per_m3 = series.pop("per_m3")
    write_arrays(job, about, series | {name: getattr(per_m3, name) for name in _SPARSE})


def read_spectra(path: Path) -> tuple[Spectra, dict[str, Any]]:
    with open_arrays(path) as (about, arrays):
        series = [arrays[name] for name in Spectra._fields[:-1]]
        shape = len(series[0]), len(DIAMETERS_MM)
        per_m3 = sparse.csr_array(tuple(arrays[name] for name in _SPARSE), shape)
    return Spectra._make([*series, per_m3]), about
