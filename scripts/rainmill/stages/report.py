"""Put scores, figures and diagnostics on one page."""

import json

from rainmill.model.grid import Grid
from rainmill.model.time import format_duration, format_time
from rainmill.report.page import PageFigure, render_page
from rainmill.store.atomic import to_json, write_text
from rainmill.store.job import Job
from rainmill.store.provenance import provenance


def run(job: Job) -> None:
    details, grid = job.details, Grid(**job.settings["grid"])
    figures = zip(details["figures"], job.paths("figures"), strict=True)
    page = render_page(
        figures=[
            PageFigure(kind, variant, name, png.read_bytes())
            for (kind, variant, name), png in figures
        ],
        scores=json.loads(job.paths("scores")[0].read_bytes())["scores"],
        diagnostics=json.loads(job.paths("diagnostics")[0].read_bytes()),
        notes=details["notes"],
        methods=details["methods"],
        period=" to ".join(format_time(t, "%Y-%m-%d %H:%M") for t in details["period_s"]) + " UTC",
        step=format_duration(job.settings["step_s"]),
        grid=str(grid),
        simulated=job.simulated,
        provenance=to_json(provenance(job)),
    )
    write_text(job.output(".html"), page)
