"""Time and memory of the jobs over the whole period, for 300 hourly gauges and made-up rain.

usage: long_evaluation.py DAYS...
"""

import contextlib
import sys
import tempfile
import time
import tracemalloc
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainmill.plan.config import Config
from rainmill.plan.planner import make_plan

GAUGES, CELLS = 300, 20
CONFIG = "references: {r: {files: rain.nc}}\ngauges: {g: {files: gauges.nc, label: start}}\n"


def write_case(folder, days):
    random, times = np.random.default_rng(0), pd.date_range("2020", periods=24 * days, freq="1h")
    rain = random.gamma(2, 1, (len(times), CELLS, CELLS)) * (
        random.random((len(times), 1, 1)) < 0.1
    )
    axes = {"time": times, "lat": 50 + 0.1 * np.arange(CELLS), "lon": 8 + 0.1 * np.arange(CELLS)}
    xr.Dataset({"rain": (tuple(axes), rain, {"units": "mm/h"})}, axes).to_netcdf(folder / "rain.nc")
    row, column = np.divmod(np.arange(GAUGES), CELLS)
    depth_mm = (rain[:, row, column] * random.lognormal(0, 0.3, (len(times), GAUGES))).round(1)
    places = {"lon": ("id", axes["lon"][column]), "lat": ("id", axes["lat"][row])}
    gauges = xr.Dataset(
        {"rainfall": (("time", "id"), depth_mm)}, {"time": times, "id": range(GAUGES)} | places
    )
    gauges.to_netcdf(folder / "gauges.nc")
    (folder / "config.yaml").write_text(CONFIG)


def main(days):
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name):
        write_case(folder := Path(name), days)
        plan = make_plan(Config(folder / "config.yaml"), folder)
        plan.write()
        for planned in (
            job for job in plan.pending("screening") if job.stage not in ("reference", "sums")
        ):
            stage, job = import_module(f"rainmill.stages.{planned.stage}"), planned.load()
            started_s = time.process_time()
            stage.run(job)
            if job.stage in ("evaluation", "events", "screening"):
                seconds = time.process_time() - started_s
                tracemalloc.start()
                stage.run(job)
                peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
                print(f"{days} days, {job.stage}: {seconds:.1f} s, {peak_mb:.0f} MB")
                tracemalloc.stop()


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        main(int(argument))
