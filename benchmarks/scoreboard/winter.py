"""Snow and a jump in the calibration, in simulated winter months. They are no real data."""

import numpy as np
import pandas as pd

from rainmill import open_result
from rainmill.simulate.winter import GRID, RANGE_M, Winter

SEEDS = (11, 12, 13, 14)
"""The methods were built with others."""


def run(cases, winter):
    """The output, and the true total and snow in mm."""
    folder = cases.work / (name := f"winter-{winter.seed}")
    truth_mm = winter.write(folder)
    plain = {"accumulation": {"snow": {"enabled": False}}}
    config = {
        "grid": {"crs": GRID.crs, "resolution": GRID.resolution_m, "bounds": list(GRID.bounds)},
        "freezing_level": {"series": "levels.csv"},
        "terrain": "terrain.tif",
        "radars": {"winter": {"files": "raw/*.h5"}},
        "gauges": {"simulated": {"files": "gauges.csv", "label": "end", "use": ["evaluate"]}},
        "calibration": {"method": "clutter"},
        "accumulation": {"method": "none", "snow": {"enabled": True}},
        "variants": {"as-rain": plain},
    }
    return cases.run(name, config, "instruments"), *truth_mm


def results(cases, winter):
    output, true_mm, snow_mm = run(cases, winter)
    is_in_range = np.hypot(*np.meshgrid(GRID.x_m, GRID.y_m)) < 0.95 * RANGE_M
    found = {"snow_percent": 100 * snow_mm[is_in_range].sum() / true_mm[is_in_range].sum()}
    for variant in ("as-rain", "main"):
        total_mm = open_result(output, "accumulation", variant=variant)["precipitation"].sum("time")
        found[variant] = 100 * (total_mm.values[is_in_range].sum() / true_mm[is_in_range].sum() - 1)
    jump = pd.Timestamp(winter.start_s, unit="s") + pd.Timedelta(days=winter.jump_day)
    breaks = pd.read_csv(output / "results/period-breaks.csv").query("series == 'clutter'")
    days_late = (pd.to_datetime(breaks["day"]) - jump).dt.days
    return found | {"breaks": list(zip(days_late, breaks["change_db"], strict=True))}


def table(cases):
    yield "Simulated month", "Snow", "Bias with Z-R", "Bias with snow", "A jump of 2 dB is found as"
    for seed in SEEDS:
        found = results(cases, Winter(seed, jump_day=seed, jump_db=2.0))
        biases = (f"{found[variant]:+.0f} %" for variant in ("as-rain", "main"))
        breaks = (f"{db:+.1f} dB, {days:+d} d" for days, db in found["breaks"])
        yield str(seed), f"{found['snow_percent']:.0f} %", *biases, "; ".join(breaks) or "none"
