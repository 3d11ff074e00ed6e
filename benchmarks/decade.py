"""How the controlling process copes with years of 8 radars.

usage: decade.py start|finished YEARS [MINUTES_BETWEEN_FILES [HOURLY_GAUGES]]

The files are links to one tiny volume, and their names give the times. `start` runs the real
command until its first job is done. `finished` goes through the whole run with a stand-in for
Snakemake that leaves empty files, and then times the real command.
"""

import contextlib
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import yaml

from rainmill.cli.running import run_config
from rainmill.config.config import Config
from rainmill.inputs import catalog
from rainmill.model.time import DAY_S, format_time, parse_time
from rainmill.model.volume import Site, Sweep
from rainmill.plan.stage_files import job_name, outputs_of, seal
from rainmill.run.snakemake_process import Snakemake
from rainmill.simulate.odim_writer import write_odim

RADARS, START_S = 8, parse_time("2010-01-01")


def write_gauges(folder, years, count):
    random, ends = np.random.default_rng(0), START_S + 3600 * (1 + np.arange(8760 * years))
    times = [format_time(end_s) for end_s in ends.tolist()]
    for number, (lon, lat) in enumerate(([8, 50] + [3, 1] * random.random((count, 2))).round(4)):
        rain = (random.gamma(1, 1, len(times)) * (random.random(len(times)) < 0.1)).round(1)
        table = pd.DataFrame({"time": times, "rain": rain, "lon": lon, "lat": lat})
        table.to_csv(folder / f"gauge{number}.csv", index=False)
    return {"gauges": {"hourly": {"files": "gauge*.csv", "label": "end"}}} if count else {}


def write_archive(folder, years, minutes=5, gauges=0):
    clocks = [format_time(time_s, "%H%M") for time_s in range(0, DAY_S, 60 * minutes)]
    rays, dbz = np.arange(36) * 10.0 + 5, np.full((36, 10), 20.0)
    sweeps = [
        Sweep(e, rays, 0 * rays + e, 0 * rays + START_S, 5e3, 1e4, 10, {"DBZH": dbz})
        for e in (1, 2)
    ]
    for radar, day in ((radar, day) for radar in range(RADARS) for day in range(365 * years)):
        if day % 200 == 0:  # a file takes only so many links
            site = Site(8.0 + radar % 4, 50.0 + radar // 4, 100.0)
            write_odim(source := folder / f"{radar}-{day}.h5", f"r{radar}", site, sweeps)
        start = format_time(START_S + day * DAY_S, f"{folder}/r{radar}/%Y/%m/%d/%Y%m%d")
        Path(start).parent.mkdir(parents=True)
        for clock in clocks:
            os.link(source, f"{start}{clock}.h5")
    radars = {
        f"r{n}": {"files": f"r{n}/**/*.h5", "time_from_name": "%Y%m%d%H%M"} for n in range(RADARS)
    }
    settings = {"radars": radars, "freezing_level": 2500} | write_gauges(folder, years, gauges)
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))
    return folder / "config.yaml"


class StandIn(Snakemake):
    def run(self, output, batch, log, lock):
        with contextlib.chdir(output):
            for name in set(map(job_name, json.loads(Path(batch).read_text())["targets"])):
                for path in outputs_of(name):
                    Path(path).write_text("{}")
                seal(name)
        return 0, []


def run_without_work(config):
    """The headers of one radar are all the same, so that is read once."""
    read = catalog.read_header
    of_radar = lru_cache(lambda radar: read(next(config.parent.glob(f"{radar[1:]}-0.h5"))))
    catalog.read_header = lambda path: of_radar(path.parts[-5])
    run_config(Config(config), config.parent / "output", "report", StandIn(cores=1))
    jobs = sum(1 for _ in config.parent.glob("output/cache/**/*.sizes"))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"first run: {jobs:,} jobs, {time.process_time():.0f} CPU s and {peak_mb:.0f} MB")


def watch(arguments, is_enough=lambda: False):
    started_s, peak_mb = time.monotonic(), 0
    command = [sys.executable, "-m", "rainmill", *arguments]
    with subprocess.Popen(command, start_new_session=True) as run:
        while run.poll() is None and not is_enough():
            with contextlib.suppress(psutil.Error):
                peak_mb = max(peak_mb, psutil.Process(run.pid).memory_info().rss / 1e6)
            time.sleep(0.1)
        print(f"{arguments[0]}: {time.monotonic() - started_s:.0f} s and {peak_mb:.0f} MB")
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGINT)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        config = write_archive(Path(name), *map(int, sys.argv[2:]))
        if sys.argv[1] == "start":
            watch(
                ["run", config], lambda: any(config.parent.glob("output/cache/clutter/*/*/*.sizes"))
            )
        else:
            run_without_work(config)
            watch(["status", config])
            watch(["run", config])
