"""Runs rainmill as a user does, and says what that cost."""

import re
import resource
import subprocess
import sys
import time
from collections import Counter
from typing import NamedTuple


class Cost(NamedTuple):
    wall_s: float
    cpu_s: Counter
    """By stage, and in "total" with the planning and Snakemake."""
    peak_mb: Counter


def timed_run(config, output, *options, cores=1):
    command = [sys.executable, "-m", "rainmill", "run", config, "--output", output, *options]
    before, started_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    subprocess.run([*command, "--cores", str(cores)], check=True, stdout=subprocess.DEVNULL)
    after, wall_s = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic() - started_s
    cpu_s, peak_mb = Counter(), Counter()
    for log in output.glob("logs/*/**/*.log"):
        stage, taken_s, job_mb = re.search(
            r"cache/(\w+)/.* took ([\d.]+) s .* (\d+) MB", log.read_text()
        ).groups()
        cpu_s[stage] += float(taken_s)
        peak_mb[stage] = max(peak_mb[stage], int(job_mb))
    cpu_s["total"] = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Cost(wall_s, cpu_s, peak_mb)


def size_mb(*folders):
    return (
        sum(p.stat().st_size for folder in folders for p in folder.rglob("*") if p.is_file()) / 1e6
    )
