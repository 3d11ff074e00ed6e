"""What drop sensors give: sizes in time, Z-R relations and attenuation.

After van de Beek et al. 2016, Figs. 4, 9 and 10, and Overeem et al. 2021, Fig. 4.
"""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from rainmill.model.drops import DIAMETERS_MM, MINUTE_S, WIDTHS_MM
from rainmill.model.time import format_time
from rainmill.model.units import Field, Mask
from rainmill.report.charts.style import (
    COLOURS,
    Drawing,
    as_dates,
    new_figure,
    plain_log_ticks,
    use_dates,
)
from rainmill.report.tables import Row

_WAYS = {"log": "in logarithms", "nonlinear": "non-linear in Z", "rain": "non-linear in R"}
_MAX_NAMED_EPISODES = 10
Panel = tuple[Row, Field, Field, Field, Mask]
"""A wavelength's fit; its minutes' dBZ, k and Kdp; and those that the fit took."""
_FROM_DBZ = 20.0
_ATTENUATION_HEADER = "wavelength_cm", "dbz", "k_h_db_km", "kdp_deg_km", "fitted"


def draw_drop_sizes(
    end_s: Field, rate_mm_h: Field, own_mm_h: Field, concentration: Field, edges_s: list[int]
) -> Drawing:
    figure = new_figure(8.5, 5)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=[1, 2])
    if np.isfinite(own_mm_h).any():
        top.plot(as_dates(end_s), own_mm_h, color=COLOURS[1], lw=1.4, label="the sensor's own")
    top.plot(as_dates(end_s), rate_mm_h, color=COLOURS[0], lw=0.7, label="from the drops")
    top.set(ylabel="Rain rate (mm/h)", ylim=(0, None))
    top.legend(edgecolor="white", framealpha=0.9)
    times, sizes_mm = as_dates([end_s[0] - MINUTE_S, *end_s]), np.cumsum([0, *WIDTHS_MM])
    colours = colormaps["viridis"].with_extremes(bad="#d5dae1", under="white")
    shown = np.maximum(concentration.T, 1e-3)
    mesh = bottom.pcolormesh(times, sizes_mm, shown, cmap=colours, norm=LogNorm(0.1, 1e4))
    mesh.set_rasterized(True)
    bar = figure.colorbar(mesh, ax=bottom, extend="max", label="N(D) (per m3 and mm)")
    plain_log_ticks(bar.ax.yaxis)
    largest_mm = sizes_mm[1:][(concentration > 0.1).any(axis=0)].max(initial=3)
    bottom.set(ylabel="Diameter (mm)", ylim=(0, largest_mm + 0.5), xlim=times[[0, -1]])
    for axes in (top, bottom):
        for edge in as_dates(edges_s):
            axes.axvline(edge, color="black", lw=0.6, ls="--")
    use_dates(bottom, 9)
    header = "time", "rain_rate", "sensor_rain_rate", *(f"n_{d:g}_mm" for d in DIAMETERS_MM)
    table = np.column_stack([rate_mm_h, own_mm_h, concentration]).astype(float).round(4).tolist()
    rows = ((format_time(int(t)), *row) for t, row in zip(end_s, table, strict=True))
    return Drawing(figure, header, rows)


def draw_zr(
    end_s: Field, rate_mm_h: Field, dbz: Field, record: list[Row], episodes: list[Row]
) -> Drawing:
    figure = new_figure(9, 4.6)
    left, right = figure.subplots(1, 2, sharex=True, sharey=True)
    dots: Any = {"s": 3, "linewidths": 0, "rasterized": True}
    left.scatter(rate_mm_h, dbz, color="#9aa7b8", **dots)
    for fit, colour in zip(record, COLOURS, strict=False):
        _line(left, fit, rate_mm_h, _WAYS[fit["fit"]], color=colour)
    palette, episode = colormaps["viridis"], np.zeros(len(end_s), int)
    for number, fit in enumerate(episodes, 1):
        episode[within := (fit["span_s"][0] < end_s) & (end_s <= fit["span_s"][1])] = number
        shade = palette(0.9 * (number - 1) / max(len(episodes) - 1, 1))
        right.scatter(rate_mm_h[within], dbz[within], color=shade, alpha=0.5, **dots)
        name = format_time(fit["span_s"][0], "from %d %b %H:%M")
        name *= len(episodes) <= _MAX_NAMED_EPISODES
        _line(right, fit, rate_mm_h[within], name, color=shade)
    titles = (
        f"{len(end_s):,} minutes",
        f"{len(episodes)} episode{'s' * (len(episodes) != 1)}, early dark to late light",
    )
    for axes, title in zip((left, right), titles, strict=True):
        _line(axes, {"a": 200, "b": 1.6}, rate_mm_h, "Marshall-Palmer", color="black", ls="--")
        axes.set(xscale="log", xlabel="Rain rate (mm/h)", title=title)
        axes.legend(frameon=False, loc="lower right", fontsize=7)
        plain_log_ticks(axes.xaxis)
    left.set(ylabel="Reflectivity (dBZ)", ylim=(dbz.min() - 6, dbz.max() + 3))
    columns = rate_mm_h.astype(float).round(4).tolist(), dbz.astype(float).round(2).tolist()
    times = (format_time(int(time_s)) for time_s in end_s)
    rows = zip(times, *columns, (number or "" for number in episode.tolist()), strict=True)
    return Drawing(figure, ("time", "rain_rate", "dbz", "episode"), rows)


def _line(axes: Axes, fit: Row, rate_mm_h: Field, name: str, **look: Any) -> None:
    if fit["a"]:
        ends_mm_h = np.array([rate_mm_h.min(), rate_mm_h.max()])
        label = name and f"{name}: {fit['a']:.0f} R^{fit['b']:.2f}"
        axes.plot(ends_mm_h, 10 * np.log10(fit["a"] * ends_mm_h ** fit["b"]), label=label, **look)


def draw_attenuation(panels: list[Panel]) -> Drawing:
    figure, tables = new_figure(8, 0.5 + 3.1 * len(panels)), []
    all_axes = figure.subplots(len(panels), 2, squeeze=False)
    for (left, right), (fit, dbz, k, kdp, taken) in zip(all_axes, panels, strict=True):
        shown, name = (dbz >= _FROM_DBZ) & (k > 0), f"{fit['wavelength_cm']:g} cm"
        for axes, x in ((left, kdp), (right, dbz)):
            for chosen, colour, size in ((shown & ~taken, "#9aa7b8", 3), (taken, COLOURS[0], 7)):
                axes.scatter(
                    x[chosen], k[chosen], s=size, color=colour, linewidths=0, rasterized=True
                )
            axes.set(ylabel="k (dB/km)", title=f"{name}: too little heavy rain for a fit")
        left.set(xlabel="Kdp (\N{DEGREE SIGN}/km)")
        right.set(xlabel="Reflectivity (dBZ)", yscale="log" if shown.any() else "linear")
        plain_log_ticks(right.yaxis)
        if not fit["note"]:
            _add_fits(left, right, fit, kdp[taken], dbz[taken])
            left.set_title(f"{name}: k = {fit['gamma']:.3f} Kdp")
            right.set_title(f"{name}: k = {fit['alpha']:.3g} Z^{fit['beta']:.3f}")
        table = np.transpose([dbz, k, kdp, taken]).astype(float)[shown].round(6)
        tables.append(np.insert(table, 0, fit["wavelength_cm"], axis=1))
    return Drawing(figure, _ATTENUATION_HEADER, (row.tolist() for table in tables for row in table))


def _add_fits(left: Axes, right: Axes, fit: Row, kdp: Field, dbz: Field) -> None:
    kdp, dbz = np.array([0, kdp.max()]), np.array([dbz.min(), dbz.max()])
    ends = "", "_low", "_high"
    by_kdp = [fit[f"gamma{end}"] * kdp for end in ends]
    by_z = [fit[f"alpha{end}"] * 10 ** (fit[f"beta{end}"] * dbz / 10) for end in ends]
    for axes, x, (best, low, high) in ((left, kdp, by_kdp), (right, dbz, by_z)):
        axes.fill_between(x, low, high, color="#e6e9ee", zorder=0)
        axes.plot(x, best, color=COLOURS[5])
