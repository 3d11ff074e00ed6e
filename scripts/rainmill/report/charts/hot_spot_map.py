"""The cells that stay wetter than their surroundings, on the period's rain."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

from matplotlib.axes import Axes

from rainmill.model.units import Field
from rainmill.report.charts.base_map import BaseMap, add_root_bar, root_scale
from rainmill.report.charts.style import Drawing

_COLUMNS = ("x_m", "y_m", "mm", "surroundings_mm", "lon", "lat", "steps", "standout_steps")
_PANEL_IN, _MIN_MARK_PT = 4.6, 2.0
_LABEL_OFFSETS_PT = (-20, 12), (-22, -14), (16, 14), (18, -16), (-2, -26)  # patches can be close
_RED = "#d7191c"


class HotSpotMap(NamedTuple):
    label: str
    total_mm: Field
    cells: list[dict[str, float]]
    worst: list[dict[str, float]]


def draw_hot_spots(base: BaseMap, products: Sequence[HotSpotMap]) -> Drawing:
    figure, (all_axes,) = base.panels(1, len(products), _PANEL_IN)
    norm = root_scale([product.total_mm for product in products])
    for axes, product in zip(all_axes, products, strict=True):
        image = base.show(axes, product.total_mm, norm, "Blues")
        count = len(product.cells)
        axes.set_title(f"{product.label}: {count:,} cell{'s' * (count != 1)}")
        base.mark(axes, gauges=False)
        _mark(axes, product, max(72 * _PANEL_IN / max(base.grid.shape), _MIN_MARK_PT))
    label = "Rain (mm); white is dry, grey is missing"
    add_root_bar(image, list(all_axes), label, len(products))
    return Drawing(figure, ("product", "layer", *_COLUMNS), _rows(base, products))


def _rows(base: BaseMap, products: Sequence[HotSpotMap]) -> Iterator[tuple[object, ...]]:
    for product in products:
        for cell in product.cells:
            yield product.label, "hot spot", *(cell[key] for key in _COLUMNS)
    for product in products:
        for values in base.cells([product.total_mm]):
            yield product.label, "total", *values, *[None] * (len(_COLUMNS) - len(values))


def _mark(axes: Axes, product: HotSpotMap, size_pt: float) -> None:
    x_km, y_km = ([cell[key] / 1000 for cell in product.cells] for key in ("x_m", "y_m"))
    axes.scatter(x_km, y_km, size_pt**2, _RED, marker="s", linewidths=0, rasterized=True)
    backing = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0.6}
    for number, (cell, offset_pt) in enumerate(zip(product.worst, cycle(_LABEL_OFFSETS_PT)), 1):
        label = axes.annotate(
            str(number),
            (cell["x_m"] / 1000, cell["y_m"] / 1000),
            offset_pt,
            textcoords="offset points",
            fontsize=7,
            bbox=backing,
            arrowprops={"arrowstyle": "-", "linewidth": 0.6, "shrinkB": 0},
        )
        label.set_in_layout(False)
