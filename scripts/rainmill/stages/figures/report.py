"""Put the verdict, scores, figures and methods on one page."""

from rainmill.model.time import format_duration, format_time
from rainmill.stages.declaration import Stage
from rainmill.stages.light_settings import OnGrid
from rainmill.store.atomic import to_json, write_text
from rainmill.store.job import Job
from rainmill.store.provenance import provenance, rainmill_version
from rainmill.store.table_file import read_facts

_ANALYSES = (
    "scores",
    "uncertainty",
    "events",
    "diagnostics",
    "instruments",
    "mrr_scores",
    "relations",
    "budget",
)


def run(job: Job) -> None:
    from rainmill.report.page import PageFigure, render_page  # the planner needs no jinja2

    details, frame = job.details, OnGrid.from_job(job) if job.settings else None
    figures = zip(details["figures"], job.paths("figures"), strict=True)
    page = render_page(
        figures=[PageFigure._make([*about, path]) for about, path in figures],
        details=details,
        found={name: next(map(read_facts, job.paths(name)), {}) for name in _ANALYSES},
        period=" to ".join(format_time(t, "%Y-%m-%d %H:%M") for t in details["period_s"]) + " UTC",
        frame=f", in steps of {format_duration(frame.step_s)}, on {frame.grid}" if frame else "",
        simulated=job.simulated,
        version=rainmill_version(),
        provenance=to_json(provenance(job)),
    )
    write_text(job.output(".html"), page)


STAGE = Stage(
    "report",
    run,
    "period",
    reads=(
        "figures",
        "evaluation",
        "uncertainty",
        "events",
        "diagnostics",
        "instruments",
        "mrr_evaluation",
        "relations",
        "budget",
    ),
    files=(".html",),
)
