"""The throughput of two cores over that of one, on four hours of each of four days.

The machine's speed may drift, so two cores are timed before and after one.
"""

import tempfile
from pathlib import Path

import loads
from timed_runs import timed_run

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        config = loads.single_pol(folder / "load", 48, days=4)
        timed_run(loads.single_pol(folder / "few", 2), folder / "compiled", cores=2)
        runs = [
            timed_run(config, folder / str(n), cores=cores) for n, cores in enumerate((2, 1, 2))
        ]
    for cores, run in zip((2, 1, 2), runs, strict=True):
        print(f"{cores}: {run.wall_s:.0f} s, with {run.cpu_s['total'] / run.wall_s:.2f} cores busy")
    before, one, after = (run.wall_s for run in runs)
    print(f"two cores give {2 * one / (before + after):.2f} times as much")
