"""Maps of the period's rain, of the data behind it, and of the cells that stand out."""

from collections.abc import Iterator, Sequence
from itertools import chain, cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from rainmill.model.time import format_duration
from rainmill.model.units import Field
from rainmill.report.charts.base_map import BaseMap, add_bar, add_root_bar, root_scale
from rainmill.report.charts.style import Drawing

_MAX_COLUMNS = 3
_HOT_SPOT_COLUMNS = ("x_m", "y_m", "mm", "surroundings_mm", "lon", "lat", "steps", "standout_steps")
_PANEL_IN, _MIN_MARK_PT = 4.6, 2.0
_LABEL_OFFSETS_PT = (-20, 12), (-22, -14), (16, 14), (18, -16), (-2, -26)  # patches can be close
_RED = "#d7191c"


class Extremes(NamedTuple):
    label: str
    step_s: int
    maximum_mm_h: Field
    wet_percent: Field
    heavy_percent: Field


def draw_rain(
    base: BaseMap,
    totals_mm: dict[str, Field],
    availability: Field,
    scale: Sequence[Field],
    titles: dict[str, str] | None = None,
) -> Drawing:
    figure, ((*rain_axes, last),) = base.panels(1, len(totals_mm) + 1, 4.0)
    norm = root_scale(scale)
    for axes, (product, total_mm) in zip(rain_axes, totals_mm.items(), strict=True):
        image = base.show(axes, total_mm, norm)
        axes.set_title((titles or {}).get(product, product))
        base.mark(axes)
    label = "Rain in the steps with data (mm); white is dry, grey is missing"
    add_root_bar(image, rain_axes, label, len(rain_axes))
    availability = np.where(availability > 0, availability, np.nan)
    image = base.show(last, 100 * availability, Normalize(0, 100), "YlGnBu")
    last.set_title("availability")
    base.mark(last, legend=True)
    add_bar(image, [last], "Steps with data (%); grey is none")
    header = ["x_m", "y_m", *(f"{product}_mm" for product in totals_mm), "availability"]
    return Drawing(figure, header, base.cells([*totals_mm.values(), availability]))


def draw_extremes(
    base: BaseMap, products: Sequence[Extremes], rates_mm_h: Sequence[float]
) -> Drawing:
    """One row per product (Overeem et al. 2025, Fig. 3)."""
    figure, all_axes = base.panels(len(products), 3)
    labels = (
        "Wettest step (mm/h)",
        f"Steps with at least {rates_mm_h[0]:g} mm/h (%)",
        f"Steps with over {rates_mm_h[1]:g} mm/h (%)",
    )
    maps = zip(*((p.maximum_mm_h, p.wet_percent, p.heavy_percent) for p in products), strict=True)
    for column, label, fields in zip(all_axes.T, labels, maps, strict=True):
        norm = root_scale(fields)
        for axes, product, field in zip(column, products, fields, strict=True):
            image = base.show(axes, field, norm)
            axes.set_title(f"{product.label}, {format_duration(product.step_s)} steps")
            base.mark(axes, gauges=False)
        add_root_bar(image, column, label)
    rows = ((p.label, *cell) for p in products for cell in base.cells(p[2:]))
    return Drawing(figure, ("product", "x_m", "y_m", *Extremes._fields[2:]), rows)


def draw_beside_gauges(
    base: BaseMap, interpolated_mm: Field, gauges: Field, totals_mm: dict[str, Field]
) -> Drawing:
    """`gauges` has a row of lon, lat and mm for each. All maps show them in the maps' colours."""
    maps = [("gauges, interpolated", interpolated_mm), *totals_mm.items()]
    columns = len(maps) if len(maps) <= _MAX_COLUMNS else (len(maps) + 1) // 2
    figure, all_axes = base.panels(-(-len(maps) // columns), columns, 4.0)
    norm = root_scale([*totals_mm.values(), gauges[:, 2]])
    places_km = base.km(gauges[:, :2].tolist())
    for axes, (label, total_mm) in zip(all_axes.flat, maps, strict=False):
        image = base.show(axes, total_mm, norm)
        axes.set_title(label)
        base.mark(axes, gauges=False)
        colours = image.to_rgba(gauges[:, 2])
        axes.scatter(*places_km.T, 22, colours, edgecolors="black", linewidths=0.6)
    for axes in all_axes.flat[len(maps) :]:
        axes.set_axis_off()
    label = "Rain (mm); dots are gauges, white is dry, grey is missing"
    add_root_bar(image, list(all_axes.flat), label, columns)
    dots = zip((1000 * places_km).round(), gauges[:, 2], strict=True)
    rows = [("gauge", *place_m, round(mm, 4)) for place_m, mm in dots]
    cells = ((label, *cell) for label, total_mm in maps for cell in base.cells([total_mm]))
    return Drawing(figure, ("product", "x_m", "y_m", "mm"), chain(rows, cells))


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
        _mark_hot_spots(axes, product, max(72 * _PANEL_IN / max(base.grid.shape), _MIN_MARK_PT))
    label = "Rain (mm); white is dry, grey is missing"
    add_root_bar(image, list(all_axes), label, len(products))
    return Drawing(figure, ("product", "layer", *_HOT_SPOT_COLUMNS), _hot_spot_rows(base, products))


def _hot_spot_rows(base: BaseMap, products: Sequence[HotSpotMap]) -> Iterator[tuple[object, ...]]:
    for product in products:
        for cell in product.cells:
            yield product.label, "hot spot", *(cell[key] for key in _HOT_SPOT_COLUMNS)
    for product in products:
        for values in base.cells([product.total_mm]):
            yield product.label, "total", *values, *[None] * (len(_HOT_SPOT_COLUMNS) - len(values))


def _mark_hot_spots(axes: Axes, product: HotSpotMap, size_pt: float) -> None:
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
