"""A radar's alignment, static clutter and stability, and how it compares with micro rain radars."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rainmill.model.time import DAY_S, format_day, format_time, parse_time
from rainmill.model.units import Field
from rainmill.report.charts.density import DensityScale
from rainmill.report.charts.style import (
    COLOURS,
    GUIDE,
    Drawing,
    as_dates,
    new_figure,
    nothing_to_draw,
    plain_log_ticks,
    use_dates,
)
from rainmill.report.tables import Row

_AXES = ("elevation", "azimuth")
_SERIES = {
    "rain_fraction_percent": "Gates over 5 dBZ\nin dry scans (%)",
    "noise_at_1km_dbz": "Noise at 1 km\n(dBZ)",
    "bias_db": "Bias against\nthe MRR (dB)",
}
_MRR_HEADER = ("radar", "mrr", "quantity", "mrr_from", "radar_from", "scans")


def draw_sun(events: list[Row], periods: list[Row]) -> Drawing:
    header = "time", "elevation_offset", "azimuth_offset", "elevation_sd", "azimuth_sd", "rejected"
    if not events:
        return nothing_to_draw("The sun's spoke was not found.", header)
    figure = new_figure(8, 4.4)
    for number, axes in enumerate(figure.subplots(2, sharex=True)):
        for is_rejected, face in ((False, COLOURS[0]), (True, "white")):
            shown = [event for event in events if bool(event["rejected"]) == is_rejected]
            means, spreads = ([e[key][number] for e in shown] for key in ("mean_deg", "spread_deg"))
            look = {"fmt": "o", "color": COLOURS[0], "mfc": face, "ms": 4, "elinewidth": 0.6}
            axes.errorbar(as_dates([event["time_s"] for event in shown]), means, spreads, **look)
        for period in periods:
            span = as_dates([parse_time(period[edge]) for edge in ("start", "end")])
            axes.plot(span, [period[f"{_AXES[number]}_offset"]] * 2, color=COLOURS[1], zorder=3)
        axes.set_ylabel(f"{_AXES[number].capitalize()} offset (\N{DEGREE SIGN})")
    use_dates(axes, 9)
    rows = (
        (format_time(int(e["time_s"])), *e["mean_deg"], *e["spread_deg"], e["rejected"])
        for e in events
    )
    return Drawing(figure, header, rows)


def draw_static_maps(maps: dict[str, tuple[Field, float]]) -> Drawing:
    """By their periods: the dBZ on (ray, gate), and the range in m."""
    header = "period", "ray", "gate", "dbz"
    if not maps:
        return nothing_to_draw("There were too few dry scans for a map.", header)
    figure = new_figure(3.4 * len(maps) + 1.2, 4.1)
    panels = figure.subplots(1, len(maps), sharey=True, squeeze=False)[0]
    for axes, (period, (dbz, range_m)) in zip(panels, maps.items(), strict=True):
        azimuth = np.linspace(0, 2 * np.pi, len(dbz) + 1)[:, None]
        range_km = np.linspace(0, range_m / 1000, dbz.shape[1] + 1)
        corners_km = range_km * np.sin(azimuth), range_km * np.cos(azimuth)
        look = {"cmap": "viridis_r", "vmin": -10, "vmax": 50, "rasterized": True}
        mesh = axes.pcolormesh(*corners_km, np.ma.masked_less(dbz, -10), **look)
        axes.set(aspect=1, title=period, xlabel="East (km)")
    panels[0].set_ylabel("North (km)")
    figure.colorbar(mesh, ax=list(panels), label="Reflectivity (dBZ)", extend="max", shrink=0.8)
    rows = (
        (period, ray, gate, round(float(dbz[ray, gate]), 2))
        for period, (dbz, _) in maps.items()
        for ray, gate in np.argwhere(dbz >= -10).tolist()
    )
    return Drawing(figure, header, rows)


def draw_stability(series: dict[str, Any], maintenance_s: list[int], breaks: list[Row]) -> Drawing:
    header = "series", "day", "value"
    if not (series := {name: series[name] for name in _SERIES if series.get(name)}):
        return nothing_to_draw("No daily series is known for this radar.", header)
    figure = new_figure(8, 1.6 * len(series) + 1)
    panels = figure.subplots(len(series), sharex=True, squeeze=False)[:, 0]
    for axes, (name, days) in zip(panels, series.items(), strict=True):
        days_s, values = np.transpose(days)
        axes.plot(as_dates(days_s + DAY_S / 2), values, "o", color=COLOURS[0], markersize=3.5)
        for time_s in (t for t in maintenance_s if days_s[0] <= t <= days_s[-1] + DAY_S):
            axes.axvline(as_dates(time_s), **GUIDE)
        for row in (row for row in breaks if row["series"] == name):
            axes.axvline(as_dates(parse_time(row["day"])), color=COLOURS[5], linestyle="--")
        axes.set_ylabel(_SERIES[name])
    use_dates(axes, 9)
    rows = ((name, format_day(t), value) for name, days in series.items() for t, value in days)
    return Drawing(figure, header, rows)


def draw_mrr(histograms: list[Row]) -> Drawing:
    """A row of panels for each radar and MRR. Each has a histogram in dBZ, and then in mm/h.

    After Burgemeister et al. 2024, Figs. 5 to 7.
    """
    pairs = [pair for pair in zip(histograms[::2], histograms[1::2], strict=True) if pair[0]["n"]]
    if not pairs:
        return nothing_to_draw("No radar and micro rain radar saw the same rain.", _MRR_HEADER)
    figure, scale = new_figure(11, 3.3 * len(pairs) + 0.5), DensityScale()
    panels = figure.subplots(len(pairs), 3, squeeze=False)
    for row, (dbz, rate) in zip(panels, pairs, strict=True):
        for axes, counts, unit in ((row[0], dbz, "dBZ"), (row[1], rate, "mm/h")):
            scale.draw(axes, np.array(counts["edges"]), np.array(counts["joint"]))
            axes.set(xlabel=f"{counts['mrr']} ({unit})", ylabel=f"{counts['radar']} ({unit})")
            axes.text(0.04, 0.96, _scores(counts), transform=axes.transAxes, va="top", fontsize=8)
        row[0].set_title(f"{dbz['mrr']}: {dbz['validation']}")
        row[1].set(xscale="log", yscale="log")
        plain_log_ticks(row[1].xaxis)
        plain_log_ticks(row[1].yaxis)
        _draw_distributions(row[2], rate)
    scale.add_bar(figure, list(panels.flat), "Scans per bin")
    return Drawing(figure, _MRR_HEADER, chain.from_iterable(map(_numbers, histograms)))


def _scores(histogram: Row) -> str:
    scores = "\nbias {bias:+.2f}\nRMSE {rmse:.2f}\nr {r:.2f}" * (histogram.get("r") is not None)
    return ("{n:,} scans" + scores).format_map(histogram)


def _draw_distributions(axes: Axes, rate: Row) -> None:
    for counts, label, colour in zip(rate["frequencies"], ("MRR", "radar"), COLOURS, strict=False):
        axes.stairs(counts, rate["edges"], label=label, color=colour, linewidth=1.5)
    axes.set(xscale="log", xlabel="Rain rate (mm/h)", ylabel="Scans per bin")
    plain_log_ticks(axes.xaxis)
    axes.legend(frameon=False)


def _numbers(histogram: Row) -> Iterator[tuple[object, ...]]:
    """A row with one side empty belongs to the other side's distribution."""
    keys, edges = (histogram["radar"], histogram["mrr"], histogram["quantity"]), histogram["edges"]
    for mrr, radar in np.argwhere(histogram["joint"]).tolist():
        yield *keys, edges[mrr], edges[radar], histogram["joint"][mrr][radar]
    for edge, at_mrr, at_radar in zip(edges, *histogram["frequencies"], strict=False):
        yield *keys, edge, None, at_mrr
        yield *keys, None, edge, at_radar
