"""How often the 90 % ranges of catchments and long sums hold a simulated truth.

Hourly gauges adjust an hourly product through the whole chain. Sums count if their estimate is wet.

usage: ranges.py FOLDER [SEEDS]
"""

import contextlib
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pyproj
import shapely

from rainmill.api.ensembles import Request
from rainmill.api.extraction import Extraction
from rainmill.api.rain_series import RainSeries, Selection
from rainmill.config.config import Config
from rainmill.plan.planner import make_plan
from rainmill.run.execute import execute
from rainmill.simulate.product import CELL_M, CRS, SOUTH_M, WEST_M, product_scene
from rainmill.store.job import Job
from rainmill.store.results_folder import publish

CONFIG = """\
references: {product: {files: product.nc, label: start, independent: true}}
source: product
gauges: {gauges: {files: gauges.csv, label: start}}
sums: []
"""
DAYS, SIDES, HOURS = 10, (1, 5, 15, 30), (1, 24, 120)


def run_scene(folder, scene, hours=1):
    """In this process, as far as the ranges need. It gives the output folder."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (config := folder / "config.yaml").exists():
        scene.write_maps(folder / "product.nc", hours)
        scene.write_gauges(folder / "gauges.csv", scene.gauge_mm, hours)
        config.write_text(CONFIG)
    plan = make_plan(Config(config), output := folder.absolute() / "output")
    plan.write()
    with contextlib.chdir(output):
        for job in (job for job in plan.pending("uncertainty") if job.stage != "sums"):
            execute(Job.load(Path(f"{job.name}.job.json")))
    publish(output, plan.index)
    return output


def square(row, column, side):
    to_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True)
    west_m, south_m = WEST_M + CELL_M * column + 10, SOUTH_M + CELL_M * row + 10
    box = shapely.box(west_m, south_m, west_m + CELL_M * side - 20, south_m + CELL_M * side - 20)
    return shapely.transform(box.segmentize(CELL_M), to_degrees.transform, interleaved=False)


def hits(output, scene, product, hours, sides=SIDES):
    """By the side of square catchments in cells: for each wet sum, whether the range holds."""
    boxes = [(r, c, side) for side in sides for r in (0, 15, 30) for c in (0, 15, 30)]
    boxes = [(r + (30 - side) // 2, c + (30 - side) // 2, side) for r, c, side in boxes]
    selection = Selection(product=product, duration=f"{hours}h")
    shapes = {str(box): square(*box) for box in boxes}
    extraction = Extraction(series := RainSeries(output, selection), shapes, Request([0.05, 0.95]))
    found = defaultdict(list)
    for sample in extraction.samples():
        low_mm, high_mm = extraction.ranges.next(sample.precipitation)
        first = (sample.start_s - series.period_s[0]) // 3600
        true_mm = scene.true_mm[first : first + hours].sum(axis=0)
        for n, (row, column, side) in enumerate(boxes):
            if sample.precipitation[n] >= 0.1 and sample.coverage[n] > 0.99:
                mean_mm = true_mm[row : row + side, column : column + side].mean()
                found[side].append(low_mm[n] <= mean_mm <= high_mm[n])
    return found


def main(folder, seeds):
    found = defaultdict(lambda: defaultdict(list))
    for seed in seeds:
        output = run_scene(folder / str(seed), scene := product_scene(seed, DAYS))
        for key in ((product, hours) for product in ("adjusted", "unadjusted") for hours in HOURS):
            for side, held in hits(output, scene, *key).items():
                found[key][side] += held
    print("| Rain | Sums of |", " | ".join(f"{(2 * side) ** 2:,} km²" for side in SIDES), "|")
    for (product, hours), by_side in found.items():
        cells = (f"{100 * np.mean(by_side[side]):.0f} % of {len(by_side[side])}" for side in SIDES)
        print(f"| {product} | {hours} h |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]), range(11, 11 + (int(sys.argv[2]) if sys.argv[2:] else 6)))
