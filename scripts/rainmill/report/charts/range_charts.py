"""The ranges of the rain: whether they hold, and what they look like."""

from collections.abc import Sequence

import numpy as np

from rainmill.model.series import row_label
from rainmill.model.units import Field
from rainmill.report.charts.base_map import BaseMap, add_root_bar, root_scale
from rainmill.report.charts.style import COLOURS, GUIDE, Drawing, new_figure, nothing_to_draw
from rainmill.report.tables import Row, grouped

_SUBSETS = {"wet": "rain", "heavy": "heavy rain"}
_HEADER = "variant", "product", "network", "duration", "subset", "pit_from", "pit_to", "n"
_MAX_ROWS = 8
TOO_FEW = "There are too few pairs of gauge and radar for ranges."


def draw_pit(scores: Sequence[Row]) -> Drawing:
    shown = [row for row in scores if row["pit"] and row["subset"] in _SUBSETS]
    groups = grouped(shown, lambda row: f"{row_label(row)}: {row['network']}, {row['duration']}")
    if not groups:
        return nothing_to_draw(TOO_FEW, _HEADER)
    titles = list(groups)[:_MAX_ROWS]
    figure = new_figure(8, 0.8 + 1.6 * len(titles))
    all_axes = figure.subplots(len(titles), len(_SUBSETS), sharex=True, squeeze=False)
    for row_axes, title in zip(all_axes, titles, strict=True):
        row_axes[0].set_ylabel("Share (%)")
        for row in groups[title]:
            axes, bins = row_axes[list(_SUBSETS).index(row["subset"])], len(row["pit"])
            even = 100 / bins
            chance = 2 * np.sqrt(even * (100 - even) / row["n"])
            axes.axhspan(even - chance, even + chance, color="#dddddd", zorder=0)
            axes.axhline(even, **GUIDE)
            shares = 100 * np.array(row["pit"]) / row["n"]
            axes.bar((np.arange(bins) + 0.5) / bins, shares, 0.8 / bins, color=COLOURS[0])
            axes.set(xlim=(0, 1), ylim=(0, max(2.5 * even, 1.05 * shares.max())))
            axes.set_title(f"{title}\n{_SUBSETS[row['subset']]}, {row['n']:,} pairs", size=8)
    for axes in all_axes[-1]:
        axes.set_xlabel("Chance of less rain than the gauge had")
    rows = (
        (*(row[key] for key in _HEADER[:5]), n / len(row["pit"]), (n + 1) / len(row["pit"]), count)
        for row in shown
        for n, count in enumerate(row["pit"])
    )
    return Drawing(figure, _HEADER, rows)


def draw_range_map(base: BaseMap, label: str, window: str, maps_mm: Sequence[Field]) -> Drawing:
    """`maps_mm` are the 5 % quantile, the estimate and the 95 % quantile."""
    figure, (all_axes,) = base.panels(1, 3, 4.0)
    norm = root_scale(maps_mm[1:])
    for axes, title, field in zip(all_axes, ("5 %", label, "95 %"), maps_mm, strict=True):
        image = base.show(axes, field, norm)
        axes.set_title(title)
        base.mark(axes)
    add_root_bar(
        image, list(all_axes), f"Rain in the {window} (mm); white is dry, grey is missing", 3
    )
    header = "x_m", "y_m", "q05_mm", "precipitation_mm", "q95_mm"
    return Drawing(figure, header, base.cells(maps_mm))
