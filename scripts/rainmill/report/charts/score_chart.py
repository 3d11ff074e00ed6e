"""The products' scores: side by side, their differences, and by threshold, season and distance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rainmill.model.maps import PHASES
from rainmill.model.series import OWN_PRODUCTS, row_label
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
from rainmill.report.tables import Row, by_sums, grouped, lowest_threshold_mm

_KEYS = ("variant", "product", "network", "duration", "threshold", "n")
_STYLES = product_styles(("adjusted", "unadjusted", "reference"))
_BOUNDS = ("low", "high")
_GROUP_HEADER = ("variant", "product", "network", "duration", "by", "group", "n", *SCORES)
_GROUP_SCORES = ("bias", "cv", "kge")
# The axis label, the line style of each `by`, and why there may be nothing to show.
_GROUPINGS = {
    "thresholds": ("Threshold (mm)", {"gauge above": "-", "radar or gauge above": "--"}, ""),
    "seasons": ("Season", {"season": "-"}, ""),
    "phases": ("Phase at the ground", {"phase": "-"}, ""),
    "distance": ("Distance (km)", {"distance": "-"}, ", or no radar's position is known"),
}
_NAMED_GROUPS = {"seasons": ["DJF", "MAM", "JJA", "SON"], "phases": list(PHASES)}


def draw_scores(scores: list[Row], intervals: list[Row]) -> Drawing:
    """One row of panels per network and duration, at the lowest threshold."""
    lowest_mm = lowest_threshold_mm(scores)
    scores = [dict(row) for row in scores if row["threshold"] == lowest_mm]
    by_key = {tuple(row[key] for key in _KEYS): row for row in scores}
    intervals = [row for row in intervals if row["threshold"] == lowest_mm]
    for row in intervals:
        scored = by_key[tuple(row[key] for key in _KEYS)]
        scored.update({f"{row['score']}_{bound}": row[bound] for bound in _BOUNDS})
    header = (*_KEYS, *SCORES, *(f"{score}_{bound}" for score in SCORES for bound in _BOUNDS))
    drawing = _draw(intervals, ("value", *_BOUNDS), "{}")
    return drawing._replace(header=header, rows=([r.get(k) for k in header] for r in scores))


def draw_differences(intervals: list[Row]) -> Drawing:
    lowest_mm = lowest_threshold_mm(intervals)
    rows = [
        row | {"against": f"\nless {row['baseline']}"}
        for row in intervals
        if row["threshold"] == lowest_mm and row["baseline"]
    ]
    if intervals and not rows:
        return nothing_to_draw("There is only one product, so nothing to compare.")
    columns = ("difference", "difference_low", "difference_high")
    header = (*_KEYS, "score", "baseline", *columns, "beyond_noise")
    numbers = ([row[key] for key in header] for row in rows if row["score"] in SCORES)
    return _draw(rows, columns, "{}, difference")._replace(header=header, rows=numbers)


def _draw(rows: list[Row], columns: tuple[str, ...], axis_label: str) -> Drawing:
    if not (groups := by_sums(rows)):
        return nothing_to_draw("There are too few pairs for a score.")
    labels = [list(dict.fromkeys(map(_label, group))) for group in groups.values()]
    heights = [0.3 + sum(0.22 + 0.14 * ("\n" in label) for label in names) for names in labels]
    figure = new_figure(10, 0.4 + sum(heights) + 0.8 * len(groups))
    panels = figure.subplots(
        len(groups), len(SCORES), sharey="row", squeeze=False, height_ratios=heights
    )
    for (title, group), names, row_of_panels in zip(groups.items(), labels, panels, strict=True):
        for axes, (score, (label, perfect)) in zip(row_of_panels, SCORES.items(), strict=True):
            axes.axvline(perfect if columns[0] == "value" else 0, **GUIDE)
            for row in (row for row in group if row["score"] == score):
                is_filled = columns[0] == "value" or row["beyond_noise"] == "yes"
                _mark(axes, names.index(_label(row)), row, columns, is_filled)
            axes.set(xlabel=axis_label.format(label), ylim=(len(names) - 0.5, -0.5))
            axes.locator_params("x", nbins=4)
        row_of_panels[0].set_yticks(range(len(names)), names)
        blocks = sorted({row["blocks"] for row in group if row["low"] is not None})
        how = f"intervals by {' or '.join(blocks)}" if blocks else "too few gauges for intervals"
        row_title(row_of_panels, f"{title}; {how}")
    return Drawing(figure, (), ())


def _mark(axes: Axes, place: int, row: Row, columns: tuple[str, ...], is_filled: bool) -> None:
    value, *bounds = np.array([row[column] for column in columns], float)
    style = _STYLES[row["product"] if row["product"] in OWN_PRODUCTS else "reference"]
    axes.plot(bounds, [place, place], color=style["color"], linewidth=1.5)
    axes.plot(value, place, markerfacecolor=style["color"] if is_filled else "white", **style)


def _label(row: Row) -> str:
    return f"{row_label(row)}{row.get('against', '')}"


def draw_groups(kind: str, groups: list[Row]) -> Drawing:
    """One row of panels per network and duration."""
    axis_label, line_styles, other_reason = _GROUPINGS[kind]
    styles = product_styles(map(row_label, groups))
    rows = [row for row in groups if row["by"] in line_styles]
    panels = {k: group for k, group in by_sums(rows).items() if not all(r["note"] for r in group)}
    if not panels:
        return nothing_to_draw(
            f"No group has enough pairs for a score{other_reason}.", _GROUP_HEADER
        )
    figure = new_figure(10, 0.9 + 2.3 * len(panels))
    handles: dict[str, Any] = {}
    all_axes = figure.subplots(len(panels), len(_GROUP_SCORES), squeeze=False)
    for (title, group), row_of_axes in zip(panels.items(), all_axes, strict=True):
        names = _NAMED_GROUPS.get(kind) or sorted({r["group"] for r in group}, key=_number)
        lines = grouped(group, lambda row: (row_label(row), row["by"]))
        for axes, score in zip(row_of_axes, _GROUP_SCORES, strict=True):
            axes.axhline(SCORES[score][1], **GUIDE)
            for (label, by), points in lines.items():
                by_group = {point["group"]: point[score] for point in points}
                values = np.array([by_group.get(name) for name in names], float)
                look = styles[label] | {"linestyle": line_styles[by], "markersize": 4}
                (line,) = axes.plot(values, **look)
                handles.setdefault(label, line)
            ticks = [name.rsplit(" ", 1)[0].replace(" to ", "\N{EN DASH}\n") for name in names]
            axes.set_xticks(range(len(names)), ticks, fontsize=8)
            axes.set(xlabel=axis_label, ylabel=SCORES[score][0], xlim=(-0.4, len(names) - 0.6))
        row_title(row_of_axes, title)
    add_legend(figure, handles)
    return Drawing(figure, _GROUP_HEADER, ([row[key] for key in _GROUP_HEADER] for row in rows))


def _number(group: str) -> float:
    return float(group.split()[0])
