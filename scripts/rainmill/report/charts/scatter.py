"""Radar against gauge, and against radar (Overeem et al. 2021, Fig. 9)."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from rainmill.model.series import Comparison, Estimate
from rainmill.model.time import format_duration, format_time
from rainmill.model.units import Field
from rainmill.report.charts.density import DensityScale
from rainmill.report.charts.style import Drawing, new_figure, nothing_to_draw, round_ticks

_MAX_COLUMNS, _BINS = 4, 45
_HEADER = ("product", "network", "duration", "station", "start", "gauge_mm", "radar_mm")
MAX_DBZ = 70
_MAX_PANELS = 24
_OVERLAP_HEADER = ("radar", "other", "season", "radar_dbz", "other_dbz", "matches")


def draw_scatter(comparisons: Sequence[Comparison]) -> Drawing:
    """One row of panels per network and duration, and one panel per product."""
    if not (comparisons := [c for c in comparisons if len(c.gauge_mm) and c.estimates]):
        return nothing_to_draw("No gauge sum could be paired with the radar.", _HEADER)
    columns = min(max(len(c.estimates) for c in comparisons), _MAX_COLUMNS)
    rows = [math.ceil(len(c.estimates) / columns) for c in comparisons]
    figure, scale = new_figure(max(3.1 * columns + 1, 4.6), 3.4 * sum(rows) + 0.4), DensityScale()
    for number, comparison in enumerate(comparisons):
        for place, estimate in enumerate(comparison.estimates, sum(rows[:number]) * columns + 1):
            _draw_panel(figure.add_subplot(sum(rows), columns, place), comparison, estimate, scale)
    scale.add_bar(figure, figure.axes, "Pairs per bin")
    return Drawing(figure, _HEADER, (row for c in comparisons for row in _numbers(c)))


def _draw_panel(axes: Axes, pairs: Comparison, estimate: Estimate, scale: DensityScale) -> None:
    everything = pairs.gauge_mm, *(e.radar_mm for e in pairs.estimates)
    top_mm = 1.05 * max(np.nanmax(depth_mm, initial=1) for depth_mm in everything)
    has, edges = ~np.isnan(estimate.radar_mm), np.linspace(0, top_mm**0.5, _BINS + 1)
    counts = np.histogram2d(pairs.gauge_mm[has] ** 0.5, estimate.radar_mm[has] ** 0.5, [edges] * 2)
    scale.draw(axes, edges, counts[0])
    ticks_mm = [0, *round_ticks(top_mm / 20, top_mm)]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(np.sqrt(ticks_mm), [f"{mm:g}" for mm in ticks_mm], fontsize=8)
    duration = format_duration(pairs.duration_s)
    axes.set(xlabel=f"Gauge (mm in {duration})", ylabel=f"Radar (mm in {duration})")
    axes.set_title(f"{estimate.product}\nat {pairs.network}")
    validation = estimate.validation.replace("unknown", "may use these gauges")
    about = f"{has.sum():,} pairs\n{validation}"
    axes.text(0.04, 0.96, about, transform=axes.transAxes, va="top", fontsize=8)


def _numbers(pairs: Comparison) -> Iterator[tuple[object, ...]]:
    keys = pairs.network, format_duration(pairs.duration_s)
    start = {start_s: format_time(start_s) for start_s in np.unique(pairs.start_s).tolist()}
    for estimate in pairs.estimates:
        columns = pairs.station, pairs.start_s, pairs.gauge_mm, estimate.radar_mm.round(4)
        for station, start_s, gauge_mm, radar_mm in zip(*columns, strict=True):
            if not np.isnan(radar_mm):
                name = pairs.stations[station].name
                yield estimate.product, *keys, name, start[start_s], gauge_mm, radar_mm


def draw_overlap(counts: Mapping[tuple[str, str, str], Field]) -> Drawing:
    """By two radars and a season: the matches in 1 dB bins from 0 dBZ, as (radar, other)."""
    fullest = sorted((key for key in counts if counts[key].any()), key=lambda k: -counts[k].sum())
    if not (keys := [key for key in counts if key in fullest[:_MAX_PANELS]]):
        return nothing_to_draw("No two radars saw rain in the same air.", _OVERLAP_HEADER)
    columns, rows = min(len(keys), _MAX_COLUMNS), -(-len(keys) // _MAX_COLUMNS)
    figure, scale = new_figure(3.3 * columns + 1.3, 3.3 * rows + 0.5), DensityScale()
    for place, (radar, other, season) in enumerate(keys, 1):
        axes, matches = figure.add_subplot(rows, columns, place), counts[radar, other, season]
        scale.draw(axes, np.arange(MAX_DBZ + 1.0), matches)
        axes.set(xlabel=f"{radar} (dBZ)", ylabel=f"{other} (dBZ)")
        axes.set_title(f"{season}, {matches.sum():,.0f} matches")
    scale.add_bar(figure, figure.axes, "Matches per bin of 1 dB")
    numbers = (
        (*key, one + 0.5, other + 0.5, int(matches[one, other]))
        for key, matches in counts.items()
        for one, other in np.argwhere(matches).tolist()
    )
    return Drawing(figure, _OVERLAP_HEADER, numbers)
