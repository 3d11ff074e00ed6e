"""National composites as the source, adjusted and with ranges."""

import pandas as pd
import pytest

from benchmarks.scoreboard import peers, ranges
from benchmarks.scoreboard.cases import Cases
from tests.support.project import run_here


@pytest.mark.parametrize(
    ("case", "rmse_mm", "bias"),
    [("germany-ry-2018-07", 2.27, 5), ("knmi-2010-08", 0.93, 5), ("openmrg-2015-07", 0.76, 6)],
)
def test_the_adjusted_rain_and_its_ranges_hold_at_held_out_gauges(
    data, tmp_path, case, rmse_mm, bias
):
    output, hours = peers.run_case(Cases(data, tmp_path, run_here), case), peers.SOURCES[case]
    scores = pd.read_csv(output / "results/scores.csv").query("threshold == 0")
    row = scores.set_index(["product", "duration"]).loc["adjusted", f"{hours}h"]
    assert row["rmse"] <= rmse_mm
    assert abs(row["bias"]) < bias
    wet = ranges.scores(output, hours).loc["wet"]
    assert wet["n"] > 200
    assert 85 <= wet["coverage_90"] <= 95
    assert wet["crps"] < 0.8 * wet["mae"]
