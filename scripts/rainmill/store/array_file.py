"""Named arrays with a description in JSON, as npz."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.provenance import provenance
from rainmill.store.version import check_format_version


def write_arrays(job: Job, contents: object, arrays: dict[str, Any]) -> None:
    about = json.dumps(provenance(job) | {"contents": contents}).encode()
    with atomic_path(job.output(".npz")) as partial, partial.open("wb") as stream:
        np.savez_compressed(stream, about=about, **arrays)


@contextmanager
def open_arrays(path: Path) -> Iterator[tuple[Any, Any]]:
    """The description, and the arrays by name. They are read when asked for."""
    with np.load(path) as arrays:
        about = json.loads(arrays["about"].item())
        check_format_version(about["format_version"], path)
        yield about["contents"], arrays
