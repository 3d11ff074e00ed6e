"""The heavy-rain figures (Schleiss et al. 2020, Figs. 4 and 7 to 9)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rainmill.model.series import row_label
from rainmill.model.time import format_day, format_time
from rainmill.report.charts.style import (
    GUIDE,
    Drawing,
    add_legend,
    as_dates,
    new_figure,
    nothing_to_draw,
    plain_log_ticks,
    product_styles,
    round_ticks,
    row_title,
    use_dates,
)
from rainmill.report.tables import Row, by_network

_KEYS = ("variant", "product", "network", "duration", "match")
_EVENTS_SHOWN = 3
_PERCENTILES = (10, 25, 50, 75, 90)
_NO_EVENT = "No complete rain event was found."
_ALONG = {"percent_per_mm_h": ("Gauge (mm/h)", "mm/h"), "percent_per_km": ("Distance (km)", "km")}


def draw_events(series: list[Row]) -> Drawing:
    """One row per network: the first product's heaviest events, with all that have them."""
    header = (*_KEYS, "station", "start", "gauge_mm_h", "radar_mm_h")
    if not (networks := by_network([product for product in series if product["events"]])):
        return nothing_to_draw(_NO_EVENT, header)
    columns = min(max(len(products[0]["events"]) for products in networks.values()), _EVENTS_SHOWN)
    figure = new_figure(2 * columns + 4, 0.9 + 2.7 * len(networks))
    styles = product_styles(map(row_label, series))
    all_axes, handles, rows = figure.subplots(len(networks), columns, squeeze=False), {}, []
    for products, row_of_axes in zip(networks.values(), all_axes, strict=True):
        leading = products[0]
        for axes in row_of_axes[len(leading["events"]) :]:
            axes.set_axis_off()
        for axes, event in zip(row_of_axes, leading["events"], strict=False):
            handles["gauge"] = _steps(axes, leading, event, "gauge", color="#c4c4c4", fill=True)
            for product, same in _same_event(products, event):
                colour = styles[row_label(product)]["color"]
                handles[row_label(product)] = _steps(axes, product, same, "radar", color=colour)
                keys = [*(product[key] for key in _KEYS), same["station"]]
                rates = same["gauge_mm_h"], same["radar_mm_h"]
                starts = map(format_time, _edges_s(product, same).tolist())
                rows += [[*keys, *record] for record in zip(starts, *rates, strict=False)]
            day = format_day(event["start_s"])
            axes.set_title(f"{_title(leading)}\n{event['station']}, {day}")
            axes.set_ylabel("Rain rate (mm/h)")
            use_dates(axes, 5)
    add_legend(figure, handles)
    return Drawing(figure, header, rows)


def draw_conditional_bias(series: list[Row], summary: list[Row]) -> Drawing:
    """One row per product and network: against intensity, and against distance if that is known."""
    header = (*_KEYS, "station", "distance_km", "gauge_mm_h", "radar_mm_h")
    fits = [p for p in zip(series, summary, strict=True) if p[1]["percent_per_mm_h"] is not None]
    if not fits:
        return nothing_to_draw("There are too few pairs in rain events for a fit.", header)
    slopes = [name for name in _ALONG if any(fit[name] is not None for _, fit in fits)]
    figure = new_figure(3.5 * len(slopes) + 2.5, 0.4 + 2.5 * len(fits))
    styles = product_styles(map(row_label, series))
    all_axes, rows = figure.subplots(len(fits), len(slopes), sharey=True, squeeze=False), []
    for (product, fit), row_of_axes in zip(fits, all_axes, strict=True):
        points = list(_wet_pairs(product))
        distance_km, gauge_mm_h, radar_mm_h = np.array([p[1:] for p in points], float).T
        colour = styles[row_label(product)]["color"]
        for axes, name, along in zip(row_of_axes, slopes, (gauge_mm_h, distance_km), strict=False):
            _draw_fit(axes, along, gauge_mm_h / radar_mm_h, fit, name, colour)
        row_of_axes[0].set_ylabel("Gauge / radar")
        row_title(row_of_axes, f"{row_label(product)} at {_title(product)}")
        rows += [[*(product[key] for key in _KEYS), *point] for point in points]
    _ratio_axis(all_axes[0, 0])
    return Drawing(figure, header, rows)


def draw_peak_bias(events: list[Row], summary: list[Row]) -> Drawing:
    """One panel per network."""
    header = (*_KEYS, "window_min", "events", *(f"percentile_{p}" for p in _PERCENTILES))
    if not (networks := by_network([row for row in summary if not row["note"]])):
        return nothing_to_draw("There are too few pairs in rain events for a score.", header)
    figure = new_figure(8, 0.9 + 2.9 * len(networks))
    styles = product_styles(map(row_label, summary))
    windows_min = sorted(int(key[10:-3]) for key in summary[0] if key.startswith("peak_bias_"))
    all_axes, handles, rows = figure.subplots(len(networks), squeeze=False)[:, 0], {}, []
    for axes, products in zip(all_axes, networks.values(), strict=True):
        for number, product in enumerate(products):
            matching = [e for e in events if all(e[key] == product[key] for key in _KEYS)]
            label, offset = row_label(product), 0.7 * ((number + 0.5) / len(products) - 0.5)
            for place, minutes in enumerate(windows_min):
                found = (event[f"peak_bias_{minutes}min"] for event in matching)
                if biases := [bias for bias in found if bias is not None]:
                    levels = np.percentile(biases, _PERCENTILES).round(4)
                    handles[label] = _box(axes, place + offset, levels, styles[label])
                    rows.append([*(product[key] for key in _KEYS), minutes, len(biases), *levels])
            if ratio := product["g_over_r"]:
                axes.axhline(ratio, color=styles[label]["color"], linestyle="--", linewidth=0.8)
        axes.axhline(1, **GUIDE)
        axes.set_xticks(range(len(windows_min)), map(str, windows_min))
        axes.set(title=_title(products[0]), xlabel="Window (min)", ylabel="Gauge peak / radar peak")
        axes.set_xlim(-0.5, len(windows_min) - 0.5)
        _ratio_axis(axes)
    if handles:
        add_legend(figure, handles)
    return Drawing(figure, header, rows)


def _box(axes: Axes, place: float, levels: Any, style: dict[str, Any]) -> Any:
    axes.plot([place] * 2, levels[[0, 4]], color=style["color"], linewidth=1)
    axes.plot([place] * 2, levels[[1, 3]], color=style["color"], linewidth=4, solid_capstyle="butt")
    return axes.plot(place, levels[2], markerfacecolor="white", linestyle="", **style)[0]


def _draw_fit(axes: Axes, along: Any, ratio: Any, fit: Row, name: str, colour: str) -> None:
    if np.isnan(along).all():
        axes.set_axis_off()
    axes.axhline(1, **GUIDE)
    axes.plot(along, ratio, ".", color=colour, markersize=3, alpha=0.5, rasterized=True)
    axes.set_xlabel(_ALONG[name][0])
    if (percent := fit[name]) is not None:
        ends = np.array([along.min(), along.max()])
        line = np.exp(np.log(ratio).mean()) * (1 + percent / 100) ** (ends - along.mean())
        axes.plot(ends, line, color="black", linewidth=1.2)
        low, high = fit[f"{name}_low"], fit[f"{name}_high"]
        text = f"{percent:+.2f} % per {_ALONG[name][1]}"
        text += "" if low is None else f" ({low:+.2f} to {high:+.2f})"
        axes.text(0.98, 0.04, text, transform=axes.transAxes, ha="right", fontsize=8)


def _ratio_axis(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.set_ylim(low := min(low, 0.45), high := max(high, 2.2))
    axes.set_yticks(round_ticks(low, high))
    plain_log_ticks(axes.yaxis)


def _wet_pairs(product: Row) -> Iterator[tuple[Any, ...]]:
    for event in product["events"]:
        for rates in zip(event["gauge_mm_h"], event["radar_mm_h"], strict=True):
            if None not in rates and min(rates) >= product["min_rate_mm_h"]:
                yield event["station"], event["distance_km"], *rates


def _same_event(products: list[Row], event: Row) -> Iterator[tuple[Row, Row]]:
    for product in products:
        for other in product["events"]:
            is_near = abs(other["start_s"] - event["start_s"]) <= product["duration_s"]
            if other["station"] == event["station"] and is_near:
                yield product, other


def _steps(axes: Axes, product: Row, event: Row, side: str, **style: Any) -> Any:
    rates = np.array(event[f"{side}_mm_h"], float)
    return axes.stairs(rates, as_dates(_edges_s(product, event)), **style)


def _edges_s(product: Row, event: Row) -> Any:
    return event["start_s"] + product["duration_s"] * np.arange(len(event["gauge_mm_h"]) + 1)


def _title(product: Row) -> str:
    flattered = ", best of four cells" * (product["match"] == "best_of_four")
    return f"{product['network']}, {product['duration']}{flattered}"
