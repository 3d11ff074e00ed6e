"""A radar's calibration through the years, by every source that it has."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from rainmill.model.series import MAIN
from rainmill.model.time import parse_time
from rainmill.report.charts.style import (
    COLOURS,
    GUIDE,
    Drawing,
    add_legend,
    as_dates,
    new_figure,
    nothing_to_draw,
    use_dates,
)
from rainmill.report.instrument_text import SOURCE_NAMES
from rainmill.report.tables import Row

_HEADER = ("moment", "source", "over", "start", "end", "offset_db", "uncertainty_db", "applied_db")
_LOOKS = {
    source: (COLOURS[number], "osD^vP*"[number])
    for number, source in enumerate(
        source for source in SOURCE_NAMES if source not in ("offset", "none")
    )
}


def draw_calibration(rows: list[Row], maintenance_s: list[int], breaks: list[Row]) -> Drawing:
    if not (rows := [r for r in rows if (r["offset_db"], r["applied_db"]) != (None, None)]):
        return nothing_to_draw("No source had enough evidence.", _HEADER)
    moments, handles = sorted({row["moment"] for row in rows}), dict[str, Any]()
    figure = new_figure(9, 2.6 * len(moments) + 1.4)
    first_s, end_s = min(row["start_s"] for row in rows), max(row["end_s"] for row in rows)
    panels = figure.subplots(len(moments), sharex=True, squeeze=False)[:, 0]
    for axes, moment in zip(panels, moments, strict=True):
        shown = [row for row in rows if row["moment"] == moment]
        sources = [source for source in _LOOKS if any(row["source"] == source for row in shown)]
        for source in sources:
            label = SOURCE_NAMES[source].removeprefix("the ")
            handles[label] = _draw_source(axes, [r for r in shown if r["source"] == source], source)
        if applied := [r for r in shown if r["variant"] == MAIN and r["applied_db"] is not None]:
            handles["applied"] = _draw_applied(axes, applied)
        for time_s in (time_s for time_s in maintenance_s if first_s < time_s < end_s):
            axes.axvline(as_dates(time_s), **GUIDE)
        for row in breaks:
            if (source := row["series"].replace("bias_db", "mrr")) in sources:
                axes.axvline(as_dates(parse_time(row["day"])), color=_LOOKS[source][0], ls="--")
        axes.set(ylabel=f"Offset of {moment} (dB)", xlim=as_dates([first_s, end_s]))
    use_dates(axes, 9)
    add_legend(figure, handles)
    return Drawing(figure, _HEADER, ([row[key] for key in _HEADER] for row in rows))


def _draw_source(axes: Axes, rows: list[Row], source: str) -> Line2D:
    colour, marker = _LOOKS[source]
    for row in (row for row in rows if row["over"] == "period"):
        low_db, high_db = (row["offset_db"] + sign * row["uncertainty_db"] for sign in (-1, 1))
        edges = as_dates([row["start_s"], row["end_s"]])
        axes.fill_between(edges, low_db, high_db, color=colour, alpha=0.15, linewidth=0)
    days = [row for row in rows if row["over"] == "day" and row["offset_db"] is not None]
    middles = as_dates([(row["start_s"] + row["end_s"]) / 2 for row in days])
    size = 4 if len(days) < 200 else 2
    return axes.plot(middles, [r["offset_db"] for r in days], marker, color=colour, ms=size)[0]


def _draw_applied(axes: Axes, rows: list[Row]) -> Line2D:
    """A day's own offset takes the place of its period's."""
    edges_s = np.unique([[row["start_s"], row["end_s"]] for row in rows])
    levels_db = np.full(len(edges_s), np.nan)
    for row in sorted(rows, key=lambda row: row["over"] == "day"):
        levels_db[(edges_s >= row["start_s"]) & (edges_s < row["end_s"])] = row["applied_db"]
    times_s, steps_db = np.repeat(edges_s, 2)[1:], np.repeat(levels_db, 2)[:-1]
    return axes.plot(as_dates(times_s), steps_db, color="black", linewidth=1.2)[0]
