"""Runs the preset de-bilt-2016 on a simulated scene, without the maps."""

import json

import pandas as pd

from rainmill.plan.graph import STAGES
from rainmill.simulate.demo import write_demo
from tests.support.project import run_here

MAP_STAGES = set(STAGES[STAGES.index("surface") : STAGES.index("budget")])


def run_budget(scene, folder):
    """The budget's tables, and the calibration that was applied."""
    plan = run_here(write_demo(folder, scene), folder / "output", "budget", skip=MAP_STAGES)
    (fit,) = (job for job in plan.graph.jobs.values() if job.stage == "sun_calibration")
    applied = json.loads((plan.output / fit.output(".json")).read_text())["applied"]
    names = "error-budget", "error-sources"
    tables = {name: pd.read_csv(plan.output / f"results/{name}.csv") for name in names}
    return tables | {"calibration": pd.DataFrame([applied])}
