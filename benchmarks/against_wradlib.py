"""A run's leave-one-out adjustment beside wradlib's AdjustMultiply on the same unadjusted field.

usage: against_wradlib.py OUTPUT NETWORK DURATION
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import wradlib

from rainmill import open_result
from rainmill.methods.evaluation.score_intervals import score_intervals
from rainmill.model.grid import Grid
from rainmill.model.time import parse_duration
from rainmill.store.records_file import read_comparisons


def compare(output, network, duration, cells_averaged):
    """Ours and wradlib's intervals, each less the other. wradlib takes the median of some cells."""
    index = json.loads((output / "results/index.json").read_text())
    everything = read_comparisons((output / index["sources"]["scores.csv"]).with_suffix(".npz"))
    (pairs,) = (c for c in everything if c[:2] == (network, parse_duration(duration)))
    (ours_mm,) = (e.radar_mm for e in pairs.estimates if e[:2] == ("main", "adjusted"))
    grid, steps = Grid(**index["grid"]), open_result(output, "accumulation")["precipitation"]
    gauges_m = np.column_stack(grid.project(*np.array([s[1:] for s in pairs.stations]).T))[
        pairs.station
    ]
    theirs_mm = np.full(len(ours_mm), np.nan)
    for start_s in np.unique(pairs.start_s):
        ends = pd.to_datetime([start_s + 1, start_s + pairs.duration_s], unit="s")
        window = steps.sel(time=slice(*ends))
        field = (
            (window.mean("time") * window.sizes["time"])
            .load()
            .stack(cell=("y", "x"))
            .dropna("cell")
        )
        cells_m, inside = (
            np.column_stack([field["x"], field["y"]]),
            np.flatnonzero(pairs.start_s == start_s),
        )
        for gauge in inside:
            others = inside[inside != gauge]
            adjuster = wradlib.adjust.AdjustMultiply(
                gauges_m[others], cells_m, nnear_raws=cells_averaged
            )
            adjusted_mm = adjuster(pairs.gauge_mm[others], field.values)
            theirs_mm[gauge] = adjusted_mm[np.hypot(*(cells_m - gauges_m[gauge]).T).argmin()]
    about = pairs.gauge_mm, pairs.start_s, pairs.station
    return score_intervals(ours_mm, *about, theirs_mm)[1], score_intervals(
        theirs_mm, *about, ours_mm
    )[1]


if __name__ == "__main__":
    for count in (9, 1):
        ours, theirs = compare(Path(sys.argv[1]), *sys.argv[2:4], count)
        for score in ("bias", "rmse"):
            (mine, difference), (other, _) = ours[score], theirs[score]
            print(
                f"median of {count}, {score}: ours {mine.value:.2f}, wradlib {other.value:.2f},",
                end=" ",
            )
            print("difference {:+.2f} ({:+.2f} to {:+.2f})".format(*difference))
