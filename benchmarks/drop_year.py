"""Time and memory for a year of 1-minute telegrams in one file. The rain is simulated.

usage: drop_year.py [WET_SHARE]
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from rainmill.simulate.drops import drops_per_m3, write_parsivel

MINUTES, SPELL = 365 * 1440, 600
CONFIG = "disdrometers: {year: {files: year.log, band: [C, X]}}\n"


def write_year(folder, wet_share):
    """One spell of rain, repeated."""
    rng = np.random.default_rng(0)
    rate_mm_h = 4 * np.exp(1.5 * np.sin(np.arange(SPELL + 1) / 17)) * (np.arange(SPELL + 1) < SPELL)
    intercept = 8000 * np.exp(np.sin(np.arange(SPELL + 1) / 60))
    write_parsivel(folder / "spell.log", 0, drops_per_m3(rate_mm_h, intercept), rng)
    lines = (folder / "spell.log").read_text().splitlines(keepends=True)
    telegrams, cycle = [line.partition(";")[2] for line in lines[2:]], round(SPELL / wet_share)
    times = pd.date_range("2021-01-01T00:01", periods=MINUTES, freq="1min").strftime("%FT%TZ")
    with (folder / "year.log").open("w") as stream:
        stream.writelines(lines[:2])
        stream.writelines(f"{t};{telegrams[min(n % cycle, SPELL)]}" for n, t in enumerate(times))
    (folder / "config.yaml").write_text(CONFIG)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_year(folder := Path(name), float(sys.argv[1]) if sys.argv[1:] else 0.1)
        started_s = time.monotonic()
        command = [sys.executable, "-m", "rainmill", "run", folder / "config.yaml", "--cores", "1"]
        subprocess.run(command, check=True)
        print(f"{(folder / 'year.log').stat().st_size / 1e9:.1f} GB of text")
        print(f"{time.monotonic() - started_s:.0f} s in all")
        print(f"{resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB at most")
        for path in sorted(folder.glob("output/logs/*/**/*.tsv")):
            job = pd.read_csv(path, sep="\t").iloc[0]
            print(f"{path.relative_to(folder).parts[2]:17}{job['s']:6.1f} s {job['max_rss']:>8} MB")
