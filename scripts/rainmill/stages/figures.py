"""Draw one figure as PNG and PDF, with its numbers as CSV."""

import json
from contextlib import closing
from pathlib import Path

from rainmill.model.grid import Grid
from rainmill.model.time import format_time
from rainmill.model.units import Field
from rainmill.report.rain_maps import Places, draw_rain, scale_top_mm
from rainmill.report.scatter import draw_scatter
from rainmill.report.score_chart import draw_scores
from rainmill.report.style import Drawing, add_title
from rainmill.stages.paired_series import paired_series
from rainmill.store.atomic import atomic_path
from rainmill.store.csv_file import write_csv
from rainmill.store.grid_reader import GridFile
from rainmill.store.job import Job
from rainmill.store.provenance import SIMULATED_LABEL, data_label, provenance


def run(job: Job) -> None:
    figure, header, rows = _KINDS[job.settings["kind"]](job)
    variant = job.details["variant"]
    period = " to ".join(format_time(t, "%Y-%m-%d %H:%M") for t in job.details["period_s"])
    title = [SIMULATED_LABEL] * job.simulated + [variant] * bool(variant)
    add_title(figure, ", ".join([*title, f"{period} UTC"]))
    record = json.dumps(provenance(job))
    metadata = {"png": {"Comment": record}, "pdf": {"Subject": record, "CreationDate": None}}
    for extension, fields in metadata.items():
        with atomic_path(job.output(f".{extension}")) as partial:
            figure.savefig(partial, format=extension, metadata=fields)
    write_csv(job.output(".csv"), (*header, "data"), ((*row, data_label(job)) for row in rows))


def _rain(job: Job) -> Drawing:
    products = [product for product in ("unadjusted", "adjusted") if job.paths(product)]
    totals_mm = {product: _total(job.paths(product)[0])[1] for product in products}
    grid, _, availability = _total(job.paths("unadjusted")[0])
    top_mm = scale_top_mm([_total(path)[1] for path in job.paths("colour_scale")])
    places = Places(job.details["radars"], job.details["gauges"])
    return draw_rain(grid, totals_mm, availability, top_mm, places)


def _total(path: Path) -> tuple[Grid, Field, Field]:
    with closing(GridFile(path)) as file:
        observed_mm, availability = (
            file.read_all(file.starts_s[0], "observed", "availability") or []
        )
        return file.grid, observed_mm, availability


def _scatter(job: Job) -> Drawing:
    return draw_scatter(list(paired_series(job)))


def _scores(job: Job) -> Drawing:
    return draw_scores(json.loads(job.paths("scores")[0].read_bytes())["scores"])


_KINDS = {"rain": _rain, "scatter": _scatter, "scores": _scores}
