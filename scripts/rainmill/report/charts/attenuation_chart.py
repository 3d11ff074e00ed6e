"""Specific attenuation against Kdp and Z (Overeem et al. 2021, Fig. 4)."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from rainmill.model.units import Field, Mask
from rainmill.report.charts.style import COLOURS, Drawing, new_figure, plain_log_ticks

Panel = tuple[dict[str, Any], Field, Field, Field, Mask]
"""A wavelength's fit; its minutes' dBZ, k and Kdp; and those that the fit took."""
_FROM_DBZ = 20.0
_HEADER = "wavelength_cm", "dbz", "k_h_db_km", "kdp_deg_km", "fitted"


def draw_attenuation(panels: list[Panel]) -> Drawing:
    figure, tables = new_figure(8, 0.5 + 3.1 * len(panels)), []
    for (left, right), panel in zip(
        figure.subplots(len(panels), 2, squeeze=False), panels, strict=True
    ):
        fit, dbz, k, kdp, taken = panel
        shown, name = (dbz >= _FROM_DBZ) & (k > 0), f"{fit['wavelength_cm']:g} cm"
        for axes, x in ((left, kdp), (right, dbz)):
            for own, colour, size in ((shown & ~taken, "#9aa7b8", 3), (taken, COLOURS[0], 7)):
                axes.scatter(x[own], k[own], s=size, color=colour, linewidths=0, rasterized=True)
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
    return Drawing(figure, _HEADER, (row.tolist() for table in tables for row in table))


def _add_fits(left: Axes, right: Axes, fit: dict[str, Any], kdp: Field, dbz: Field) -> None:
    kdp, dbz = np.array([0, kdp.max()]), np.array([dbz.min(), dbz.max()])
    ends = "", "_low", "_high"
    by_kdp = [fit[f"gamma{end}"] * kdp for end in ends]
    by_z = [fit[f"alpha{end}"] * 10 ** (fit[f"beta{end}"] * dbz / 10) for end in ends]
    for axes, x, (best, low, high) in ((left, kdp, by_kdp), (right, dbz, by_z)):
        axes.fill_between(x, low, high, color="#e6e9ee", zorder=0)
        axes.plot(x, best, color=COLOURS[5])
