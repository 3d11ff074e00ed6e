"""The example configs, unchanged, on real measurements."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

from rainmill import open_result
from tests.support.project import run_here


def test_proetzel_scores_improve_with_each_correction(data, tmp_path):
    run_here(data / "proetzel-2018-07/config.yaml", tmp_path, skip=["sums"])
    scores = pd.read_csv(tmp_path / "results/scores.csv").query(
        "network == 'dwd-daily' and threshold == 0"
    )
    scores = scores.set_index(["variant", "product"])
    # Bias and RMSE of a wradlib chain at the nearest gate.
    references = {
        ("no-attenuation", "unadjusted"): (-22.3, 7.6),
        ("main", "unadjusted"): (-12.2, 6.3),
        ("mean-field", "adjusted"): (-0.6, 5.2),
        ("barnes", "adjusted"): (4.1, 3.7),
    }
    ours = scores.loc[list(references)]
    bias, rmse_mm = np.transpose(list(references.values()))
    assert (ours["n"] == 25).all()
    assert ours["bias"].tolist() == pytest.approx(bias, abs=3.5)
    assert ours["rmse"].tolist() == pytest.approx(rmse_mm, rel=0.1)
    assert ours["rmse"].is_monotonic_decreasing


@pytest.mark.parametrize(
    ("case", "one", "other"),
    [("southwest-germany-2008-06", "feldberg", "tuerkheim"), ("belgium-2019-06", "behel", "bewid")],
)
def test_overlapping_radars_line_up(data, tmp_path, case, one, other):
    run_here(data / case / "config.yaml", tmp_path, "accumulation")
    first, second = (
        open_result(tmp_path, "surface", radar=r)["DBZH"].values.clip(10) for r in (one, other)
    )

    def correlation(shift):
        moved = np.roll(second, shift, axis=(1, 2))
        both = ~np.isnan(first + moved)
        return np.corrcoef(first[both], moved[both])[0, 1]

    shifts = [(north, east) for north in range(-3, 4) for east in range(-3, 4)]
    assert np.abs(max(shifts, key=correlation)).max() <= 1
    assert correlation((0, 0)) > 0.7
    covered = open_result(tmp_path, "accumulation")["precipitation"].notnull().any("time").values
    assert (ndimage.binary_fill_holes(covered) & ~covered).sum() < 0.002 * covered.sum()
