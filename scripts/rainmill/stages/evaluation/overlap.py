"""The table of differences between overlapping radars, by day. A step in it shows a drift."""

import json

import numpy as np

from rainmill.model.units import Field
from rainmill.stages.declaration import Stage
from rainmill.store.job import Job
from rainmill.store.provenance import data_label
from rainmill.store.table_file import write_csv
from rainmill.store.version import FORMAT_VERSION

_KEYS = ("variant", "radar", "other", "day")
COLUMNS = (*_KEYS, "n", "bias_db", "rmse_db", "rho", "data", "format_version")


def run(job: Job) -> None:
    rows = []
    for keys, path in zip(job.details["rows"], job.paths("matching"), strict=True):
        sums = np.array(json.loads(path.read_bytes())["sums"])
        rows.append((*keys, *_scores(sums), data_label(job), FORMAT_VERSION))
    write_csv(job.output(".csv"), COLUMNS, rows)


def _scores(sums: Field) -> tuple[int, float, float, float]:
    """Of the first radar less the other."""
    with np.errstate(invalid="ignore", divide="ignore"):
        (_, a, b), (_, aa, ab), (_, _, bb) = sums / sums[0, 0]
        rho = (ab - a * b) / np.sqrt((aa - a**2) * (bb - b**2))
        rmse_db = np.sqrt(np.maximum(aa - 2 * ab + bb, 0))
    return int(sums[0, 0]), round(a - b, 3), round(rmse_db, 3), round(rho, 4)


STAGE = Stage("overlap", run, "period", reads=("matching",), files=(".csv",))
