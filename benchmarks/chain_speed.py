"""CPU per 5-minute step of the whole chain, beside a wradlib chain on the same files.

usage: chain_speed.py TOOLS

TOOLS is the folder with timing_archive.py, which builds the load, and plain_chain.py, the baseline.
rainmill's figure is the extra CPU of all its processes for a longer run, so start-up cancels.
"""

import json
import re
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

SHORT_STEPS, LONG_STEPS, BASELINE_STEPS = 6, 96, 6


def python(*arguments: object) -> tuple[str, float]:
    """What the program prints, and the CPU seconds that it and its children take."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, *map(str, arguments)]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return printed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def run_rainmill(archive: Path, output: Path) -> dict[str, float]:
    """CPU seconds by stage, and in total."""
    config = archive / "config.yaml"
    _, total_s = python("-m", "rainmill", "run", config, "--output", output, "--cores", 1)
    seconds: Counter[str] = Counter()
    for log in (output / "logs").glob("*/**/*.log"):
        stage, taken_s = re.search(r"cache/(\w+)/.* took ([\d.]+)", log.read_text()).groups()
        seconds[stage] += float(taken_s)
    return {**seconds, "planning and Snakemake": total_s - seconds.total(), "total": total_s}


def peak_memory_mb(output: Path) -> float:
    tables = (path.read_text().splitlines() for path in (output / "logs").rglob("*.tsv"))
    rows = (dict(zip(head.split("\t"), row.split("\t"), strict=True)) for head, row in tables)
    return max(float(row["max_rss"]) for row in rows if row["max_rss"] != "NA")


def size_mb(*folders: Path) -> float:
    return sum(path.stat().st_size for folder in folders for path in folder.rglob("*.h5")) / 1e6


def main(tools: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for load, steps in (("short", SHORT_STEPS), ("long", LONG_STEPS)):
            python(tools / "timing_archive.py", folder / load, steps)
        # The first run compiles the kernels. A slow short run would flatter the result.
        shorts = [run_rainmill(folder / "short", folder / f"short-{n}") for n in range(3)]
        short = min(shorts, key=lambda seconds: seconds["total"])
        long = run_rainmill(folder / "long", output := folder / "long-output")
        baseline = json.loads(python(tools / "plain_chain.py", folder / "long", BASELINE_STEPS)[0])

        per_step_s = {
            part: (long[part] - short[part]) / (LONG_STEPS - SHORT_STEPS) for part in long
        }
        for part, seconds in per_step_s.items():
            print(f"{part:<24}{seconds:7.3f} CPU s per step")
        print(f"{'wradlib chain':<24}{baseline['per_step']:7.3f} CPU s per step")
        print(f"rainmill takes 1/{baseline['per_step'] / per_step_s['total']:.1f} of that")
        layers_mb, raw_mb = size_mb(output / "cache"), size_mb(folder / "long")
        print(f"polar layers: {layers_mb:.0f} MB for {raw_mb:.0f} MB raw")
        print(f"largest job: {peak_memory_mb(output):.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
