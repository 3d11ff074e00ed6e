"""Whole chains against the true hourly rain of the demo's scene. All of it is simulated.

usage: chains.py [SEEDS [harsh]]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

from rainmill.methods.evaluation.scores import score
from rainmill.simulate.demo import write_demo
from rainmill.simulate.scene import Scene

VARIANTS = {
    "knmi-2025": "{preset: knmi-2025}",
    "no-clutter": "{clutter: {method: none}}",
    "no-blockage": "{blockage: {method: none}}",
    "no-attenuation": "{attenuation: {method: none}}",
    "no-vpr": "{vpr: {method: none}}",
    "no-advection": "{accumulation: {method: none}}",
}


def scores_against_truth(folder, variant, product):
    files = sorted((folder / "output/results" / variant / "sums" / product / "1h").iterdir())
    radar_mm = np.concatenate([xr.load_dataset(path)["precipitation"] for path in files])
    true_mm = xr.load_dataset(folder / "truth.nc")["precipitation"].values
    known = ~np.isnan(radar_mm)
    return score(radar_mm[known].astype(float), true_mm[known].astype(float))


def main(seeds, is_harsh):
    scores = {}
    for seed in seeds:
        with tempfile.TemporaryDirectory() as name:
            scene = Scene(seed).harsher() if is_harsh else Scene(seed)
            config = write_demo(folder := Path(name), scene)
            with config.open("a") as text:
                text.writelines(f"  {key}: {value}\n" for key, value in VARIANTS.items())
                text.write("sums: [1h]\n")
            command = [sys.executable, "-m", "rainmill", "run", config, "--until", "sums"]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            for variant in ("main", "knmi-legacy", *VARIANTS):
                both = (
                    scores_against_truth(folder, variant, p) for p in ("unadjusted", "adjusted")
                )
                scores.setdefault(variant, []).append([v for s in both for v in (s.bias, s.cv)])
    print("by seed: bias % and CV unadjusted, then adjusted")
    for variant, values in scores.items():
        print(f"{variant:<15} mean {np.mean(values, axis=0).round(3)}", *np.round(values, 3))


if __name__ == "__main__":
    main(range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 3)), "harsh" in sys.argv[2:])
