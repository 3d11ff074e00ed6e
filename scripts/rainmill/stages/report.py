"""Put the verdict, scores, figures and methods on one page."""

from rainmill.model.grid import Grid
from rainmill.model.time import format_duration, format_time
from rainmill.report.page import PageFigure, render_page
from rainmill.store.atomic import to_json, write_text
from rainmill.store.job import Job
from rainmill.store.provenance import provenance, rainmill_version
from rainmill.store.table_file import read_facts


def run(job: Job) -> None:
    details = job.details
    figures = zip(details["figures"], job.paths("figures"), strict=True)
    page = render_page(
        figures=[PageFigure._make([*about, path]) for about, path in figures],
        details=details,
        evaluation=read_facts(job.paths("scores")[0]),
        heavy_rain=[row for path in job.paths("events") for row in read_facts(path)["summary"]],
        instruments=next(map(read_facts, job.paths("instruments")), {}),
        mrr_scores=[row for path in job.paths("mrr_scores") for row in read_facts(path)["scores"]],
        diagnostics=read_facts(job.paths("diagnostics")[0]),
        period=" to ".join(format_time(t, "%Y-%m-%d %H:%M") for t in details["period_s"]) + " UTC",
        step=format_duration(job.settings["step_s"]),
        grid=str(Grid(**job.settings["grid"])),
        simulated=job.simulated,
        version=rainmill_version(),
        provenance=to_json(provenance(job)),
    )
    write_text(job.output(".html"), page)
