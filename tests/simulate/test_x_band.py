import numpy as np
import pytest

from benchmarks.x_band_stages import split
from benchmarks.x_band_truth import errors
from rainmill.simulate.x_band_scene import XBandScene
from tests.support.project import run_here

DRY = tuple((60 * hour, 60 * hour + 1) for hour in (0, 2, 20, 22))
SCENE = XBandScene(7, gate_count=70, gate_length_m=160, on_minutes=(*DRY, (330, 380), (600, 720)))


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("x-band")
    return folder, errors(SCENE, folder)


def test_the_chain_recovers_the_planted_faults_on_both_sides_of_a_maintenance(demo):
    found = {name: np.abs(values).max() for name, values in demo[1].items()}
    assert max(found["elevation"], found["azimuth"]) < 0.3
    assert max(found["calibration"], found["mrr"]) < 0.5
    assert found["independent"] < 0.6


def test_most_of_the_excess_rain_is_in_the_drops_and_the_cleaning_loses_none(demo):
    folder = demo[0]
    run_here(folder / "config.yaml", folder / "output", "surface", skip=["levels"])
    ratios = split(folder, SCENE, every_s=600)["over the disc"]
    *_, cleaning, calibration, attenuation = ratios / ratios.shift()
    assert cleaning == pytest.approx(1, abs=0.005)
    assert calibration == pytest.approx(1, abs=0.06)
    assert 1 < attenuation < 1.12
    assert ratios["the true Z in the beam"] > cleaning * calibration * attenuation
