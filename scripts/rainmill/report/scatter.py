"""Radar against gauge."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes

from rainmill.model.series import Series
from rainmill.model.time import format_time
from rainmill.report.style import PRODUCT_COLOURS, PRODUCT_MARKERS, Drawing, new_figure

_PANELS_PER_ROW = 3
_HEADER = ("product", "network", "duration", "station", "start", "gauge_mm", "radar_mm")


def draw_scatter(all_series: Sequence[Series]) -> Drawing:
    """One panel per network and duration."""
    panels = [list(group) for _, group in groupby(all_series, lambda s: (s.network, s.duration))]
    columns, rows = min(len(panels), _PANELS_PER_ROW), math.ceil(len(panels) / _PANELS_PER_ROW)
    figure = new_figure(max(3.8 * columns, 5), 4.0 * rows + 0.4)
    for number, panel in enumerate(panels, 1):
        _draw_panel(figure.add_subplot(rows, columns, number), panel)
    numbers = (
        (
            s.product,
            s.network,
            s.duration,
            str(station),
            format_time(start_s),
            gauge,
            round(radar, 4),
        )
        for s in all_series
        for station, start_s, gauge, radar in zip(
            s.pairs["station"], s.pairs["start_s"].tolist(), s.gauge_mm, s.radar_mm, strict=True
        )
    )
    return Drawing(figure, _HEADER, numbers)


def _draw_panel(axes: Axes, panel: list[Series]) -> None:
    top_mm = 1.05 * max(np.max([s.gauge_mm, s.radar_mm], initial=1) for s in panel)
    axes.axline((0, 0), slope=1, color="grey", linewidth=0.8)
    for series in panel:
        is_adjusted = series.product == "adjusted"
        axes.plot(
            series.gauge_mm,
            series.radar_mm,
            PRODUCT_MARKERS[series.product],
            color=PRODUCT_COLOURS[series.product],
            markersize=4,
            markeredgewidth=0,
            alpha=0.75,
            label=f"adjusted ({series.validation})" if is_adjusted else series.product,
            rasterized=len(series.pairs) > 5000,
        )
    first = panel[0]
    axes.set_title(f"{first.network}, {first.duration} ({len(first.pairs):,} pairs)")
    limits_mm = -0.02 * top_mm, top_mm
    axes.set(xlabel="Gauge (mm)", ylabel="Radar (mm)", xlim=limits_mm, ylim=limits_mm, aspect=1)
    axes.legend(loc="upper left", fontsize=8)
