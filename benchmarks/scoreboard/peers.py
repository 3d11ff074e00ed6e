"""The default adjustment beside other software's, leaving each site out of the same pairs.

mergeplg is left out unless it is installed: `make peers`.
"""

import json
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
import wradlib
import xarray as xr

from rainmill.model.grid import Grid
from rainmill.store.records_file import read_comparisons

SOURCES = {"germany-ry-2018-07": 24, "knmi-2010-08": 1, "openmrg-2015-07": 1}
HOURS = SOURCES | {"proetzel-2018-07": 24}
_SAME_SITE_M, _MOST_GAUGES = 1000, 60


class Window(NamedTuple):
    """The other gauges, and last the cell that is estimated."""

    places_m: np.ndarray
    gauge_mm: np.ndarray
    radar_mm: np.ndarray


def run_case(cases, case, until="uncertainty"):
    """A case without radars gets its product as the source, and its gauges adjust."""
    config = cases.config_of(case) | {"variants": {}}
    if case in SOURCES:
        config["source"] = next(iter(config["references"]))
        for network in config["gauges"].values():
            network["use"] = ["adjust", "evaluate"]
    return cases.run(f"adjusted-{case}", config, until)


def scored_pairs(output, hours):
    """Those of the network with most, and the position of each."""
    index = json.loads((output / "results/index.json").read_text())
    found = read_comparisons((output / index["sources"]["scores.csv"]).with_suffix(".npz"))
    pairs = max((c for c in found if c.duration_s == 3600 * hours), key=lambda c: len(c.station))
    lon, lat = np.transpose([station[1:] for station in pairs.stations])
    return pairs, np.column_stack(Grid(**index["grid"]).project(lon, lat))[pairs.station]


def left_out(method, pairs, places_m, radar_mm):
    """Where a method gives no number, the radar's stands."""
    estimates_mm = radar_mm.copy()
    for pair, place_m in enumerate(places_m):
        away_m = np.hypot(*(places_m - place_m).T)
        others = np.flatnonzero((pairs.start_s == pairs.start_s[pair]) & (away_m > _SAME_SITE_M))
        others = others[np.argsort(away_m[others])[:_MOST_GAUGES]]
        cells = np.r_[others, pair]
        if pairs.gauge_mm[others].any() or radar_mm[cells].any():
            estimate_mm = method(Window(places_m[cells], pairs.gauge_mm[others], radar_mm[cells]))
            estimates_mm[pair] = max(estimate_mm, 0) if np.isfinite(estimate_mm) else radar_mm[pair]
    return estimates_mm


def by_wradlib(kind, min_mm, window):
    adjuster = kind(window.places_m[:-1], window.places_m, nnear_raws=1, minval=min_mm)
    return adjuster(window.gauge_mm, window.radar_mm)[-1]


def gauges_alone(window):
    return wradlib.ipol.Idw(window.places_m[:-1], window.places_m[-1:])(window.gauge_mm)[0]


def by_mergeplg(window):
    """With its defaults. Its grid needs only the cells above the gauges."""
    from mergeplg.merge import MergeKrigingExternalDrift

    (x_m, y_m), time = window.places_m.T, {"time": np.datetime64("2000-01-01")}
    cells = {"x_grid": (("y", "x"), x_m[None]), "y_grid": (("y", "x"), y_m[None])}
    cells |= {"x": np.arange(len(x_m)), "y": [0]}
    radar = xr.DataArray(window.radar_mm[None], cells | time, ("y", "x"))
    stations = {"id": np.arange(len(x_m) - 1), "x": ("id", x_m[:-1]), "y": ("id", y_m[:-1])}
    stations |= {"lon": stations["x"], "lat": stations["y"]}  # required, but only passed on
    gauges = xr.DataArray(window.gauge_mm, stations | time, "id")
    merged = MergeKrigingExternalDrift(radar, ds_gauges=gauges)(radar, da_gauges=gauges)
    return merged["rainfall"].values[0, -1]


PEERS = {
    "wradlib, additive": partial(by_wradlib, wradlib.adjust.AdjustAdd, 0),
    "wradlib, multiplicative, `minval=0.1`": partial(
        by_wradlib, wradlib.adjust.AdjustMultiply, 0.1
    ),
    "wradlib, multiplicative, `minval=1`": partial(by_wradlib, wradlib.adjust.AdjustMultiply, 1),
    "wradlib, mixed, `minval=0.1`": partial(by_wradlib, wradlib.adjust.AdjustMixed, 0.1),
    "mergeplg, kriging with drift": by_mergeplg,
    "gauges alone, by inverse distance": gauges_alone,
}


def table(cases):
    yield "RMSE in mm, and bias", "Germany, 24 h", "KNMI, 1 h", "OpenMRG, 1 h", "Prötzel, 24 h"
    rows = {}
    for case, hours in HOURS.items():
        pairs, places_m = scored_pairs(run_case(cases, case), hours)
        ours = {estimate.product: estimate.radar_mm for estimate in pairs.estimates}
        estimates_mm = {"unadjusted": ours["unadjusted"], "the default": ours["adjusted"]}
        for name, method in PEERS.items():
            if method is not by_mergeplg or find_spec("mergeplg"):
                estimates_mm[name] = left_out(method, pairs, places_m, ours["unadjusted"])
        for name, mm in estimates_mm.items():
            rmse_mm, bias = (
                np.sqrt(np.mean((mm - pairs.gauge_mm) ** 2)),
                mm.sum() / pairs.gauge_mm.sum() - 1,
            )
            rows.setdefault(name, [name]).append(f"{rmse_mm:.2f}, {100 * bias:+.0f} %")
    yield from rows.values()
