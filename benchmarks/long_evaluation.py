"""Time and memory of the jobs over the whole period, for 300 hourly gauges and made-up rain.

usage: long_evaluation.py DAYS...
"""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rainmill.config.config import Config
from rainmill.plan.planner import make_plan
from rainmill.run.estimate import needs_of
from rainmill.stages.chain import CHAIN
from rainmill.store.job import JOB_SUFFIX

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
        for job in plan.pending():
            if job.stage in ("evaluation", "events", "screening") or "/scatter" in job.name:
                command = [sys.executable, "-m", "rainmill.run.execute", job.name + JOB_SUFFIX]
                cost = subprocess.check_output(command, text=True).strip()
                print(f"{days} days: {cost}; {needs_of(plan, job)}")
            elif job.stage in ("reference_sampling", "pairs"):
                CHAIN[job.stage].run(job.load())


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        main(int(argument))
