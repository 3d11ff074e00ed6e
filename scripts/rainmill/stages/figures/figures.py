"""Draw one figure as PNG and PDF, with its numbers as CSV."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from rainmill.model.errors import InputError
from rainmill.model.series import product_label
from rainmill.model.time import format_time
from rainmill.stages.declaration import ANY_BEFORE, Cost, Stage
from rainmill.stages.grid.adjusted_steps import never_adjusted
from rainmill.stages.light_settings import LightSettings
from rainmill.store.atomic import atomic_path
from rainmill.store.code_key import code_key
from rainmill.store.job import Job
from rainmill.store.provenance import SIMULATED_LABEL, data_label, provenance
from rainmill.store.table_file import write_csv

if TYPE_CHECKING:
    from rainmill.report.charts.style import Drawing

_PRINT_DPI = 300
DRAWERS = {
    "tables": "rainmill.stages.figures.table_figures:KINDS",
    "budget": "rainmill.stages.figures.table_figures:KINDS",
    "snow": "rainmill.stages.figures.table_figures:KINDS",
    "maps": "rainmill.stages.figures.map_figures:KINDS",
    "volumes": "rainmill.stages.figures.volume_figure:KINDS",
    "instruments": "rainmill.stages.figures.instrument_figures:KINDS",
    "drops": "rainmill.stages.figures.drop_figures:KINDS",
}
"""By what a figure reads. It takes less time to draw than the others' libraries take to load."""


@dataclass(frozen=True)
class FigureJob(LightSettings):
    kind: str
    drawers: str
    """One of `DRAWERS`."""
    drawing_code: str
    """The key of their code, which is no part of the stage's."""


def run(job: Job) -> None:
    from rainmill.report.charts.style import finish  # the planner should not wait for matplotlib

    settings = FigureJob.from_job(job)
    drawing, subject = _drawer(settings)(_with_true_names(job)), job.details["subject"]
    period = " to ".join(format_time(t, "%Y-%m-%d %H:%M") for t in job.details["period_s"])
    title = [SIMULATED_LABEL] * job.simulated + [subject] * bool(subject)
    finish(drawing.figure, ", ".join([*title, f"{period} UTC"]))
    record = json.dumps(provenance(job))
    with atomic_path(job.output(".png")) as partial:
        drawing.figure.savefig(partial, format="png", metadata={"Comment": record})
    with atomic_path(job.output(".pdf")) as partial:
        about = {"Subject": record, "CreationDate": None}
        drawing.figure.savefig(partial, format="pdf", dpi=_PRINT_DPI, metadata=about)
    rows = ((*row, data_label(job)) for row in drawing.rows)
    write_csv(job.output(".csv"), (*drawing.header, "data"), rows)
    if settings.kind == "animation":
        from rainmill.report.charts.animation import save_gif

        with atomic_path(job.output(".gif")) as partial:
            save_gif(drawing, partial)


def _with_true_names(job: Job) -> Job:
    """A variant that no gauge could adjust ends with its unadjusted rain."""
    details, idle = dict(job.details), never_adjusted(job)
    names = {product_label(v, "adjusted"): product_label(v, "unadjusted") for v in idle}
    if "finals" in details:
        details["finals"] = [
            [variant, "unadjusted" if variant in idle and product == "adjusted" else product]
            for variant, product in details["finals"]
        ]
    if "labels" in details:
        details["labels"] = [names.get(label, label) for label in details["labels"]]
    if "label" in details:
        details["label"] = names.get(details["label"], details["label"])
    return replace(job, details=details)


def _drawer(settings: FigureJob) -> Callable[[Job], "Drawing"]:
    drawers: dict[str, Callable[[Job], Drawing]] = resolve_name(settings.drawers)
    if code_key(settings.drawers) != settings.drawing_code:
        raise InputError("the figures code changed since this run began; run rainmill again")
    return drawers[settings.kind]


STAGE = Stage(
    "figures",
    run,
    "period",
    reads=(ANY_BEFORE,),
    files=(".png", ".pdf", ".csv"),
    job_cost=Cost(2.5, 0.5),
    takes_what_there_is=True,
    holds_all_pairs=lambda job: FigureJob.from_job(job).kind == "scatter",
)
