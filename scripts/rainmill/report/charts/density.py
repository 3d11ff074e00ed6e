"""Counts in bins, on one logarithmic colour scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from rainmill.model.units import Field
from rainmill.report.charts.style import plain_log_ticks, round_ticks


class DensityScale:
    def __init__(self) -> None:
        self._norm, self._most = LogNorm(1, 10), 10.0

    def draw(self, axes: Axes, edges: Field, counts: Field) -> None:
        """`counts` is (x, y), with the same edges on both axes."""
        self._most = max(self._most, counts.max())
        occupied = np.ma.masked_equal(counts.T, 0)
        axes.pcolormesh(edges, edges, occupied, norm=self._norm, rasterized=True)
        axes.plot(edges[[0, -1]], edges[[0, -1]], color="grey", linewidth=0.8)
        axes.set(xlim=edges[[0, -1]], ylim=edges[[0, -1]])

    def add_bar(self, figure: Figure, beside: Sequence[Axes], label: str) -> None:
        self._norm.vmax = self._most
        look: Any = {"ticks": round_ticks(1, self._most), "shrink": 0.7, "aspect": 30}
        bar = figure.colorbar(ScalarMappable(self._norm), ax=list(beside), label=label, **look)
        plain_log_ticks(bar.ax.yaxis)
