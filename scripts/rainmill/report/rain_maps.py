"""Maps of the period's rain and of the data behind it."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize, PowerNorm
from matplotlib.image import AxesImage

from rainmill.model.grid import Grid
from rainmill.model.units import Field
from rainmill.report.style import Drawing, new_figure

_MISSING_COLOUR = "#d4d4d4"
_DRY_MM = 1e-4


@dataclass(frozen=True)
class Places:
    """Positions as (lon, lat)."""

    radars: dict[str, tuple[float, float]]
    gauges: list[tuple[float, float]]


def scale_top_mm(totals_mm: list[Field]) -> float:
    """The top of a colour scale that a few extreme cells do not stretch."""
    wet_mm = np.concatenate([total[total > 0] for total in totals_mm])
    return max(float(np.percentile(wet_mm, 99.9)), 0.01) if wet_mm.size else 1.0


def draw_rain(
    grid: Grid, totals_mm: dict[str, Field], availability: Field, top_mm: float, places: Places
) -> Drawing:
    aspect = min(max(grid.rows / grid.columns, 0.4), 1.6)
    figure = new_figure(4.2 * (len(totals_mm) + 1), 3.7 * aspect + 1.9)
    *rain_axes, last = figure.subplots(1, len(totals_mm) + 1, sharex=True, sharey=True)
    palette = colormaps["viridis_r"].with_extremes(under="white")
    for axes, (product, total_mm) in zip(rain_axes, totals_mm.items(), strict=True):
        image = _map(axes, grid, total_mm, palette, PowerNorm(0.5, _DRY_MM, top_mm), places)
        axes.set_title(product.capitalize())
    label = "Rain in the steps with data (mm); white is dry, grey is missing"
    figure.colorbar(
        image,
        ax=rain_axes,
        location="bottom",
        extend="max",
        label=label,
        ticks=_ticks_mm(top_mm),
        format="%g",
        aspect=20 * len(rain_axes),
    )
    percent = np.where(availability > 0, 100 * availability, np.nan)
    image = _map(last, grid, percent, colormaps["magma"], Normalize(0, 100), places)
    last.set_title("Availability")
    figure.colorbar(image, ax=last, location="bottom", label="Steps with data (%); grey is none")
    rain_axes[0].set_ylabel("y (km)")
    last.legend(loc="lower right", fontsize=8)

    row, column = np.nonzero(availability > 0)
    maps = [
        np.round(field[row, column].astype(float), 4)
        for field in (*totals_mm.values(), availability)
    ]
    header = ["x_m", "y_m", *(f"{product}_mm" for product in totals_mm), "availability"]
    return Drawing(figure, header, zip(grid.x_m[column], grid.y_m[row], *maps, strict=True))


def _ticks_mm(top_mm: float) -> list[float]:
    round_mm = (digit * 10.0**power for power in range(-4, 5) for digit in (1, 2, 5))
    return [mm for mm in round_mm if top_mm / 100 < mm <= top_mm]


def _map(
    axes: Axes, grid: Grid, field: Field, palette: Colormap, norm: Normalize, places: Places
) -> AxesImage:
    west, south, east, north = (edge_m / 1000 for edge_m in grid.bounds)
    image = axes.imshow(
        field,
        palette.with_extremes(bad=_MISSING_COLOUR),
        norm,
        origin="lower",
        extent=(west, east, south, north),
        interpolation_stage="rgba",
    )
    axes.set_autoscale_on(False)
    axes.set_xlabel("x (km)")
    marks = (("gauge", places.gauges, "o", 12), ("radar", list(places.radars.values()), "^", 45))
    for label, sites, marker, size in marks:
        if sites:
            x_m, y_m = grid.project(*np.transpose(sites))
            axes.scatter(
                x_m / 1000,
                y_m / 1000,
                size,
                "white",
                marker=marker,
                edgecolors="black",
                linewidths=0.6,
                label=label,
            )
    for name, site in places.radars.items():
        x_m, y_m = grid.project(*np.transpose([site]))
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
        axes.annotate(
            name,
            (x_m[0] / 1000, y_m[0] / 1000),
            (6, 4),
            textcoords="offset points",
            fontsize=7,
            bbox=backing,
        )
    return image
