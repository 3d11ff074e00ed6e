"""The CPU from raw scans to level 2, and Kraemer beside wradlib's, on Hamburg's two real scans.

Each scan is repeated into an archive. A stage's cost is the extra CPU of more scans, so start-up
does not count. With `--day`, each job's peak memory is measured on 2,880 scans.

usage: x_band_speed.py FOLDER_WITH_THE_SCANS [--day]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import netCDF4
import numpy as np
import wradlib
import yaml

from rainmill import open_result
from rainmill.config.config import Config
from rainmill.methods.attenuation.kraemer import KraemerSettings, kraemer
from rainmill.model.time import format_time, parse_time
from rainmill.plan.planner import make_plan
from rainmill.run.workflow import Run
from rainmill.store.results_folder import publish

START_S, FEW, MANY = parse_time("2016-06-07"), 40, 400


def write_archive(source, folder, count):
    """A file per scan for text, and per hour for netCDF. The scans are spread over the day."""
    times_s = START_S + 30 * (np.arange(count) // 20 * (2880 // count * 20) + np.arange(count) % 20)
    (folder / "raw").mkdir()
    if source.suffix == ".txt":
        rest = source.read_bytes()[len("LAWR yymmddHHMMSS") :]
        for time_s in times_s.tolist():
            stamp = format_time(time_s, "LAWR %y%m%d%H%M%S")
            (folder / f"raw/{time_s}.txt").write_bytes(stamp.encode() + rest)
    for first in range(0, count, 120) if source.suffix == ".nc" else ():
        with (
            netCDF4.Dataset(source) as old,
            netCDF4.Dataset(folder / f"raw/{first}.nc", "w") as new,
        ):
            new.setncatts(old.__dict__)
            file_s = times_s[first : first + 120]
            for name, size in (("time", len(file_s)), ("ang", 360), ("dist", 333)):
                new.createDimension(name, size)
            for name in ("Time", "Azimuth", "Distance", "Polar_Reflectivity"):
                made = new.createVariable(name, old[name].dtype, old[name].dimensions)
                made.units = old[name].units
                made[:] = file_s if name == "Time" else np.broadcast_to(old[name][:], made.shape)
    settings = yaml.safe_load(source.with_name("config.yaml").read_text())
    settings["radars"]["hhg"]["files"] = "raw"
    (folder / "config.yaml").write_text(yaml.safe_dump(settings))


def run(folder, until):
    """Each stage's CPU seconds and peak MB, with a process per job as under Snakemake."""
    plan = make_plan(Config(folder / "config.yaml"), output := folder / "output")
    plan.write()
    # A job inherits this process's size as its peak, so no figure is lower than that.
    seconds, peak_mb, command = Counter(), Counter(), Run(output, None).command
    for job in plan.pending(until):
        line = f"{command} {job.name}.job.json"
        process = subprocess.Popen(line, shell=True, cwd=output, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert not status
        seconds[job.stage] += usage.ru_utime + usage.ru_stime
        peak_mb[job.stage] = max(peak_mb[job.stage], round(usage.ru_maxrss / 1024))
    publish(output, plan.index)
    return seconds, peak_mb


def kraemer_seconds(dbz):
    """Ours and wradlib's, with the paper's settings."""
    settings = KraemerSettings(unmet_limits="keep")
    limits = [wradlib.atten.constraint_dbz, wradlib.atten.constraint_pia], [[59.0], [10.0]]
    papers = {"a_max": 9.52e-5, "a_min": 4.02e-5, "n_a": 100, "b_max": 0.9, "b_min": 0.79, "n_b": 6}
    papers |= dict(zip(("constraints", "constraint_args"), limits, strict=True))
    for function, repeats in (
        (lambda: kraemer(dbz, 59.958, "X", settings), 20),
        (
            lambda: wradlib.atten.correct_attenuation_constrained(
                dbz, gate_length=0.059958, **papers
            ),
            2,
        ),
    ):
        function()
        started = time.process_time()
        for _ in range(repeats):
            function()
        yield (time.process_time() - started) / repeats


def main(source, counts, until):
    costs = []
    for count in counts:
        with tempfile.TemporaryDirectory() as name:
            write_archive(source, folder := Path(name), count)
            costs.append(run(folder, until))
            sweep = open_result(folder / "output", "clutter", time="2016-06-07")["sweep_0"]
    if len(counts) == 1:
        print(source.name, "peak MB", dict(costs[0][1]), "CPU s", round(costs[0][0].total()))
        return
    few, many = (seconds for seconds, _ in costs[-2:])
    ms = {stage: round(1000 * (many[stage] - few[stage]) / (MANY - FEW), 1) for stage in many}
    print(f"{source.name}: {sum(ms.values()):.0f} ms a scan", ms)
    ours, theirs = kraemer_seconds(sweep["DBZH"].values - np.float32(2.46))
    print(
        f"  Kraemer {1000 * ours:.1f} ms, wradlib {1000 * theirs:.0f} ms: {theirs / ours:.0f} times"
    )


if __name__ == "__main__":
    if "--day" in sys.argv:
        main(Path(sys.argv[1], "lawr_l0_example.nc"), [2880], "report")
    else:
        for name in ("lawr_data.txt", "lawr_l0_example.nc"):
            main(Path(sys.argv[1], name), [FEW, FEW, MANY], "levels")  # the first compiles
