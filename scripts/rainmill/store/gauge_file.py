"""The gauge sums that one job needs, as the planner hands them over."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rainmill.store.version import FORMAT_VERSION, check_format_version

GaugeSums = NDArray[np.void]
"""A record array with `COLUMNS`: one row per gauge and window."""

COLUMNS = {"station": "O", "lon": "f8", "lat": "f8", "start_s": "i8", "end_s": "i8", "mm": "f8"}


def gauge_text(table: Any) -> str:
    """`table` is anything that gives its columns by name, such as a data frame."""
    columns = {name: table[name].tolist() for name in COLUMNS}
    return json.dumps({"format_version": FORMAT_VERSION, **columns}) + "\n"


def read_gauge_sums(path: Path) -> GaugeSums:
    content = json.loads(path.read_text(encoding="utf-8"))
    check_format_version(content["format_version"], path)
    sums = np.empty(len(content["mm"]), list(COLUMNS.items()))
    for name in COLUMNS:
        sums[name] = content[name]
    return sums
