"""Each correction against the forward model's truth."""

import numpy as np
import pytest

from benchmarks.corrections import (
    attenuation_errors_db,
    blockage_errors_db,
    clutter_removal,
    ground_removal,
    vpr_errors,
)

SEEDS = range(3)


@pytest.mark.parametrize("seed", SEEDS)
def test_clutter_goes_and_rain_stays(seed):
    clutter_share, rain_share = clutter_removal(seed)
    assert clutter_share >= 0.95
    assert rain_share <= 0.02


def test_mountains_ducts_and_the_sea_go_without_polarimetry():
    false_share, rain_share = ground_removal(0)
    assert false_share >= 0.85
    assert rain_share <= 0.02


@pytest.mark.parametrize("method", ["kdp", "zphi"])
def test_the_phase_gives_the_attenuation_better_than_kraemer(method):
    ours, kraemers = (
        np.array([attenuation_errors_db(s, m) for s in SEEDS]) for m in (method, "kraemer")
    )
    assert ours[:, 0].max() < 1
    assert (ours[:, 1] < kraemers[:, 1]).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("polarimetric", "level_error_m"), [(True, 1500), (False, 1500)])
def test_the_profile_removes_the_bias_with_range(seed, polarimetric, level_error_m):
    without_db, with_db, layer_error_m = vpr_errors(seed, polarimetric, level_error_m)
    assert without_db > 4
    assert with_db < 1.5
    assert layer_error_m < 200


def test_the_loss_behind_a_hill_is_restored():
    without_db, with_db = blockage_errors_db(0)
    assert with_db < 0.3 < 2 < without_db
