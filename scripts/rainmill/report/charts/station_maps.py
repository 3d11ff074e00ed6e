"""Scores at each station (Overeem et al. 2025, Fig. 7)."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.colors import Normalize

from rainmill.model.series import row_label
from rainmill.model.time import parse_duration
from rainmill.report.charts.base_map import BaseMap, add_bar
from rainmill.report.charts.style import Drawing, nothing_to_draw
from rainmill.report.tables import Row, grouped

_HEADER = (
    *("variant", "product", "duration", "group", "lon", "lat", "n"),
    *("gauge_mean", "radar_mean", "bias", "cv", "rho"),
)
_MIN_MARGIN_M = 2000


def draw_stations(base: BaseMap, rows: list[Row]) -> Drawing:
    """At the longest duration for which stations have scores. One row of maps per product."""
    if not rows:
        return nothing_to_draw("No gauge sum could be paired with the radar.", _HEADER)
    scored = [row for row in rows if not row["note"]]
    duration = max((row["duration"] for row in scored or rows), key=parse_duration)
    rows = [row | {"error": row["radar_mean"] - row["gauge_mean"]} for row in rows]
    rows = [row for row in rows if row["duration"] == duration]
    labels = {"bias": "Bias (%)", "cv": "CV", "rho": "Correlation"}
    labels = labels if scored else {"error": f"Radar less gauge (mm in {duration})"}
    products = grouped(rows, row_label)
    base = _zoomed(base, rows)
    # Too few pairs for a score leave one map per product, and those stand side by side.
    figure, all_axes = base.panels(*((len(products), 3) if scored else (1, len(products))))
    panels_by_score = all_axes.T if scored else all_axes
    for panels, (name, label) in zip(panels_by_score, labels.items(), strict=True):
        palette, norm = _scale(name, np.array([row[name] for row in rows], float))
        for axes, (product, stations) in zip(panels, products.items(), strict=True):
            places_km = base.km([(row["lon"], row["lat"]) for row in stations])
            values = np.array([row[name] for row in stations], float)
            base.mark(axes, gauges=False)
            look: dict[str, Any] = {"edgecolors": "black", "linewidths": 0.5, "zorder": 4}
            axes.scatter(*places_km[np.isnan(values)].T, 8, "none", **look)
            size = 45 * min(100 / len(stations), 1) ** 0.5
            dots = axes.scatter(*places_km.T, size, values, cmap=palette, norm=norm, **look)
            axes.set_title(f"{product}, {duration}")
        extend = {"cv": "max", "rho": "min"}.get(name, "both")
        add_bar(dots, panels, label, 1 if scored else len(products), extend=extend)
    header = [name.replace("group", "station") for name in _HEADER]
    return Drawing(figure, header, ([row[key] for key in _HEADER] for row in rows))


def _scale(name: str, values: Any) -> tuple[str, Normalize]:
    known = values[~np.isnan(values)]
    top = max(float(np.percentile(np.abs(known), 95)), 0.1) if known.size else 1.0
    if name == "rho":
        return "viridis", Normalize(min(np.floor(10 * known.min(initial=0.9)) / 10, 0.9), 1)
    return ("viridis_r", Normalize(0, top)) if name == "cv" else ("BrBG", Normalize(-top, top))


def _zoomed(base: BaseMap, rows: list[Row]) -> BaseMap:
    places_m = 1000 * base.km([(row["lon"], row["lat"]) for row in rows])
    low_m, high_m = places_m.min(axis=0), places_m.max(axis=0)
    size_m = high_m - low_m
    margin_m = np.maximum((0.8 * size_m.max() - size_m) / 2, 0.1 * size_m.max()) + _MIN_MARGIN_M
    return replace(base, grid=base.grid.crop((*low_m - margin_m, *high_m + margin_m)) or base.grid)
