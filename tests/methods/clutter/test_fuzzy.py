import numpy as np
import pytest

from benchmarks.fuzzy_speed import wradlib_score
from rainmill.formats.radar.radar_file import read_file
from rainmill.methods.clutter.fuzzy import (
    SCHEMES,
    FuzzySettings,
    PolarimetricSettings,
    meteorological_score,
    polarimetric_clutter,
)
from rainmill.methods.clutter.result import FUZZY
from rainmill.methods.texture import texture
from tests.support.sweeps import DRY, sweep


def filled(value):
    return np.full((12, 8), value, np.float32)


@pytest.mark.parametrize(
    "name", ["albis-2021-07/MLA2119412050U.004.nc", "lema-2022-06/MLL2217907250U.004.nc"]
)
def test_agrees_with_wradlib_on_real_sweeps(data, name):
    moments = read_file(data / name).sweeps[0].moments
    # The one difference is that our texture of PHIDP is circular. Shrunk, the phase cannot fold.
    moments["PHIDP"] /= 4
    for scheme in (SCHEMES["dutch"], SCHEMES["belgian"]):
        np.testing.assert_allclose(
            meteorological_score(moments, scheme), wradlib_score(moments, scheme), atol=1e-3
        )


def test_a_folding_phase_is_smooth_and_a_lone_gate_has_no_texture():
    phase = filled(179)
    phase[::2] = -179
    assert texture(phase, 360)[3, 3] == pytest.approx(3**0.5)
    assert (meteorological_score({"PHIDP": phase % 180}, SCHEMES["robust"]) == 1).all()
    lone = filled(np.nan)
    lone[4, 4] = 1
    assert np.isnan(texture(lone)).all()


def test_missing_variables_drop_out_and_the_weights_renormalise():
    # RHOHV is half way up its ramp with weight 0.15, smooth with 0.25; CPA is clutter with 0.2.
    scheme = SCHEMES["dutch"]
    assert meteorological_score({"RHOHV": filled(0.965)}, scheme) == pytest.approx(
        0.325 / 0.4, abs=1e-5
    )
    both = {"RHOHV": filled(0.965), "CPA": filled(0.95)}
    assert meteorological_score(both, scheme) == pytest.approx(0.325 / 0.6, abs=1e-5)
    assert meteorological_score({"DBZH": filled(30)}, scheme) is None


def test_the_score_removes_lowers_or_leaves_unjudged():
    dbz, cpa = filled(30), np.tile(np.float32([0.3, 0.63, 0.75, np.nan, 0.9, 0, 0, 0]), (12, 1))
    dbz[:, 4] = DRY
    found = polarimetric_clutter(
        sweep(dbz, CPA=cpa), PolarimetricSettings(fuzzy=FuzzySettings(scheme="dutch"))
    )
    assert found.flags[0, :5].tolist() == [0, 0, FUZZY, 0, 0]
    assert found.quality[0, [1, 3, 4]] == pytest.approx([0.7274, 0.5, 1], abs=1e-3)
