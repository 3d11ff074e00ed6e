"""What every map has: axes in km, the radars, the gauges and the user's outline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from rainmill.model.grid import Grid
from rainmill.model.units import Field
from rainmill.report.charts.style import new_figure, round_ticks

MISSING_COLOUR = "#d4d4d4"
_TRACE = 1e-4
_MAX_GAUGES_AT_FULL_SIZE = 100
MAX_CELLS_ACROSS = 1000


@dataclass(frozen=True)
class BaseMap:
    """Positions are (lon, lat). A radar's comes after its name."""

    grid: Grid
    radars: Sequence[Sequence[Any]]
    gauges: Sequence[Sequence[float]]
    outline: Sequence[Sequence[Sequence[float]]]

    def panels(self, rows: int, columns: int, width_in: float = 3.6) -> tuple[Figure, Any]:
        """With room for a colour bar under each column."""
        aspect = min(max(self.grid.rows / self.grid.columns, 0.4), 1.4)
        height_in = rows * ((width_in - 0.3) * aspect + 0.35) + 1.6
        figure = new_figure(width_in * columns + 0.5, height_in)
        all_axes = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
        west, south, east, north = (edge_m / 1000 for edge_m in self.grid.bounds)
        for axes in all_axes.flat:
            axes.set(xlim=(west, east), ylim=(south, north), aspect=1, autoscale_on=False)
            axes.set(xlabel="x (km)", ylabel="y (km)")
            axes.locator_params(nbins=4)
            axes.label_outer()
        return figure, all_axes

    def show(
        self, axes: Axes, field: Field, norm: Normalize, palette: str = "viridis_r"
    ) -> AxesImage:
        """Below the scale is white, and missing is grey."""
        west, south, east, north = (edge_m / 1000 for edge_m in self.grid.bounds)
        colours = colormaps[palette].with_extremes(under="white", bad=MISSING_COLOUR)
        extent = west, east, south, north
        return axes.imshow(
            field, colours, norm, origin="lower", extent=extent, interpolation_stage="rgba"
        )

    def mark(self, axes: Axes, gauges: bool = True, legend: bool = False) -> None:
        lines = [self.km(line) for line in self.outline]
        axes.add_collection(LineCollection(lines, colors="black", linewidths=0.6), autolim=False)
        look: Any = {"color": "white", "edgecolors": "black", "linewidths": 0.6, "zorder": 3}
        if gauges and self.gauges:
            size = 10 * min(_MAX_GAUGES_AT_FULL_SIZE / len(self.gauges), 1) ** 0.5
            x_km, y_km = self.km(self.gauges).T
            axes.scatter(x_km, y_km, size, label="gauge", **look)
        if self.radars:
            sites_km = self.km([radar[1:] for radar in self.radars])
            axes.scatter(sites_km[:, 0], sites_km[:, 1], 45, marker="^", label="radar", **look)
            backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
            for (name, *_), site in zip(self.radars, sites_km, strict=True):
                label = axes.annotate(
                    name, site, (6, 4), textcoords="offset points", fontsize=7, bbox=backing
                )
                label.set_in_layout(False)
        if legend and axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower right")

    def km(self, points: Sequence[Sequence[float]]) -> Field:
        return np.column_stack(self.grid.project(*np.transpose(points))) / 1000

    def cells(self, fields: Sequence[Field]) -> Any:
        """Rows of x, y and the fields, for the cells in which any is known."""
        row, column = np.nonzero(~np.isnan(fields).all(axis=0))
        values = (field[row, column].astype(float).round(4).tolist() for field in fields)
        x_m, y_m = self.grid.x_m[column].tolist(), self.grid.y_m[row].tolist()
        return zip(x_m, y_m, *values, strict=True)


def root_scale(fields: Sequence[Field]) -> PowerNorm:
    """From a trace up to a top that a few extreme cells do not stretch."""
    positive = np.concatenate([field[field > 0] for field in fields])
    top = max(float(np.percentile(positive, 99.9)), 0.01) if positive.size else 1.0
    return PowerNorm(0.5, _TRACE, top)


def add_root_bar(image: AxesImage, under: Sequence[Axes], label: str, columns: int = 1) -> None:
    top = float(np.max(image.get_clim()))
    ticks = round_ticks(top / 60, top, 5 if columns == 1 else 7)
    add_bar(image, under, label, columns, extend="max", ticks=ticks, format="%g")


def add_bar(image: Any, under: Sequence[Axes], label: str, columns: int = 1, **more: Any) -> None:
    rows = -(-len(under) // columns)
    room = {"fraction": 0.06 / rows, "pad": 0.03 / rows, "aspect": 26 * columns}
    image.figure.colorbar(image, ax=list(under), location="bottom", label=label, **room, **more)


def coarse_grid(grid: Grid) -> Grid:
    """With no more cells than a printed panel has dots."""
    factor = _factor(grid.shape)
    rows, columns = (math.ceil(size / factor) for size in grid.shape)
    return replace(grid, resolution_m=grid.resolution_m * factor, rows=rows, columns=columns)


def block_means(field: Field) -> Field:
    """On the coarse grid, over the cells that are known."""
    if _factor(field.shape) == 1:
        return field
    blocks = _blocks(field)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(blocks, axis=0) / (~np.isnan(blocks)).sum(axis=0), np.float32)


def block_maxima(field: Field) -> Field:
    return np.asarray(np.fmax.reduce(_blocks(field)))


def _factor(shape: tuple[int, ...]) -> int:
    return math.ceil(max(shape) / MAX_CELLS_ACROSS)


def _blocks(field: Field) -> Field:
    """(cell of a block, row, column)."""
    n = _factor(field.shape)
    beyond = [(0, -size % n) for size in field.shape]
    whole = np.pad(np.asarray(field, np.float32), beyond, constant_values=np.nan)
    return np.array([whole[row::n, column::n] for row, column in np.ndindex(n, n)])
