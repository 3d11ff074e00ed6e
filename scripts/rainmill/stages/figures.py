"""Draw one figure as PNG and PDF, with its numbers as CSV."""

import json

from rainmill.model.time import format_time
from rainmill.report.captions import FIGURES
from rainmill.report.style import Drawing, finish
from rainmill.store.atomic import atomic_path
from rainmill.store.csv_file import write_csv
from rainmill.store.job import Job
from rainmill.store.provenance import SIMULATED_LABEL, data_label, provenance
from rainmill.store.table_file import read_facts

_PRINT_DPI = 300


def run(job: Job) -> None:
    drawing, subject = _draw(job), job.details["subject"]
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
        from rainmill.report.animation import save_gif

        with atomic_path(job.output(".gif")) as partial:
            save_gif(drawing, partial)


def _draw(job: Job) -> Drawing:
    """A figure takes less time to draw than the other figures' libraries take to load."""
    match FIGURES[job.settings["kind"]].reads:
        case "tables":
            from rainmill.stages import table_figures

            return table_figures.KINDS[job.settings["kind"]](job)
        case "maps":
            from rainmill.stages import map_figures

            return map_figures.KINDS[job.settings["kind"]](job)
        case "volumes":
            from rainmill.stages import volume_figure

            return volume_figure.draw(job)
        case "instruments":
            from rainmill.stages import instrument_figures

            return instrument_figures.KINDS[job.settings["kind"]](job)
        case "drops":
            from rainmill.stages import drop_figures

            return drop_figures.KINDS[job.settings["kind"]](job)
        case "budget":
            from rainmill.report import budget_charts

            return budget_charts.KINDS[job.settings["kind"]](read_facts(job.paths("budget")[0]))
