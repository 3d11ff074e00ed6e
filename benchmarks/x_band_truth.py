"""What the hamburg-2024 chain recovers of a simulated radar's faults. All of it is simulated.

usage: x_band_truth.py [SEEDS]
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import numpy as np

from rainmill.config.config import Config
from rainmill.plan.planner import make_plan
from rainmill.run.execute import execute
from rainmill.simulate.demo import write_demo
from rainmill.simulate.x_band_scene import XBandScene
from rainmill.store.table_file import read_facts


def errors(scene, folder):
    """Estimates less the truth. Only the polar stages run."""
    config, output = write_demo(folder, scene), folder / "output"
    plan, facts = make_plan(Config(config), output), {}
    plan.write()
    jobs = [job for job in plan.pending("mrr_pairs") if job.stage != "levels"]
    with contextlib.chdir(output):
        for planned in jobs + [job for job in plan.pending() if job.stage == "mrr_evaluation"]:
            execute(job := planned.load())
            if job.output(".json").exists():
                facts.setdefault(job.stage, []).append(read_facts(job.output(".json")))
    elevation_deg, azimuth_deg, error_db = np.transpose(scene.states)
    applied = {
        name: [fit["applied"] for fit in facts[name]] for name in ("alignment", "calibration")
    }
    scores = facts["mrr_evaluation"][0]["scores"]
    return {
        "elevation": [3 + fit["elevation_offset"] for fit in applied["alignment"]] - elevation_deg,
        "azimuth": [fit["azimuth_offset"] for fit in applied["alignment"]] - azimuth_deg,
        "calibration": [-fit["offset_db"] for fit in applied["calibration"]] - error_db,
        "mrr": [-fit["fit"]["offset_db"] for fit in facts["mrr_calibration"]]
        - np.array([mrr.calibration_error_db for mrr in scene.mrrs]),
        "independent": np.array(
            [next(r["bias"] for r in scores if r["validation"] == "independent")]
        ),
    }


if __name__ == "__main__":
    for seed in range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 6)):
        with tempfile.TemporaryDirectory() as folder:
            found = errors(XBandScene(seed), Path(folder))
        print(seed, *(f"{name} {errors.round(2)}" for name, errors in found.items()), flush=True)
