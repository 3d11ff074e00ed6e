"""When there are data, and whether the gauges' clocks are right."""

from typing import Any

import numpy as np
from matplotlib.dates import date2num

from rainmill.model.time import format_time
from rainmill.model.units import Field
from rainmill.report.charts.style import (
    GUIDE,
    Drawing,
    add_legend,
    as_dates,
    new_figure,
    nothing_to_draw,
    product_styles,
    use_dates,
)

_MIN_WET_RECORDS = 10


def draw_availability(edges_s: Any, shares: dict[tuple[str, str], Field]) -> Drawing:
    """`shares` is by the kind and name of a source, with a value between each two edges."""
    figure = new_figure(10, 1.9 + 0.25 * len(shares))
    axes = figure.subplots()
    percent = 100 * np.array(list(shares.values()))
    days = date2num(as_dates(edges_s))  # type: ignore[no-untyped-call]
    rows = np.arange(len(shares) + 1) - 0.5
    mesh = axes.pcolormesh(days, rows, percent, cmap="YlGnBu", vmin=0, vmax=100, rasterized=True)
    axes.hlines(rows, days[0], days[-1], color="white", linewidth=3)
    axes.set_yticks(range(len(shares)), [f"{kind} {name}" for kind, name in shares])
    axes.invert_yaxis()
    use_dates(axes, 10)
    figure.colorbar(mesh, location="bottom", label="Available (%)", aspect=30, shrink=0.5)
    numbers = (
        (*key, format_time(start_s), round(value, 2))
        for key, series in zip(shares, percent.tolist(), strict=True)
        for start_s, value in zip(edges_s.tolist(), series, strict=False)
    )
    return Drawing(figure, ("kind", "name", "start", "available_percent"), numbers)


def draw_time_shifts(networks: dict[str, dict[str, Any]]) -> Drawing:
    header = "network", "against", "shift_min", "rho"
    curves = {
        name: [
            (lag_s / 60, rho)
            for lag_s, rho, wet in zip(n["lags_s"], n["rho_by_lag"], n["wet_by_lag"], strict=True)
            if rho is not None and wet >= _MIN_WET_RECORDS
        ]
        for name, n in networks.items()
    }
    if not (curves := {name: curve for name, curve in curves.items() if len(curve) > 1}):
        return nothing_to_draw("There is too little rain, or time, to check the clocks.", header)
    figure, styles, handles = new_figure(7, 3.4), product_styles(curves), {}
    axes = figure.subplots()
    axes.axvline(0, **GUIDE)
    for name, curve in curves.items():
        shift_min, rho = np.transpose(curve)
        label = f"{name} against {networks[name]['against']}"
        (handles[label],) = axes.plot(shift_min / 60, rho, markersize=3, **styles[name])
    axes.set(xlabel="Gauge times late by (h)", ylabel="Correlation of square roots")
    add_legend(figure, handles)
    numbers = ((name, networks[name]["against"], *p) for name in curves for p in curves[name])
    return Drawing(figure, header, numbers)
