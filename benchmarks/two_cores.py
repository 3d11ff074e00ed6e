"""The throughput of two cores over that of one, on two hours of each of four days."""

import tempfile
from pathlib import Path

import loads
from timed_runs import timed_run

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        config = loads.single_pol(Path(name) / "load", 24, days=4)
        timed_run(loads.single_pol(Path(name) / "few", 2), Path(name) / "compiled", cores=2)
        one, two = (timed_run(config, Path(name) / str(cores), cores=cores) for cores in (1, 2))
    print(
        f"{one.wall_s:.0f} s on one core, {two.wall_s:.0f} s on two: {one.wall_s / two.wall_s:.2f}"
    )
    print(f"one core was busy {one.cpu_s['total'] / one.wall_s:.2f} s a second")
