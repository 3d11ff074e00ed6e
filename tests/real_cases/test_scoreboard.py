"""The scoreboard's measures, held to limits."""

import numpy as np
import pytest

from benchmarks.scoreboard import clutter, overlap, profile
from benchmarks.scoreboard.cases import Cases
from rainmill import open_result, read_volume
from tests.support.project import run_here


@pytest.fixture(scope="module")
def cases(data, tmp_path_factory):
    return Cases(data, tmp_path_factory.mktemp("scoreboard"), run_here)


def test_unfiltered_volumes_lose_their_false_rain(cases):
    config = clutter.european_config(cases, False, "[fh]r[bc]*.h5")  # they have 70 % of it
    assert clutter.share_left(clutter.false_rain(cases, "europe", config)) < 0.15


@pytest.mark.parametrize(
    ("case", "share"), [("belgium-2019-06", 0.98), ("southwest-germany-2008-06", 0.97)]
)
def test_real_rain_is_kept(cases, case, share):
    assert share < clutter.rain_kept(cases, case) < 1.01


def test_montancys_mountains_go_and_its_rain_and_profile_stay(cases):
    sums_mm = clutter.mountain_sums_mm(cases)
    assert sums_mm[sums_mm > 10].sum() < 0.03 * sums_mm.sum()
    assert np.median(sums_mm) > 0.8
    surface = open_result(cases.work / "montancy/output", "surface")
    assert np.abs(surface["undefined_top_m"].diff("time")).max() < 100
    assert (surface["measured_after_s"] > 450).all()  # the files' `time` would say 80 s


def test_the_corrections_bring_the_belgian_radars_closer_together(cases):
    uncorrected_db, corrected_db = np.transpose(
        list(overlap.differences_db(cases, "belgium-2019-06").values())
    )
    assert (corrected_db < 0.8 * uncorrected_db).all()
    assert corrected_db[0] < 5.6


def test_the_profile_predicts_a_sweep_that_it_has_not_seen(cases):
    without_db, with_db = np.abs(profile.withheld_biases_db(cases, *profile.WITHHELD["Albis"])).T
    assert with_db[1:3].max() < 1 < 3 < without_db[1:3].min()


def test_old_nexrad_volumes_have_the_elevations_of_their_rays(data):
    volume = read_volume(data / "huntsville-2008-04/raw/KHTX20080411_181144.gz")
    assert volume["sweep_fixed_angle"].values[[0, -1]] == pytest.approx([0.44, 19.47], abs=0.01)


def test_both_turns_of_a_split_cut_lose_the_same_echoes(cases):
    config = cases.config_of("lubbock-2016-06") | {"vpr": {"method": "none"}}
    output = cases.run("lubbock", config, "surface")
    volume = open_result(output, "clutter", time="2016-06-01T15:00")
    raw = read_volume(cases.data / "lubbock-2016-06/KLBB20160601_150025_V06")
    shares = [
        (volume[name]["clutter"].values > 0)[:, :1192][
            raw[name]["DBZH"].values[:, :1192] > 7
        ].mean()
        for name in ("sweep_0", "sweep_1")
    ]
    assert shares[1] == pytest.approx(shares[0], abs=0.03)
    assert shares[0] > 0.1
