"""Radar against micro rain radars (Burgemeister et al. 2024, Figs. 5 to 7)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rainmill.report.charts.density import DensityScale
from rainmill.report.charts.style import (
    COLOURS,
    Drawing,
    new_figure,
    nothing_to_draw,
    plain_log_ticks,
)

Row = dict[str, Any]
_HEADER = ("radar", "mrr", "quantity", "mrr_from", "radar_from", "scans")


def draw_mrr(histograms: list[Row]) -> Drawing:
    """A row of panels for each radar and MRR. Each has a histogram in dBZ, and then in mm/h."""
    pairs = [own for own in zip(histograms[::2], histograms[1::2], strict=True) if own[0]["n"]]
    if not pairs:
        return nothing_to_draw("No radar and micro rain radar saw the same rain.", _HEADER)
    figure, scale = new_figure(11, 3.3 * len(pairs) + 0.5), DensityScale()
    panels = figure.subplots(len(pairs), 3, squeeze=False)
    for row, (dbz, rate) in zip(panels, pairs, strict=True):
        for axes, own, unit in ((row[0], dbz, "dBZ"), (row[1], rate, "mm/h")):
            scale.draw(axes, np.array(own["edges"]), np.array(own["joint"]))
            axes.set(xlabel=f"{own['mrr']} ({unit})", ylabel=f"{own['radar']} ({unit})")
            axes.text(0.04, 0.96, _scores(own), transform=axes.transAxes, va="top", fontsize=8)
        row[0].set_title(f"{dbz['mrr']}: {dbz['validation']}")
        row[1].set(xscale="log", yscale="log")
        plain_log_ticks(row[1].xaxis)
        plain_log_ticks(row[1].yaxis)
        _draw_distributions(row[2], rate)
    scale.add_bar(figure, list(panels.flat), "Scans per bin")
    return Drawing(figure, _HEADER, (line for own in histograms for line in _numbers(own)))


def _scores(own: Row) -> str:
    if own.get("r") is None:
        return f"{own['n']:,} scans"
    return f"{own['n']:,} scans\nbias {own['bias']:+.2f}\nRMSE {own['rmse']:.2f}\nr {own['r']:.2f}"


def _draw_distributions(axes: Axes, rate: Row) -> None:
    for counts, label, colour in zip(rate["frequencies"], ("MRR", "radar"), COLOURS, strict=False):
        axes.stairs(counts, rate["edges"], label=label, color=colour, linewidth=1.5)
    axes.set(xscale="log", xlabel="Rain rate (mm/h)", ylabel="Scans per bin")
    plain_log_ticks(axes.xaxis)
    axes.legend(frameon=False)


def _numbers(own: Row) -> Iterator[tuple[object, ...]]:
    """A row with one side empty belongs to the other side's distribution."""
    keys, edges = (own["radar"], own["mrr"], own["quantity"]), own["edges"]
    for mrr, radar in np.argwhere(own["joint"]).tolist():
        yield *keys, edges[mrr], edges[radar], own["joint"][mrr][radar]
    for edge, at_mrr, at_radar in zip(edges, *own["frequencies"], strict=False):
        yield *keys, edge, None, at_mrr
        yield *keys, None, edge, at_radar
