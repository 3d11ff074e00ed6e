"""Score every variant against the gauges."""

from collections.abc import Iterator
from typing import Any

from rainmill.methods.scores import Scores, score
from rainmill.stages.paired_series import paired_series
from rainmill.store.atomic import to_json, write_text
from rainmill.store.csv_file import write_csv
from rainmill.store.job import Job
from rainmill.store.provenance import data_label, provenance
from rainmill.store.version import FORMAT_VERSION

KEYS = ("variant", "product", "network", "duration", "threshold", "validation")
COLUMNS = (*KEYS, *Scores._fields, "data", "format_version")


def run(job: Job) -> None:
    rows = list(_rows(job))
    write_csv(job.output(".csv"), COLUMNS, rows)
    table = [{k: None if v != v else v for k, v in zip(COLUMNS, row, strict=True)} for row in rows]
    write_text(job.output(".json"), to_json({**provenance(job), "scores": table}))


def _rows(job: Job) -> Iterator[tuple[Any, ...]]:
    for series in paired_series(job):
        for threshold_mm in job.settings["thresholds_mm"]:
            chosen = (series.gauge_mm > threshold_mm) | (threshold_mm == 0)
            n, *scores = score(series.radar_mm[chosen], series.gauge_mm[chosen])
            keys = (*series[:4], threshold_mm, series.validation)
            yield (
                *keys,
                n,
                *(round(value, 4) for value in scores),
                data_label(job),
                FORMAT_VERSION,
            )
