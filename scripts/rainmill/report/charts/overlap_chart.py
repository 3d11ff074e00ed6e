"""Radar against radar (Overeem et al. 2021, Fig. 9)."""

from collections.abc import Mapping

import numpy as np

from rainmill.model.units import Field
from rainmill.report.charts.density import DensityScale
from rainmill.report.charts.style import Drawing, new_figure, nothing_to_draw

MAX_DBZ = 70
_MAX_PANELS, _COLUMNS = 24, 4
_HEADER = ("radar", "other", "season", "radar_dbz", "other_dbz", "matches")


def draw_overlap(counts: Mapping[tuple[str, str, str], Field]) -> Drawing:
    """By two radars and a season: the matches in 1 dB bins from 0 dBZ, as (radar, other)."""
    fullest = sorted((key for key in counts if counts[key].any()), key=lambda k: -counts[k].sum())
    if not (keys := [key for key in counts if key in fullest[:_MAX_PANELS]]):
        return nothing_to_draw("No two radars saw rain in the same air.", _HEADER)
    columns, rows = min(len(keys), _COLUMNS), -(-len(keys) // _COLUMNS)
    figure, scale = new_figure(3.3 * columns + 1.3, 3.3 * rows + 0.5), DensityScale()
    for place, (radar, other, season) in enumerate(keys, 1):
        axes, own = figure.add_subplot(rows, columns, place), counts[radar, other, season]
        scale.draw(axes, np.arange(MAX_DBZ + 1.0), own)
        axes.set(xlabel=f"{radar} (dBZ)", ylabel=f"{other} (dBZ)")
        axes.set_title(f"{season}, {own.sum():,.0f} matches")
    scale.add_bar(figure, figure.axes, "Matches per bin of 1 dB")
    numbers = (
        (*key, one + 0.5, other + 0.5, int(own[one, other]))
        for key, own in counts.items()
        for one, other in np.argwhere(own).tolist()
    )
    return Drawing(figure, _HEADER, numbers)
