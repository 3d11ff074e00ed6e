"""A small project folder, and two ways to run it."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import xarray as xr
import yaml

from rainmill import open_result
from rainmill.config.config import Config
from rainmill.plan.planner import make_plan
from rainmill.run.execute import execute
from rainmill.stages.chain import CHAIN
from rainmill.stages.overview import stages_read_by
from rainmill.store.job import Job
from rainmill.store.records_file import read_comparisons
from rainmill.store.results_folder import publish
from tests.support.sweeps import write_odim
from tests.support.warm_python import warm_python

CHECKOUT = Path(__file__).parents[2]
# The default site, 9 E 50 N, is at x = 500 km and y = 5538.6 km.
GRID = {"crs": "EPSG:32632", "resolution": 1000, "bounds": [475000, 5514000, 535000, 5564000]}
RATE_AT_30_DBZ = (1000 / 200) ** (1 / 1.6)
_TO_DEGREES = pyproj.Transformer.from_crs(GRID["crs"], 4326, always_xy=True)


def run_here(config, output, until="evaluation", skip=()):
    """Plan and run in this process. It spares the start-up of Snakemake and of each job."""
    plan = make_plan(Config(config), output)
    assert_reads_are_declared(plan)
    plan.write()
    with contextlib.chdir(output):
        for job in plan.pending(until):
            if job.stage not in skip:
                execute(Job.load(Path(f"{job.name}.job.json")))
    publish(output, plan.index)
    return plan


def assert_reads_are_declared(plan):
    for stage, read in {
        (j.stage, p.split("/")[1]) for j in plan.graph.jobs.values() for p in j.inputs
    }:
        assert read not in CHAIN or read in stages_read_by(stage), f"{stage} reads {read}"


def start(*arguments, module="rainmill", checkout=CHECKOUT, python=sys.executable, **options):
    """In a process group of its own."""
    return subprocess.Popen(
        [python, "-m", module, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(checkout / "scripts"), "COLUMNS": "200"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        **options,
    )


def finish(process):
    stdout, stderr = process.communicate()
    return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)


def command(*arguments, **options):
    return finish(start(*arguments, **options))


def warm_command(*arguments, **options):
    """The same through Snakemake and the rules, but no process waits for its imports."""
    return command(*arguments, python=warm_python(), **options)


def assert_same_results(output, reference, load=xr.load_dataset):
    names = sorted(path.relative_to(reference) for path in reference.glob("results/**/*.*"))
    assert names == sorted(path.relative_to(output) for path in output.glob("results/**/*.*"))
    assert any(name.suffix == ".nc" for name in names)
    for name in names:
        if name.suffix == ".nc":
            assert load(output / name).identical(load(reference / name)), name
        elif name.suffix == ".csv":
            assert (output / name).read_bytes() == (reference / name).read_bytes(), name


def without_libraries(path):
    """Provenance lists what the process has imported, which for the tests' own is much more."""
    dataset = xr.load_dataset(path)
    return dataset.assign_attrs(provenance=str(json.loads(dataset.provenance) | {"libraries": {}}))


def lon_lat(east_km, north_km):
    return _TO_DEGREES.transform(500_500 + 1000 * east_km, 5_538_500 + 1000 * north_km)


class Project:
    def __init__(self, folder):
        self.folder, self.config, self.output = folder, folder / "config.yaml", folder / "output"
        self.settings = {"grid": GRID, "freezing_level": 3000, "radars": {"a": {"files": "a/*"}}}

    def copy_to(self, folder):
        """With its output, so that what has run need not run again."""
        copy = Project(shutil.copytree(self.folder, folder, dirs_exist_ok=True))
        copy.settings = self.settings
        return copy

    def configure(self, **settings):
        """Change top-level keys; None removes one."""
        self.settings = {k: v for k, v in (self.settings | settings).items() if v is not None}
        self.config.write_text(yaml.safe_dump(self.settings, sort_keys=False))
        return self

    def scan(self, time, dbz=30.0, radar="a", **options):
        field = np.broadcast_to(dbz, (360, 20)) if np.ndim(dbz) < 2 else dbz
        path = self.folder / radar / f"{time.replace(':', '')}.h5"
        return write_odim(path, time, {1.0: field}, **options)

    def scans(self, start, count, step="5min", **options):
        return [
            self.scan(t.isoformat(), **options)
            for t in pd.date_range(start, periods=count, freq=step)
        ]

    def gauges(self, name, places_km, depths_mm):
        """`depths_mm` maps each interval's end to one value, or to one per gauge."""
        rows = ["station,lon,lat,time,precipitation"]
        for end, depths in depths_mm.items():
            for (station, place), mm in zip(
                places_km.items(), np.broadcast_to(depths, len(places_km)), strict=True
            ):
                rows.append("{},{:.6f},{:.6f},{}Z,{}".format(station, *lon_lat(*place), end, mm))
        (self.folder / name).write_text("\n".join(rows) + "\n")
        return {"files": name, "label": "end"}

    def plan(self, **settings):
        return make_plan(Config(self.configure(**settings).config), self.output)

    def run(self, until="evaluation", **settings):
        return run_here(self.configure(**settings).config, self.output, until)

    def open(self, stage, **options):
        return open_result(self.output, stage, **options)

    def at_radar(self, stage, **options):
        return self.open(stage, **options).sel(x=505_500, y=5_538_500).load()

    def pairs(self, product="adjusted", variant="main"):
        """What was scored, as a table."""
        sources = json.loads((self.output / "results/index.json").read_text())["sources"]
        return pd.DataFrame(
            [
                (c.network, c.duration_s // 3600, c.stations[station].name, *values)
                for c in read_comparisons((self.output / sources["scores.csv"]).with_suffix(".npz"))
                for estimate in c.estimates
                if estimate[:2] == (variant, product)
                for station, *values in zip(
                    c.station, c.start_s, c.gauge_mm, estimate.radar_mm, strict=True
                )
            ],
            columns=["network", "hours", "station", "start_s", "gauge_mm", "radar_mm"],
        )

    def page(self):
        return (self.output / "results/report.html").read_text()

    def table(self, name="scores.csv"):
        return pd.read_csv(self.output / "results" / name)
