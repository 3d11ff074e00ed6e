"""Draw one figure as PNG and PDF, with its numbers as CSV."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

from rainmill.model.series import product_label
from rainmill.model.time import format_time
from rainmill.report.captions import FIGURES
from rainmill.stages.declaration import ANY_BEFORE, Stage
from rainmill.stages.grid.adjusted_steps import never_adjusted
from rainmill.store.atomic import atomic_path
from rainmill.store.job import Job
from rainmill.store.provenance import SIMULATED_LABEL, data_label, provenance
from rainmill.store.table_file import read_facts, write_csv

if TYPE_CHECKING:
    from rainmill.report.charts.style import Drawing

_PRINT_DPI = 300


def run(job: Job) -> None:
    from rainmill.report.charts.style import finish  # the planner should not wait for matplotlib

    drawing, subject = _draw(_with_true_names(job)), job.details["subject"]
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
    if job.settings["kind"] == "animation":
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


def _draw(job: Job) -> "Drawing":
    """A figure takes less time to draw than the other figures' libraries take to load."""
    match FIGURES[job.settings["kind"]].reads:
        case "tables":
            from rainmill.stages.figures import table_figures

            return table_figures.KINDS[job.settings["kind"]](job)
        case "maps":
            from rainmill.stages.figures import map_figures

            return map_figures.KINDS[job.settings["kind"]](job)
        case "volumes":
            from rainmill.stages.figures import volume_figure

            return volume_figure.draw(job)
        case "instruments":
            from rainmill.stages.figures import instrument_figures

            return instrument_figures.KINDS[job.settings["kind"]](job)
        case "drops":
            from rainmill.stages.figures import drop_figures

            return drop_figures.KINDS[job.settings["kind"]](job)
        case "budget":
            from rainmill.report.charts import budget_charts

            return budget_charts.KINDS[job.settings["kind"]](read_facts(job.paths("budget")[0]))


STAGE = Stage("figures", run, "period", reads=(ANY_BEFORE,), files=(".png", ".pdf", ".csv"))
