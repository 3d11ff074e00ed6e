"""What the de-bilt-2016 budget recovers of a simulated radar's faults. All of it is simulated.

usage: error_budget.py [SEEDS]
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import pandas as pd

from rainmill.config.config import Config
from rainmill.plan.planner import make_plan
from rainmill.run.execute import execute
from rainmill.simulate.close_range_scene import CloseRangeScene
from rainmill.simulate.demo import write_demo
from rainmill.store.table_file import read_facts


def recover(scene, folder):
    """The sun's offset in dB, each part in mm beside its truth, and each row's bias. No maps."""
    output, facts = folder / "output", {}
    plan = make_plan(Config(write_demo(folder, scene)), output)
    plan.write()
    with contextlib.chdir(output):
        for planned in plan.pending("gate_series") + [
            j for j in plan.pending() if j.stage == "budget"
        ]:
            execute(job := planned.load())
            if job.output(".json").exists():
                facts[job.stage] = read_facts(job.output(".json"))
    found_mm = pd.DataFrame(facts["budget"]["sources"]).groupby("source")["mm"].sum()
    parts_mm = {name: (found_mm[name], mm) for name, mm in scene.true_parts_mm().items()}
    biases = {row["variant"]: row["bias"] for row in facts["budget"]["rows"]}
    return facts["sun_calibration"]["applied"]["offset_db"], parts_mm, biases


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 8):
        with tempfile.TemporaryDirectory() as folder:
            offset_db, parts_mm, biases = recover(CloseRangeScene(seed), Path(folder))
        parts = (f"{name} {found:.1f}/{true:.1f}" for name, (found, true) in parts_mm.items())
        ends = (
            f"{name} {biases[name]:+.1f} %" for name in ("operational", "event-zr", "episode-zr")
        )
        print(f"{seed}: sun {offset_db:+.2f} dB", *parts, *ends, sep=", ", flush=True)
