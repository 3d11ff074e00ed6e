"""The error budget against the simulated truth: python benchmarks/error_budget.py [SEEDS]"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1]))
from rainmill.simulate.close_range_scene import CloseRangeScene
from tests.support.error_budget import run_budget


def main() -> None:
    rows = []
    for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 8):
        with TemporaryDirectory() as folder:
            scene = CloseRangeScene(seed)
            tables = run_budget(scene, Path(folder))
        found_mm = tables["error-sources"].groupby("source")["mm"].sum()
        row = {"sun_db": tables["calibration"]["offset_db"][0]}
        for source, true_mm in scene.true_parts_mm().items():
            row |= {source[:12]: found_mm[source], f"true {source[:7]}": true_mm}
        bias = tables["error-budget"].set_index("variant")["bias"]
        rows.append(row | bias[["operational", "event-zr", "episode-zr"]].to_dict())
    print(pd.DataFrame(rows).round(2).to_string())


if __name__ == "__main__":
    main()
