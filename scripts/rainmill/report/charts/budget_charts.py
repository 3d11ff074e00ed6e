"""The variants at the gate above a gauge (van de Beek et al. 2016, Figs. 3, 6, 7 and 10)."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np

from rainmill.model.time import DAY_S, HOUR_S, format_time
from rainmill.model.units import Field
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

Budget = dict[str, Any]
_SHOWN_S = 2 * DAY_S
_NOTHING = "The gauge has no rain at the times that every variant has."


def draw_sources(budget: Budget) -> Drawing:
    header = "step", "mm", "total_mm"
    if not budget["sources"]:
        return nothing_to_draw(_NOTHING, header)
    first, gauge_mm = budget["rows"][0], budget["rows"][0]["gauge_mm"]
    names = [first["variant"], *map(source_name, budget["sources"]), "gauge"]
    steps_mm = np.array([first["sum_mm"], *(row["mm"] for row in budget["sources"]), gauge_mm])
    totals_mm = np.append(np.cumsum(steps_mm[:-1]), gauge_mm)
    by_sign = (COLOURS[0 if mm >= 0 else 5] for mm in steps_mm[1:-2])
    colours = ["#7A7A7A", *by_sign, "#c4cbd4", "black"]
    figure = new_figure(7.5, 1.2 + 0.36 * len(names))
    axes = figure.subplots()
    axes.barh(range(len(names)), steps_mm, left=totals_mm - steps_mm, color=colours)
    for row, (mm, total_mm) in enumerate(zip(steps_mm, totals_mm, strict=True)):
        text = f"{mm:+.1f}" if 0 < row < len(names) - 1 else f"{mm:.1f}"
        axes.text(max(total_mm, total_mm - mm), row, f" {text}", va="center")
    axes.axvline(gauge_mm, **GUIDE)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Rain (mm)", xlim=(0, 1.12 * totals_mm.max()), ylim=(len(names) - 0.4, -0.6))
    return Drawing(figure, header, zip(names, steps_mm.tolist(), totals_mm.tolist(), strict=True))


def source_name(row: dict[str, Any]) -> str:
    return f"{row['source']} ({row['to_variant']})" if row["to_variant"] else str(row["source"])


def draw_cumulative(budget: Budget) -> Drawing:
    end_s, series_mm = _series(budget)
    totals_mm = {name: np.nancumsum(mm) for name, mm in series_mm.items()}
    return _draw_lines(budget, end_s, totals_mm, "Cumulative rain (mm)", "default")


def draw_rates(budget: Budget) -> Drawing:
    end_s, series_mm = _series(budget)
    length = min(max(_SHOWN_S // budget["duration_s"], 1), len(end_s))
    totals_mm = np.pad(np.nancumsum(series_mm["gauge"]), (1, 0))
    first = int((totals_mm[length:] - totals_mm[:-length]).argmax())
    gauge, *variants = series_mm
    rates_mm_h = {
        name: series_mm[name][first : first + length] * HOUR_S / budget["duration_s"]
        for name in (gauge, variants[0], variants[-1])
    }
    shown_s = end_s[first : first + length]
    return _draw_lines(budget, shown_s, rates_mm_h, "Rain rate (mm/h)", "steps-pre")


def _series(budget: Budget) -> tuple[Field, dict[str, Field]]:
    """The windows' ends, and the rain of the gauge and then of each variant."""
    names = [row["variant"] + " (variant)" * (row["variant"] == "gauge") for row in budget["rows"]]
    series_mm = np.array([budget["gauge_mm"], *budget["radar_mm"]], float)
    end_s = budget["start_s"] + budget["duration_s"] * (1 + np.arange(series_mm.shape[1]))
    return end_s, dict(zip(["gauge", *names], series_mm, strict=True))


def _draw_lines(
    budget: Budget, end_s: Field, lines: dict[str, Field], label: str, style: str
) -> Drawing:
    if not budget["sources"]:
        return nothing_to_draw(_NOTHING, ("time", *lines))
    figure, handles = new_figure(8.5, 4.4), {}
    axes = figure.subplots()
    looks = dict(zip(list(_series(budget)[1])[1:], cycle(COLOURS), strict=False))
    for name, values in lines.items():
        look: Any = {"color": looks.get(name, "black"), "lw": 1.1 if name in looks else 1.8}
        (handles[name],) = axes.plot(as_dates(end_s), values, drawstyle=style, **look)
    axes.set(ylabel=label, ylim=(0, None))
    use_dates(axes, 9)
    add_legend(figure, handles)
    table = np.transpose(list(lines.values())).round(4).tolist()
    rows = ((format_time(int(time_s)), *row) for time_s, row in zip(end_s, table, strict=True))
    return Drawing(figure, ("time", *lines), rows)


KINDS: dict[str, Callable[[Budget], Drawing]] = {
    "error-sources": draw_sources,
    "cumulative-rain": draw_cumulative,
    "time-series": draw_rates,
}
