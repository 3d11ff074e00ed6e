"""The adjustment methods and wradlib's AdjustMultiply against true rain. All of it is simulated.

Each seed's scene goes through the whole chain once, which takes a minute or two, and is kept in
FOLDER. Networks are then drawn at random, and scored at cells without a gauge.

usage: adjustment.py FOLDER [SEEDS]
"""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import wradlib
import xarray as xr
from scipy import ndimage

from rainmill.methods.adjustment.gauge_pairs import Factors, GaugePairs, Targets
from rainmill.simulate.demo import write_demo
from rainmill.simulate.scene import Scene
from rainmill.stages.grid.adjustment_methods import METHODS

OURS = ("kriging", "inverse_distance", "barnes", "mean_field")
GAUGE_COUNTS = (12, 40, 200)
GAUGE_ERROR, CELLS_SCORED, CELL_M = 0.1, 500, 1000.0


def wradlib_multiply(gauges_m, gauge_mm, cells_m, radar_mm):
    """With its defaults, but pairs under 0.1 mm left out, or it would divide by zero."""
    adjuster = wradlib.adjust.AdjustMultiply(gauges_m, cells_m, minval=0.1)
    return adjuster(gauge_mm, radar_mm)


def roughened(radar_mm, random):
    """What the forward model lacks: wind drift of 2 km, and a smooth error of 35 %."""
    error = ndimage.gaussian_filter(random.normal(size=radar_mm.shape), 20, mode="wrap")
    return np.roll(radar_mm, (2, 1), (0, 1)) * np.exp(0.35 * error / error.std())


def errors(radar_mm, true_mm, hours, gauge_count, random):
    """By method: the RMSE and the mean error of one network, over the true mean."""
    row, column = np.indices(radar_mm.shape).reshape(2, -1)
    cells_m, radar, true = (
        CELL_M * np.column_stack([column, row]),
        radar_mm.ravel(),
        true_mm.ravel(),
    )
    drawn = random.choice(np.flatnonzero(~np.isnan(radar)), gauge_count + CELLS_SCORED, False)
    gauges, scored = np.split(drawn, [gauge_count])
    gauge_mm = (true[gauges] * random.lognormal(0, GAUGE_ERROR, gauge_count)).round(1)
    start_s, ones = Scene().start_s, np.ones(gauge_count)
    pairs = GaugePairs(
        start_s, start_s + 3600 * hours, *cells_m[gauges].T, gauge_mm, radar[gauges], ones, ones
    )
    targets = Targets(*cells_m[scored].T, lambda: radar[scored], np.empty((0, 2)))
    estimates_mm = {"unadjusted": radar[scored]}
    for name in OURS:
        factors = METHODS[name].bind({})(pairs, targets)
        rain = factors.rain.clip(0.1, 10) if isinstance(factors, Factors) else 1
        estimates_mm[name] = rain * radar[scored] + getattr(factors, "added_mm", 0)
    near = np.zeros(radar_mm.shape, bool)
    near.flat[gauges] = True
    given = np.r_[scored, np.setdiff1d(np.flatnonzero(ndimage.maximum_filter(near, 3)), scored)]
    peer_mm = wradlib_multiply(cells_m[gauges], gauge_mm, cells_m[given], radar[given])
    estimates_mm["wradlib"] = peer_mm[:CELLS_SCORED]
    misses = {name: (mm - true[scored]) / true[scored].mean() for name, mm in estimates_mm.items()}
    return {name: (np.sqrt(np.mean(miss**2)), miss.mean()) for name, miss in misses.items()}


def hourly_fields(folder, seed):
    if not (folder / "output/results").exists():
        config = write_demo(folder, Scene(seed))
        config.write_text(config.read_text().split("gauges:\n")[0] + "sums: [1h]\n")
        command = [sys.executable, "-m", "rainmill", "run", config, "--until", "sums"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    files = sorted((folder / "output/results/main/sums/unadjusted/1h").iterdir())
    radar_mm = np.concatenate([xr.load_dataset(path)["precipitation"] for path in files])
    return radar_mm.astype(float), xr.load_dataset(folder / "truth.nc")["precipitation"].values


def main(folder, seeds):
    results = defaultdict(lambda: defaultdict(list))
    for seed in seeds:
        random, (radar_mm, true_mm) = (
            np.random.default_rng(seed),
            hourly_fields(folder / str(seed), seed),
        )
        hours = list(zip(radar_mm, true_mm, strict=True))
        cases = {
            "1 h": [(radar, true, 1) for radar, true in hours],
            "3 h": [(radar_mm.sum(axis=0), true_mm.sum(axis=0), 3)] * 3,
            "1 h, rough": [(roughened(radar, random), true, 1) for radar, true in hours],
        }
        for case, count in ((case, count) for case in cases for count in GAUGE_COUNTS):
            draws = [errors(*fields, count, random) for fields in cases[case] * 3]
            for name in draws[0]:
                results[case, count][name].append(np.mean([draw[name] for draw in draws], axis=0))
    print("RMSE over the mean (bias in %); and the seeds in which kriging beats Barnes and wradlib")
    for (case, count), by_method in results.items():
        means = {name: np.mean(values, axis=0) for name, values in by_method.items()}
        rmse = {name: np.array(values)[:, 0] for name, values in by_method.items()}
        wins = [int((rmse["kriging"] < rmse[name]).sum()) for name in ("barnes", "wradlib")]
        cells = (f"{name} {m[0]:.3f} ({100 * m[1]:+.0f})" for name, m in means.items())
        print(f"{case}, {count} gauges:", *cells, wins, sep="  ")


if __name__ == "__main__":
    main(Path(sys.argv[1]), range(1, 1 + (int(sys.argv[2]) if sys.argv[2:] else 12)))
