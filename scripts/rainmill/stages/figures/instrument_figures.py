"""Opens what the figures of the instruments show."""

from collections.abc import Callable
from typing import Any

from rainmill.model.series import MAIN
from rainmill.model.time import format_day
from rainmill.model.units import z_to_dbz
from rainmill.report.charts.calibration_chart import draw_calibration
from rainmill.report.charts.instrument_charts import (
    draw_mrr,
    draw_stability,
    draw_static_maps,
    draw_sun,
)
from rainmill.report.charts.style import Drawing
from rainmill.store.array_file import open_arrays
from rainmill.store.job import Job
from rainmill.store.site_files import read_static_map
from rainmill.store.table_file import read_facts


def _of_radar(job: Job, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    wanted = MAIN, job.details["subject"]
    return [row for row in rows if (row.get("variant", MAIN), row["radar"]) == wanted]


def _mrr(job: Job) -> Drawing:
    histograms = read_facts(job.paths("scores")[0])["histograms"]
    return draw_mrr([row for row in histograms if row["variant"] == job.details["subject"]])


def _sun(job: Job) -> Drawing:
    facts = read_facts(job.paths("instruments")[0])
    return draw_sun(
        _of_radar(job, facts["sun_events"]), _of_radar(job, facts["tables"]["alignment"])
    )


def _stability(job: Job) -> Drawing:
    facts, radar = read_facts(job.paths("instruments")[0]), job.details["subject"]
    breaks = _of_radar(job, facts["tables"]["period-breaks"])
    return draw_stability(facts["series"][radar], facts["maintenance_s"][radar], breaks)


def _calibration(job: Job) -> Drawing:
    facts, radar = read_facts(job.paths("instruments")[0]), job.details["subject"]
    rows = [row for row in facts["calibration_sources"] if row["radar"] == radar]
    breaks = _of_radar(job, facts["tables"]["period-breaks"])
    return draw_calibration(rows, facts["maintenance_s"][radar], breaks)


def _static_maps(job: Job) -> Drawing:
    """Of the lowest sweep."""
    maps = {}
    for (start_s, end_s), path in zip(job.details["spans_s"], job.paths("maps"), strict=True):
        with open_arrays(path) as (about, _):
            ranges_m, static_z = about["max_range_m"], read_static_map(path)
        if layout := next((name for name in ranges_m if name in static_z), None):
            period = f"{format_day(start_s)} to {format_day(end_s - 1)}"
            maps[period] = z_to_dbz(static_z[layout]), ranges_m[layout]
    return draw_static_maps(maps)


KINDS: dict[str, Callable[[Job], Drawing]] = {
    "mrr": _mrr,
    "sun": _sun,
    "calibration": _calibration,
    "stability": _stability,
    "static-map": _static_maps,
}
