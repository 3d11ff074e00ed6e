"""Scores by threshold, season and distance."""

from typing import Any

import numpy as np

from rainmill.model.series import product_label
from rainmill.report.charts.style import (
    GUIDE,
    SCORES,
    Drawing,
    add_legend,
    new_figure,
    nothing_to_draw,
    product_styles,
    row_title,
)

Row = dict[str, Any]
_HEADER = ("variant", "product", "network", "duration", "by", "group", "n", *SCORES)
_SHOWN = ("bias", "cv", "kge")
# The axis label, the line style of each `by`, and why there may be nothing to show.
_KINDS = {
    "thresholds": ("Threshold (mm)", {"gauge above": "-", "radar or gauge above": "--"}, ""),
    "seasons": ("Season", {"season": "-"}, ""),
    "distance": ("Distance (km)", {"distance": "-"}, ", or no radar's position is known"),
}
_SEASONS = ["DJF", "MAM", "JJA", "SON"]


def draw_groups(kind: str, groups: list[Row]) -> Drawing:
    """One row of panels per network and duration."""
    axis_label, line_styles, other_reason = _KINDS[kind]
    styles = product_styles(map(_label, groups))
    rows = [row for row in groups if row["by"] in line_styles]
    panels: dict[str, list[Row]] = {}
    for row in rows:
        panels.setdefault(f"{row['network']}, {row['duration']} sums", []).append(row)
    panels = {title: own for title, own in panels.items() if not all(row["note"] for row in own)}
    if not panels:
        return nothing_to_draw(f"No group has enough pairs for a score{other_reason}.", _HEADER)
    figure = new_figure(10, 0.9 + 2.3 * len(panels))
    handles: dict[str, Any] = {}
    all_axes = figure.subplots(len(panels), len(_SHOWN), squeeze=False)
    for (title, own), row_of_axes in zip(panels.items(), all_axes, strict=True):
        names = _SEASONS if kind == "seasons" else sorted({r["group"] for r in own}, key=_number)
        lines: dict[tuple[str, str], list[Row]] = {}
        for row in own:
            lines.setdefault((_label(row), row["by"]), []).append(row)
        for axes, score in zip(row_of_axes, _SHOWN, strict=True):
            axes.axhline(SCORES[score][1], **GUIDE)
            for (label, by), points in lines.items():
                by_group = {point["group"]: point[score] for point in points}
                values = np.array([by_group.get(name) for name in names], float)
                (line,) = axes.plot(
                    values, linestyle=line_styles[by], markersize=4, **styles[label]
                )
                handles.setdefault(label, line)
            ticks = [name.rsplit(" ", 1)[0].replace(" to ", "\N{EN DASH}\n") for name in names]
            axes.set_xticks(range(len(names)), ticks, fontsize=8)
            axes.set(xlabel=axis_label, ylabel=SCORES[score][0], xlim=(-0.4, len(names) - 0.6))
        row_title(row_of_axes, title)
    add_legend(figure, handles)
    return Drawing(figure, _HEADER, ([row[key] for key in _HEADER] for row in rows))


def _number(group: str) -> float:
    return float(group.split()[0])


def _label(row: Row) -> str:
    return product_label(row["variant"], row["product"])
