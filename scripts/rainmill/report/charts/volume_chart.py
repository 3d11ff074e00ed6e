"""One sweep as it leaves each stage, and a first look at a file's sweep or map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from rainmill.model.beam import ground_distance_m
from rainmill.model.grid import Raster
from rainmill.model.units import NO_ECHO_DBZ, Field
from rainmill.model.volume import Sweep
from rainmill.report.charts.base_map import MISSING_COLOUR
from rainmill.report.charts.style import Drawing, finish, new_figure

_PIXELS = 420
_COLOURS = colormaps["viridis_r"].with_extremes(under="white", bad=MISSING_COLOUR)
_DBZ = _COLOURS, Normalize(0, 60)
_CHANGE = colormaps["PuOr_r"].with_extremes(bad=MISSING_COLOUR), Normalize(-10, 10)
_REMOVED = ListedColormap(["black"]), Normalize(0, 1)
_SCALES = dict.fromkeys(("DBZH", "DBZV", "TH", "TV"), ("dBZ", 0.0, 60.0))
_SCALES |= {"ZDR": ("dB", -1, 5), "RHOHV": ("", 0.7, 1), "KDP": ("deg/km", -1, 5)}
_COLUMNS = 4


def draw_volume(
    title: str,
    sweep: Sweep,
    stages: dict[str, Field],
    surface_dbz: Field,
    surface_km: Sequence[float],
) -> Drawing:
    """`stages` has the sweep's dBZ, raw first. `surface_km` is the map's extent from the radar."""
    figure = new_figure(2.5 * len(stages) + 1.4, 6.2)
    upper, lower = figure.subplots(2, len(stages), sharex=True, sharey=True, squeeze=False)
    reach_km, gate_at = gates_by_pixel(sweep)
    extent, before_dbz, change = (-reach_km, reach_km) * 2, None, None
    for above, below, (name, dbz) in zip(upper, lower, stages.items(), strict=True):
        image = _show(above, np.append(dbz, np.nan)[gate_at], _DBZ, extent)
        if before_dbz is None:
            above.set_title(f"{title}\nraw, {sweep.elevation_deg:.1f}\N{DEGREE SIGN}")
            _show(below, surface_dbz, _DBZ, surface_km)
            below.set_title("in the end: the surface map")
        else:
            above.set_title(f"after {name}")
            change = _show(below, np.append(dbz - before_dbz, np.nan)[gate_at], _CHANGE, extent)
            removed = (before_dbz > NO_ECHO_DBZ) & ~(dbz > NO_ECHO_DBZ)
            _show(below, np.append(np.where(removed, 1, np.nan), np.nan)[gate_at], _REMOVED, extent)
            below.set_title(f"change by {name}")
        below.set(xlabel="East (km)", xlim=extent[:2], ylim=extent[2:])
        before_dbz = dbz
    for axes in (upper[0], lower[0]):
        axes.set_ylabel("North (km)")
    figure.colorbar(image, ax=list(upper), label="Reflectivity (dBZ)", extend="both", pad=0.02)
    if change:
        label = "Change (dB); black is removed"
        figure.colorbar(change, ax=list(lower), label=label, extend="both", pad=0.02)
    ray, gate = np.nonzero(next(iter(stages.values())) > NO_ECHO_DBZ)
    columns = sweep.azimuth_deg[ray], sweep.range_m[gate], *(v[ray, gate] for v in stages.values())
    rows = zip(*(column.astype(float).round(2).tolist() for column in columns), strict=True)
    return Drawing(figure, ("azimuth_deg", "range_m", *(f"{name}_dbz" for name in stages)), rows)


def _show(axes: Axes, field: Field, scale: tuple[Any, Normalize], extent: Sequence[float]) -> Any:
    west, east, south, north = extent
    axes.set_facecolor(MISSING_COLOUR)
    axes.plot(0, 0, "^", color="white", markeredgecolor="black", markeredgewidth=0.6)
    axes.locator_params(nbins=4)
    box = west, east, south, north
    return axes.imshow(field, *scale, origin="lower", extent=box, interpolation="nearest")


def gates_by_pixel(sweep: Sweep) -> tuple[float, Any]:
    """The sweep's reach in km, and the flat index of each pixel's gate: -1 where there is none."""
    along_m = ground_distance_m(sweep.range_m, sweep.elevation_deg)
    axis_m = along_m[-1] * ((np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1)
    distance_m = np.hypot(axis_m, axis_m[:, None])
    azimuth_deg = np.degrees(np.arctan2(axis_m, axis_m[:, None])) % 360
    ray, gate, seen = sweep.gates_over(azimuth_deg, distance_m)
    return float(along_m[-1]) / 1000, np.where(seen, ray * sweep.gate_count + gate, -1)


def draw_sweep(name: str, sweep: Sweep) -> Figure:
    count = max(len(sweep.moments), 1)
    rows, columns = -(-count // _COLUMNS), min(count, _COLUMNS)
    figure, (reach_km, gate_at) = new_figure(4.4 * columns, 3.7 * rows + 0.4), gates_by_pixel(sweep)
    for number, (moment, values) in enumerate(sweep.moments.items(), 1):
        unit, low, high = _SCALES.get(moment, ("", None, None))
        axes, pixels = figure.add_subplot(rows, columns, number), np.append(values, np.nan)[gate_at]
        extent = -reach_km, reach_km, -reach_km, reach_km
        image = axes.imshow(pixels, _COLOURS, vmin=low, vmax=high, origin="lower", extent=extent)
        axes.set(title=moment, xlabel="East (km)", ylabel="North (km)")
        figure.colorbar(image, label=unit, extend="both")
    finish(figure, f"{name}, {sweep.elevation_deg:.1f}\N{DEGREE SIGN}; grey is missing")
    return figure


def draw_map(title: str, raster: Raster, values: Field, unit: str) -> Figure:
    figure = new_figure(7, 6.4)
    axes, low = figure.add_subplot(aspect="equal"), 0 if unit == "dBZ" else 0.001
    high = float(np.quantile(np.append(values[values > low], 0.1), 0.995))
    image = axes.pcolormesh(raster.x, raster.y, values, cmap=_COLOURS, vmin=low, vmax=high)
    axes.set(xlabel="x", ylabel="y")
    figure.colorbar(image, label=unit, extend="both")
    finish(figure, f"{title}; grey is missing")
    return figure
