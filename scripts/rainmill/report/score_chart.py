"""The variants' scores side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rainmill.report.style import PRODUCT_COLOURS, PRODUCT_MARKERS, Drawing, new_figure

# Each score's label, and its value for a perfect radar.
_SCORES = {"bias": ("Bias (%)", 0), "cv": ("CV", 0), "rmse": ("RMSE (mm)", 0), "kge": ("KGE", 1)}
_KEYS = ("variant", "product", "network", "duration", "threshold", "n")


def draw_scores(scores: list[dict[str, Any]]) -> Drawing:
    """One row of panels per network and duration, at the lowest threshold."""
    lowest_mm = min(row["threshold"] for row in scores)
    scores = [row for row in scores if row["threshold"] == lowest_mm]
    variants = list(dict.fromkeys(row["variant"] for row in scores))
    groups = list(dict.fromkeys((row["network"], row["duration"]) for row in scores))
    figure = new_figure(10, 0.9 + len(groups) * (1.0 + 0.22 * len(variants)))
    panels = figure.subplots(len(groups), len(_SCORES), sharey=True, squeeze=False)
    for group, row_of_panels in zip(groups, panels, strict=True):
        rows = [row for row in scores if (row["network"], row["duration"]) == group]
        for axes, score in zip(row_of_panels, _SCORES, strict=True):
            _draw_panel(axes, rows, score, variants)
        held_out = any(row["validation"] == "leave-one-out" for row in rows)
        title = ", ".join(group) + " (adjusted: leave-one-out)" * held_out
        row_of_panels[0].set_title(title, loc="left").set_in_layout(False)
        row_of_panels[-1].set_title(" ")  # keeps room for the title, which may span panels
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    header = (*_KEYS, *_SCORES)
    return Drawing(figure, header, ([row[key] for key in header] for row in scores))


def _draw_panel(axes: Axes, rows: list[dict[str, Any]], score: str, variants: list[str]) -> None:
    label, perfect = _SCORES[score]
    axes.axvline(perfect, color="grey", linewidth=0.8)
    for product, colour in PRODUCT_COLOURS.items():
        if own := [row for row in rows if row["product"] == product]:
            values = np.array([row[score] for row in own], float)
            places = [variants.index(row["variant"]) for row in own]
            axes.plot(values, places, PRODUCT_MARKERS[product], color=colour, label=product)
    axes.set_yticks(range(len(variants)), variants)
    axes.set(xlabel=label, ylim=(len(variants) - 0.5, -0.5))
    axes.margins(x=0.1)
    axes.grid(axis="y", color="#e6e6e6")
