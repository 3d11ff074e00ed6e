"""Opens what the charts show."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from rainmill.methods.evaluation.score_groups import SEASONS, season_of
from rainmill.model.time import parse_time
from rainmill.model.units import Field
from rainmill.report.charts import budget_charts
from rainmill.report.charts.data_charts import draw_availability, draw_time_shifts
from rainmill.report.charts.event_charts import draw_conditional_bias, draw_events, draw_peak_bias
from rainmill.report.charts.range_charts import draw_pit
from rainmill.report.charts.scatter import MAX_DBZ, draw_overlap, draw_scatter
from rainmill.report.charts.score_chart import draw_differences, draw_groups, draw_scores
from rainmill.report.charts.style import Drawing
from rainmill.stages.figures.figures import FigureJob
from rainmill.store.job import Job
from rainmill.store.records_file import read_comparisons
from rainmill.store.table_file import read_facts


def _table(job: Job, role: str, name: str) -> Any:
    return read_facts(job.paths(role)[0])[name]


def _of_finals(job: Job, role: str, name: str) -> Any:
    """The rows of each variant's last product and of the references, and main's unadjusted."""
    rows, wanted = _table(job, role, name), job.details["finals"]
    wanted = [*wanted[:1], [wanted[0][0], "unadjusted"], *wanted[1:]]
    rows = [row for row in rows if [row["variant"], row["product"]] in wanted]
    return sorted(rows, key=lambda row: wanted.index([row["variant"], row["product"]]))


def _scatter(job: Job) -> Drawing:
    return draw_scatter(
        [
            c._replace(estimates=[e for e in c.estimates if e.variant == job.details["subject"]])
            for c in read_comparisons(job.paths("pairs")[0])
        ]
    )


def _groups(job: Job) -> Drawing:
    return draw_groups(FigureJob.from_job(job).kind, _of_finals(job, "groups", "groups"))


def _budget(job: Job) -> Drawing:
    return budget_charts.KINDS[FigureJob.from_job(job).kind](read_facts(job.paths("budget")[0]))


def _availability(job: Job) -> Drawing:
    (start_s, end_s), bin_s = job.details["period_s"], job.details["bin_s"]
    bins_s = np.arange(start_s - start_s % bin_s, end_s + bin_s, bin_s)
    edges_s = bins_s.clip(start_s, end_s)
    sources = {
        (kind, name): source
        for kind in ("radar", "reference")
        for name, source in _table(job, "diagnostics", f"{kind}s").items()
    }
    if job.paths("screening"):
        sources |= {
            ("gauges", n): facts for n, facts in _table(job, "screening", "networks").items()
        }
    shares = {}
    for key, source in sources.items():
        known_s, count = dict(source["known_by_bin_s"]), max(source.get("gauges", 1), 1)
        seconds = np.array([known_s.get(edge_s, 0) for edge_s in bins_s[:-1].tolist()])
        shares[key] = np.minimum(seconds / count / np.diff(edges_s), 1)
    return draw_availability(edges_s, shares)


def _overlap(job: Job) -> Drawing:
    counts: dict[tuple[str, str, str], Field] = defaultdict(lambda: np.zeros((MAX_DBZ, MAX_DBZ)))
    for (radar, other, day), path in zip(job.details["rows"], job.paths("matching"), strict=True):
        season = SEASONS[int(season_of(np.array(parse_time(day))))]
        for one_dbz, other_dbz, matches in read_facts(path)["counts"]:
            counts[radar, other, season][
                min(one_dbz, MAX_DBZ - 1), min(other_dbz, MAX_DBZ - 1)
            ] += matches
    return draw_overlap(counts)


KINDS: dict[str, Callable[[Job], Drawing]] = {
    "scores": lambda job: draw_scores(*(_table(job, "scores", n) for n in ("scores", "intervals"))),
    "differences": lambda job: draw_differences(_table(job, "scores", "intervals")),
    "scatter": _scatter,
    "ranges": lambda job: draw_pit(_of_finals(job, "uncertainty", "scores")),
    **dict.fromkeys(("thresholds", "seasons", "phases", "distance"), _groups),
    "events": lambda job: draw_events(_of_finals(job, "series", "series")),
    "conditional-bias": lambda job: draw_conditional_bias(
        _of_finals(job, "series", "series"), _of_finals(job, "events", "summary")
    ),
    "peak-bias": lambda job: draw_peak_bias(
        _of_finals(job, "events", "events"), _of_finals(job, "events", "summary")
    ),
    **dict.fromkeys(budget_charts.KINDS, _budget),
    "overlap": _overlap,
    "availability": _availability,
    "time-shift": lambda job: draw_time_shifts(_table(job, "screening", "networks")),
}
