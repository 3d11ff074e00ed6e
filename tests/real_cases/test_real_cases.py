"""The example configs, unchanged, on real measurements."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage

from benchmarks.against_wradlib import compare
from rainmill import open_result
from tests.support.project import run_here


@pytest.fixture(scope="module")
def proetzel(data, tmp_path_factory):
    output = tmp_path_factory.mktemp("proetzel")
    run_here(data / "proetzel-2018-07/config.yaml", output, skip=["sums"])
    return output


def test_proetzel_scores_improve_with_each_correction(proetzel):
    scores = pd.read_csv(proetzel / "results/scores.csv").query(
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


def test_proetzel_default_is_unbiased_and_trails_wradlib_by_under_half_a_mm(proetzel):
    """On this day wradlib's AdjustMultiply has the lower RMSE, by 0.4 mm."""
    ours, theirs = compare(proetzel, "dwd-daily", "24h", cells_averaged=1)
    assert theirs["rmse"][0].value == pytest.approx(2.4, abs=0.1)
    assert abs(ours["bias"][0].value) < 5
    assert ours["rmse"][0].value < 2.95
    assert ours["rmse"][0].value - theirs["rmse"][0].value < 0.5


def test_radolan_scores_as_wradlib_reads_it(data, proetzel, tmp_path):
    output = shutil.copytree(proetzel, tmp_path / "output")
    run_here(
        data / "proetzel-2018-07/against-radolan.yaml", output, "screening", ["reference", "sums"]
    )
    scores = pd.read_csv(output / "results/scores.csv")
    row = scores.query("product == 'radolan-rw' and network == 'dwd-daily'").iloc[0]
    rounded = [
        round(row[key], digits) for key, digits in {"bias": 1, "cv": 2, "rho": 3, "rmse": 1}.items()
    ]
    assert (row["n"], row["validation"], *rounded) == (25, "unknown", 1.4, 0.14, 0.989, 2.3)
    assert pd.read_csv(output / "results/gauge-rejections.csv").empty
    assert not pd.read_csv(output / "results/time-shifts.csv")["shift_min"].any()


def test_openmrg_gives_the_heavy_rain_analysis_and_shows_a_dead_gauge(data, tmp_path):
    run_here(data / "openmrg-2015-07/config.yaml", tmp_path, "screening", ["reference", "sums"])
    (row,) = pd.read_csv(tmp_path / "results/heavy-rain.csv").itertuples()
    assert (row.duration, row.period_g_over_r) == ("5min", pytest.approx(1.12, abs=0.01))
    assert row.events > 40
    assert row.peak_bias_5min > row.g_over_r > row.beta_moments > row.beta_published
    # On 29 July it caught nothing, and each of the other nine gauges 7 mm or more.
    (rejected,) = pd.read_csv(tmp_path / "results/gauge-rejections.csv").itertuples()
    assert (rejected.station, rejected.start[:10]) == ("Drakeg", "2015-07-29")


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
