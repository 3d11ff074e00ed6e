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
        name: [own["applied"] for own in facts[name]] for name in ("alignment", "calibration")
    }
    scores = facts["mrr_evaluation"][0]["scores"]
    return {
        "elevation": [3 + own["elevation_offset"] for own in applied["alignment"]] - elevation_deg,
        "azimuth": [own["azimuth_offset"] for own in applied["alignment"]] - azimuth_deg,
        "calibration": [-own["offset_db"] for own in applied["calibration"]] - error_db,
        "mrr": [-own["fit"]["offset_db"] for own in facts["mrr_calibration"]]
        - np.array([mrr.calibration_error_db for mrr in scene.mrrs]),
        "independent": np.array(
            [next(r["bias"] for r in scores if r["validation"] == "independent")]
        ),
    }


if __name__ == "__main__":
    for seed in range(1, 1 + (int(sys.argv[1]) if sys.argv[1:] else 6)):
        with tempfile.TemporaryDirectory() as folder:
            found = errors(XBandScene(seed), Path(folder))
        print(seed, *(f"{name} {own.round(2)}" for name, own in found.items()), flush=True)
