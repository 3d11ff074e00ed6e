"""A first look at a file: a sweep's moments, or a product's map."""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from rainmill.model.raster import Raster
from rainmill.model.units import Field
from rainmill.model.volume import Sweep
from rainmill.report.charts.base_map import MISSING_COLOUR
from rainmill.report.charts.style import finish, new_figure
from rainmill.report.charts.volume_chart import gates_by_pixel

_COLOURS = colormaps["viridis_r"].with_extremes(under="white", bad=MISSING_COLOUR)
_SCALES = dict.fromkeys(("DBZH", "DBZV", "TH", "TV"), ("dBZ", 0.0, 60.0))
_SCALES |= {"ZDR": ("dB", -1, 5), "RHOHV": ("", 0.7, 1), "KDP": ("deg/km", -1, 5)}
_COLUMNS = 4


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
