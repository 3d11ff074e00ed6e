"""CPU per 5-minute step of the whole default chain, beside a wradlib script on the same files.

usage: chain_speed.py single_pol|dual_pol [STEPS]

rainmill's figure is the extra CPU of all its processes for more steps, so start-up cancels.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import loads
from timed_runs import size_mb, timed_run
from wradlib_chain import cpu_s_per_step

FEW_STEPS, BASELINE_STEPS = 72, 3  # the report's animation grows for six hours


def main(write_load, steps):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        few, many = (write_load(folder / str(count), count) for count in (FEW_STEPS, steps))
        check = [sys.executable, "-m", "rainmill", "check", many, "--json"]
        estimate = json.loads(subprocess.run(check, check=True, capture_output=True).stdout)
        timed_run(write_load(folder / "compiling", 2), folder / "compiled")
        short = timed_run(few, folder / "few")
        baselines_s = [cpu_s_per_step(many, BASELINE_STEPS)]
        long = timed_run(many, output := folder / "many")
        baselines_s.append(cpu_s_per_step(many, BASELINE_STEPS))
        per_step_s = {k: (s - short.cpu_s[k]) / (steps - FEW_STEPS) for k, s in long.cpu_s.items()}
        for stage, seconds in per_step_s.items():
            print(f"{stage:14}{seconds:7.3f} CPU s a step{long.peak_mb[stage] or '':6} MB")
        share = sum(baselines_s) / 2 / per_step_s["total"]
        print("wradlib: {:.2f} s before and {:.2f} after;".format(*baselines_s), f"1/{share:.1f}")
        layers_mb = size_mb(
            *(output / "cache" / stage for stage in ("clutter", "attenuation", "vpr"))
        )
        print(f"polar layers: {layers_mb / size_mb(many.parent):.2f} of the raw files' size")
        print(f"{long.cpu_s['total']:.0f} CPU s and {size_mb(output / 'cache'):.0f} MB;", end=" ")
        print(f"check said {3600 * estimate['cpu_hours']:.0f} and {1000 * estimate['disk_gb']:.0f}")


if __name__ == "__main__":
    main(getattr(loads, sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 288)
